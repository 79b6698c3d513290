"""Inference of the interval for which each row's value holds, from the spacing of the timestamps."""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Ints
from gridbid.grid.series.context import ReadContext, option
from gridbid.grid.series.times.columns import Convention
from gridbid.grid.series.times.row_times import RowTimes

MIN_STEADY_RUN = 20  # this many equal spacings in a row are a resolution, and not a row of gaps
MIN_GAP_STEPS = 1.5  # a timestamp less than this many steps after the last leaves no gap


class Intervals(NamedTuple):
    """The interval of each row, on the file's clock."""

    starts_s: Ints
    durations_s: Ints
    is_interval_ending: bool  # whether the file's timestamps mark the ends


def typical_step_s(steps_s: Ints) -> int:
    """The commonest of some steps, or their median if none makes up a quarter of them."""
    distinct_s, counts = np.unique(steps_s, return_counts=True)
    if 4 * counts.max() >= steps_s.size:
        return int(distinct_s[counts.argmax()])
    return int(np.median(steps_s))


def infer_intervals(times: RowTimes, context: ReadContext) -> Intervals:
    """The intervals that the timestamps begin or end. Each reaches its neighbour, except across a gap."""
    timestamps_s = times.midnights_s + times.seconds
    all_durations_stated = times.durations_s.all()
    if times.has_period_numbers and all_durations_stated:
        return Intervals(starts_s=timestamps_s, durations_s=times.durations_s, is_interval_ending=False)

    distinct_s, position_of_row = np.unique(timestamps_s, return_inverse=True)
    known_step_s = context.source.step_s
    if distinct_s.size == 1 and not known_step_s:
        if not all_durations_stated:
            raise context.error(
                f"all rows have one time, so the step is unknown. Set {option('step_minutes')}."
            )
        known_step_s = int(times.durations_s[0])
    spacings_s = np.diff(distinct_s)
    steps_s = np.full(distinct_s.size, known_step_s) if known_step_s else _resolutions_s(spacings_s)

    convention = times.convention or _infer_convention(times, distinct_s, int(steps_s[0]))
    is_ending = convention == "ending"
    context.notes.append(f"Each stamp {'ends' if is_ending else 'begins'} its interval.")
    if is_ending:
        to_neighbour_s = np.append(steps_s[0], spacings_s)
        steps_s = np.append(steps_s[0], steps_s[:-1])
    else:
        to_neighbour_s = np.append(spacings_s, steps_s[-1])
    inferred_s = np.where(to_neighbour_s < MIN_GAP_STEPS * steps_s, to_neighbour_s, steps_s)
    durations_s = _prefer_stated_durations(times.durations_s, inferred_s[position_of_row])
    starts_s = timestamps_s - durations_s if is_ending else timestamps_s
    return Intervals(starts_s=starts_s, durations_s=durations_s, is_interval_ending=is_ending)


def _prefer_stated_durations(stated_s: Ints, inferred_s: Ints) -> Ints:
    """The durations that the file states, where they truly differ from the inferred ones.

    A stated range looks a minute short if it is inclusive, and an hour off if it spans a clock change.
    """
    difference_s = np.abs(stated_s - inferred_s)
    # Stated durations wrap at a day, so an hour off may also show as 23 hours off.
    is_clock_change = difference_s % (DAY_S - 2 * HOUR_S) == HOUR_S
    differs = (stated_s > 0) & (difference_s > 60) & ~is_clock_change
    return np.where(differs, stated_s, inferred_s)


def _resolutions_s(spacings_s: Ints) -> Ints:
    """The resolution in force at each timestamp: the spacing of the latest steady run."""
    count = spacings_s.size + 1
    run_starts = np.flatnonzero(np.append(True, spacings_s[1:] != spacings_s[:-1]))
    run_lengths = np.diff(np.append(run_starts, spacings_s.size))
    steady_starts = run_starts[run_lengths >= MIN_STEADY_RUN]
    if not steady_starts.size:
        return np.full(count, typical_step_s(spacings_s))
    latest_run = np.searchsorted(steady_starts, np.arange(count), side="right") - 1
    return spacings_s[steady_starts[np.maximum(latest_run, 0)]]


def _infer_convention(times: RowTimes, distinct_s: Ints, step_s: int) -> Convention:
    """The convention of a file that does not state one.

    Timestamps end their intervals if they reach 24:00, or run from one step after a midnight to a midnight.
    """
    reaches_24 = (times.seconds == DAY_S).any() and times.seconds.all()
    ends_whole_days = distinct_s[0] % DAY_S == step_s and distinct_s[-1] % DAY_S == 0
    is_utc = times.zone_labels[0].upper() in ("Z", "UTC", "+00:00")
    if reaches_24 or (ends_whole_days and not is_utc):
        return "ending"
    return "beginning"
