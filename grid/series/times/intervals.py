"""How long each value holds."""

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Ints
from gridbid.grid.series.reading import Reading, option
from gridbid.grid.series.times.rows import Stamps

STEADY_RUN = 20  # this many equal steps in a row are a resolution, not a row of gaps
LATE_STAMP = 1.5  # a stamp less than this many steps after the last leaves no gap


def commonest(numbers: Ints) -> int:
    """The mode, or the median where nothing recurs enough to be one."""
    distinct, counts = np.unique(numbers, return_counts=True)
    return int(distinct[counts.argmax()] if 4 * counts.max() >= numbers.size else np.median(numbers))


def intervals(stamps: Stamps, reading: Reading) -> tuple[Ints, Ints, bool]:
    """Each row's start on the file's clock and its length, and whether the stamps mark ends."""
    wall_s = stamps.midnights_s + stamps.seconds
    distinct, position = np.unique(wall_s, return_inverse=True)
    if stamps.counted and stamps.lengths_s.all():
        return wall_s, stamps.lengths_s, False
    if distinct.size == 1 and not reading.source.step_s and not stamps.lengths_s.all():
        raise reading.error(f"all rows have one time, so the step is unknown. Set {option('step_minutes')}.")
    spaces = np.diff(distinct)
    steps_s = _steps_s(spaces, reading.source.step_s or (None if spaces.size else int(stamps.lengths_s[0])))
    ending = (stamps.side or _shown_side(stamps, distinct, int(steps_s[0]))) == "ending"
    reading.notes.append(f"Each stamp {'ends' if ending else 'begins'} its interval.")
    room = np.append(steps_s[0], spaces) if ending else np.append(spaces, steps_s[-1])
    steps_s = np.append(steps_s[0], steps_s[:-1]) if ending else steps_s
    lengths_s = np.where(room < LATE_STAMP * steps_s, room, steps_s)[position]
    # A stated range looks a minute short if it is inclusive, and an hour off if it spans a clock change.
    stated = (stamps.lengths_s > 0) & (np.abs(stamps.lengths_s - lengths_s) > 60)
    stated &= (np.abs(stamps.lengths_s - lengths_s) % (DAY_S - 2 * HOUR_S)) != HOUR_S
    lengths_s = np.where(stated, stamps.lengths_s, lengths_s)
    return wall_s - ending * lengths_s, lengths_s, ending


def _steps_s(spaces: Ints, given_s: int | None) -> Ints:
    """The resolution in force at each stamp: that of the latest steady run."""
    if given_s:
        return np.full(spaces.size + 1, given_s)
    starts = np.flatnonzero(np.append(True, spaces[1:] != spaces[:-1]))
    steady = starts[np.diff(np.append(starts, spaces.size)) >= STEADY_RUN]
    if not steady.size:
        return np.full(spaces.size + 1, commonest(spaces))
    latest = np.searchsorted(steady, np.arange(spaces.size + 1), side="right") - 1
    return spaces[steady[np.maximum(latest, 0)]]


def _shown_side(stamps: Stamps, distinct: Ints, step_s: int) -> str:
    """Stamps end their intervals if they reach 24:00, or run from one step after a midnight to a midnight."""
    reaches_24 = (stamps.seconds == DAY_S).any() and stamps.seconds.all()
    whole_days = distinct[0] % DAY_S == step_s and distinct[-1] % DAY_S == 0
    in_utc = any(zone.upper() in ("Z", "UTC", "+00:00") for zone in stamps.zones[:1])
    return "ending" if reaches_24 or (whole_days and not in_utc) else "beginning"
