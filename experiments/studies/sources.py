"""The reading of the time series that a user gives a study."""

from gridbid.experiments.scenario.files import naming
from gridbid.grid.series import Series, SeriesSource, read_series


def read_sources(**sources: SeriesSource | None) -> dict[str, Series]:
    """Read each source that is given. An error in one is reported under its key."""
    series = {}
    for key, source in sources.items():
        if source:
            with naming(key):
                series[key] = read_series(source)
    return series
