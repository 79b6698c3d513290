"""The day of a report whose rows give only a time of day."""

import re
from pathlib import PurePath

from gridbid.grid.series.cells.stamps import to_stamp
from gridbid.grid.series.reading import Reading
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.columns import find_time_columns, time_of_day_column


def dated(table: Table, reading: Reading) -> Table:
    """A daily report that gives its date only once, in a title or its file name, gets it as a column."""
    if (
        reading.source.start
        or find_time_columns(table, reading)
        or not time_of_day_column(table, table.names)
    ):
        return table
    days = {cell for row in table.titles for cell in row if (stamp := to_stamp(cell)) and not stamp[1]}
    days = days or set(days_in_name(table.places[0]))
    if len(days) != 1:
        return table
    day = days.pop()
    rows = [[day, *row] for row in table.rows]
    return Table(["(date)", *table.names], rows, table.places, table.lines, table.titles, table.separator)


def days_in_name(place: str) -> list[str]:
    found = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?([01]\d)[-_]?([0-3]\d)", PurePath(place).name)
    return ["-".join(parts) for parts in found]
