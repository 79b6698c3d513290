"""The date of a daily report whose rows give only a time of day."""

import re
from dataclasses import replace
from pathlib import PurePath

from gridbid.grid.series.cells.timestamps import parse_timestamp
from gridbid.grid.series.context import ReadContext
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.columns import find_time_columns, find_time_of_day_column

_YEAR_MONTH_DAY = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_]?([01]\d)[-_]?([0-3]\d)")


def add_report_date(table: Table, context: ReadContext) -> Table:
    """The table with a date column added, if it gives its date only once, in a title or its file's name."""
    if context.source.start or find_time_columns(table, context):
        return table
    if not find_time_of_day_column(table, table.names):
        return table
    in_titles = {cell for row in table.titles for cell in row if _is_date_without_time(cell)}
    dates = in_titles or set(dates_in_file_name(table.origins[0]))
    if len(dates) != 1:
        return table
    date = dates.pop()
    return replace(table, names=["(date)", *table.names], rows=[[date, *row] for row in table.rows])


def dates_in_file_name(path: str) -> list[str]:
    """The dates in a file's name, in ISO format."""
    return ["-".join(parts) for parts in _YEAR_MONTH_DAY.findall(PurePath(path).name)]


def _is_date_without_time(cell: str) -> bool:
    timestamp = parse_timestamp(cell)
    if not timestamp:
        return False
    _, time = timestamp
    return time is None
