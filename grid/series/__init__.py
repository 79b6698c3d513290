"""The reader of time series, in the file formats and layouts that system operators publish."""

from gridbid.grid.series.reader import read_series
from gridbid.grid.series.series import Gap, Series
from gridbid.grid.series.source import SeriesSource

__all__ = ["Gap", "Series", "SeriesSource", "read_series"]
