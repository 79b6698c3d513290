"""The IEEE RTS load model: annual peak × weekly % × daily % × hourly %.

The percentages are those of the IEEE Reliability Test System (IEEE Trans. PAS 98(6), 1979).
Its year has 52 weeks from a Monday, so dates are placed by their ISO week, and week 53 repeats week 52.
"""

from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from gridbid.grid.profiles.resampling import upsample
from gridbid.grid.quantities import FINEST_STEPS, Floats

# fmt: off
WEEKLY_PCT = (
    86.2, 90.0, 87.8, 83.4, 88.0, 84.1, 83.2, 80.6, 74.0, 73.7, 71.5, 72.7, 70.4,
    75.0, 72.1, 80.0, 75.4, 83.7, 87.0, 88.0, 85.6, 81.1, 90.0, 88.7, 89.6, 86.1,
    75.5, 81.6, 80.1, 88.0, 72.2, 77.6, 80.0, 72.9, 72.6, 70.5, 78.0, 69.5, 72.4,
    72.4, 74.3, 74.4, 80.0, 88.1, 88.5, 90.9, 94.0, 89.0, 94.2, 97.0, 100.0, 95.2,
)
DAILY_PCT = (93, 100, 98, 96, 94, 77, 75)
HOURLY_PCT = {  # by season: a weekday, then a weekend day
    "winter": (
        (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
        (78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81),
    ),
    "summer": (
        (64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72),
        (74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80),
    ),
    "spring or autumn": (
        (63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70),
        (75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85),
    ),
}
# fmt: on


def hourly_share_of_peak(day: date) -> Floats:
    """The day's 24 hourly loads, as shares of the annual peak."""
    week = min(day.isocalendar().week, 52)
    on_weekdays, on_weekends = HOURLY_PCT[_season(week)]
    hourly_pct = np.array(on_weekends if day.weekday() >= 5 else on_weekdays, dtype=float)
    return np.asarray(hourly_pct * WEEKLY_PCT[week - 1] * DAILY_PCT[day.weekday()] / 1e6)


@lru_cache(maxsize=8)
def share_of_peak(day: date) -> Floats:
    """Five-minute shares of the annual peak, smooth across midnight, with the published hourly means."""
    three_days = [hourly_share_of_peak(day + timedelta(days=shift)) for shift in (-1, 0, 1)]
    return upsample(np.concatenate(three_days), 12)[FINEST_STEPS:-FINEST_STEPS]


def _season(week: int) -> str:
    if week <= 8 or week >= 44:
        return "winter"
    if 18 <= week <= 30:
        return "summer"
    return "spring or autumn"
