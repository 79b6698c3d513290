"""The days of a run: as the scenario says, or as its data suggests."""

from collections.abc import Sequence
from datetime import date, timedelta

from gridbid.experiments.scenario.keys import MOST_DAYS, Scenario
from gridbid.grid.case import Case
from gridbid.grid.series import Series
from gridbid.grid.support.errors import InputError

DEFAULT_START = date(2020, 7, 6)
DEFAULT_DAYS = 7


def period(scenario: Scenario, case: Case | None, series: Sequence[Series]) -> tuple[date, int]:
    """The first day, and how many: by default a week or a whole tape, as far as there is data."""
    firsts, lasts = [each.first_day for each in series], [each.last_day for each in series]
    first, last = (case.first_day, case.last_day) if case else (None, None)
    start = scenario.start or first or max(firsts, default=DEFAULT_START)
    available = min(((day - start).days + 1 for day in [*lasts, last] if day), default=DEFAULT_DAYS)
    is_backtest = scenario.market.design == "tape"
    days = scenario.days or max(min(available, MOST_DAYS if is_backtest else DEFAULT_DAYS), 1)
    if first and last:
        span = f"the case has data from {first} to {last}"
        if not first <= start <= last:
            raise InputError(f"start: {start} is outside the data: {span}. Choose one of those days.")
        if start + timedelta(days=days - 1) > last:
            raise InputError(
                f"days: {days} from {start} pass the end of the data: {span}. Run at most {available}."
            )
    return start, days
