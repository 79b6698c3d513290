"""Times for a file that has none."""

import re
from datetime import datetime

import numpy as np

from gridbid.grid.quantities import HOUR_S
from gridbid.grid.series.cells.stamps import EPOCH, YEARS
from gridbid.grid.series.cells.zones import find_zone, standard_offset_s
from gridbid.grid.series.reading import Reading, listed, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.clock import Timeline, on_market_clock

_STEPS_OF_A_YEAR_S = {hours * n: HOUR_S // n for hours in (8760, 8784) for n in (1, 2, 4, 6, 12)}


def count_off(table: Table, reading: Reading) -> tuple[Timeline, int]:
    """Evenly spaced starts, and their step. A year of rows under a title that names it needs no option."""
    source, count = reading.source, len(table.rows)
    years = {int(cell) for row in table.titles for cell in row if re.fullmatch(r"(19|20)\d\d", cell)}
    is_year = count in _STEPS_OF_A_YEAR_S
    start = source.start or (datetime(years.pop(), 1, 1) if len(years) == 1 and is_year else None)
    step_s = source.step_s or _STEPS_OF_A_YEAR_S.get(count)
    if not start or not step_s:
        raise reading.error(
            f"no dates found in the columns {listed(table.names, 8)}. Write times like 2024-01-31 13:00, "
            f"or set {option('start')} and {option('step_minutes')}."
        )
    if start.year < YEARS[0] or start.year + count * step_s / (8760 * HOUR_S) > YEARS[-1]:
        raise reading.error(
            f"times must lie in the years {YEARS[0]} to {YEARS[-1]}. Check {option('start')}."
        )
    reading.notes.append(
        f"The rows have no times: they follow each other from {start}, with no day left out."
    )
    starts_s = int((start - EPOCH).total_seconds()) + np.arange(count) * step_s
    if not source.timezone:
        return Timeline(starts_s), step_s
    zone = find_zone(source.timezone)
    return on_market_clock(starts_s - standard_offset_s(zone, start.year), zone, start.year, reading), step_s
