"""The timeline of a file that has values but no times."""

import re
from datetime import datetime

import numpy as np

from gridbid.grid.quantities import HOUR_S
from gridbid.grid.series.cells.timestamps import EPOCH, VALID_YEARS
from gridbid.grid.series.cells.zones import find_zone, standard_offset_s
from gridbid.grid.series.context import ReadContext, option, quote_list
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.timeline import Timeline, market_timeline

_STEP_S_BY_ROWS_IN_YEAR = {
    hours * per_hour: HOUR_S // per_hour for hours in (8760, 8784) for per_hour in (1, 2, 4, 6, 12)
}


def build_regular_timeline(table: Table, context: ReadContext) -> tuple[Timeline, int]:
    """Evenly spaced starts, and their step in seconds, from the options `start` and `step_minutes`.

    A whole year of rows under a title that names the year needs neither option.
    """
    source = context.source
    row_count = len(table.rows)
    start = source.start or _start_of_year_in_titles(table)
    step_s = source.step_s or _STEP_S_BY_ROWS_IN_YEAR.get(row_count)
    if not start or not step_s:
        raise context.error(
            f"no dates found in the columns {quote_list(table.names, 8)}. Write times like 2024-01-31 13:00, "
            f"or set {option('start')} and {option('step_minutes')}."
        )
    end_year = start.year + row_count * step_s / (8760 * HOUR_S)
    if start.year < VALID_YEARS[0] or end_year > VALID_YEARS[-1]:
        raise context.error(
            f"times must lie in the years {VALID_YEARS[0]} to {VALID_YEARS[-1]}. Check {option('start')}."
        )
    context.notes.append(
        f"The rows have no times: they follow each other from {start}, with no day left out."
    )
    first_s = int((start - EPOCH).total_seconds())
    starts_s = first_s + np.arange(row_count) * step_s
    if not source.timezone:
        return Timeline(starts_s), step_s
    zone = find_zone(source.timezone)
    utc_s = starts_s - standard_offset_s(zone, start.year)
    return market_timeline(utc_s, zone, start.year, context), step_s


def _start_of_year_in_titles(table: Table) -> datetime | None:
    """The first of January, if the titles name one year and the table has a year of rows."""
    title_cells = [cell for row in table.titles for cell in row]
    years = {int(cell) for cell in title_cells if re.fullmatch(r"(19|20)\d\d", cell)}
    if len(years) == 1 and len(table.rows) in _STEP_S_BY_ROWS_IN_YEAR:
        return datetime(years.pop(), 1, 1)
    return None
