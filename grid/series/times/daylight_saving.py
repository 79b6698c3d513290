"""Conversion of wall-clock times to UTC, across the hours that daylight saving skips and repeats."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Flags, Floats, Ints
from gridbid.grid.series.cells.timestamps import to_datetime

WEEK_S = 7 * DAY_S
NEAR_S = HOUR_S // 2  # rows this close to both sides of a skipped hour show that the file skips it


class WallClockRows(NamedTuple):
    """The rows that have a value, in the file's order, with their times on the file's clock."""

    starts_s: Ints
    durations_s: Ints
    values: Floats
    dst_flags: Flags  # the file's marks of the repeated hour, or of summer time
    midnights_s: Ints  # of the date that each row is filed under
    is_interval_ending: bool
    has_period_numbers: bool

    @property
    def may_be_labelled_by_end(self) -> bool:
        """Whether the file may name an interval for the time at which it ends."""
        return self.is_interval_ending or self.has_period_numbers


class Transition(NamedTuple):
    """A change of a zone's UTC offset."""

    utc_s: int
    old_offset_s: int
    new_offset_s: int

    @property
    def wall_before_s(self) -> int:
        """The wall-clock time that the clock jumps from."""
        return self.utc_s + self.old_offset_s

    @property
    def wall_after_s(self) -> int:
        """The wall-clock time that the clock jumps to."""
        return self.utc_s + self.new_offset_s

    @property
    def shift_s(self) -> int:
        """The size of the jump: positive in spring, and negative in autumn."""
        return self.new_offset_s - self.old_offset_s


@dataclass
class Localization:
    """The rows' starts in UTC if they are local times of one zone, and the evidence that they are."""

    utc_s: Ints
    confirmed: int = 0  # the transitions that show in the rows
    confirmed_by_gap: int = 0  # those of them that show only as a missing hour
    nonexistent_row: int | None = None  # a row in an hour that the clock skipped
    is_order_guessed: bool = False  # an hour is repeated in rows that are in no order


def localize(wall: WallClockRows, zone: tzinfo) -> Localization:
    """Convert the rows to UTC as local times of `zone`, and record how well they fit its transitions."""
    first_s = int(wall.starts_s.min()) - 2 * DAY_S
    last_s = int(wall.starts_s.max()) + 2 * DAY_S
    transitions = _find_transitions(zone, first_s, last_s)

    # Each row first gets the old offset until the wall clock is clear of a transition.
    offsets_s = [_utc_offset_s(zone, first_s)] + [transition.new_offset_s for transition in transitions]
    clear_from_s = [max(transition.wall_before_s, transition.wall_after_s) for transition in transitions]
    transitions_passed = np.searchsorted(clear_from_s, wall.starts_s, "right")
    result = Localization(utc_s=wall.starts_s - np.array(offsets_s)[transitions_passed])

    # The rows within a day of each transition are then corrected.
    order = np.argsort(wall.starts_s, kind="stable")
    sorted_starts_s = wall.starts_s[order]
    for transition in transitions:
        window_s = transition.wall_before_s + np.array([-DAY_S, DAY_S])
        low, high = np.searchsorted(sorted_starts_s, window_s)
        rows = np.sort(order[low:high])
        if not rows.size:
            continue
        day_rows = rows[wall.midnights_s[rows] == _midnight_s(transition)]
        if _is_numbered_consecutively(wall, day_rows, transition):
            _localize_numbered_day(wall, day_rows, transition, result)
        elif transition.shift_s > 0:
            _localize_skipped_hour(wall, rows, transition, result)
        else:
            _localize_repeated_hour(wall, rows, transition, result)
    return result


def _utc_offset_s(zone: tzinfo, utc_s: int) -> int:
    offset = to_datetime(utc_s).replace(tzinfo=UTC).astimezone(zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def _find_transitions(zone: tzinfo, first_s: int, last_s: int) -> list[Transition]:
    """A zone's transitions, found week by week and then by bisection, since `zoneinfo` does not list them."""
    transitions = []
    for low_s in range(first_s, last_s, WEEK_S):
        high_s = low_s + WEEK_S
        old_offset_s = _utc_offset_s(zone, low_s)
        new_offset_s = _utc_offset_s(zone, high_s)
        if old_offset_s == new_offset_s:
            continue
        while high_s - low_s > 1:
            middle_s = (low_s + high_s) // 2
            if _utc_offset_s(zone, middle_s) == old_offset_s:
                low_s = middle_s
            else:
                high_s = middle_s
        transitions.append(Transition(utc_s=high_s, old_offset_s=old_offset_s, new_offset_s=new_offset_s))
    return transitions


def _midnight_s(transition: Transition) -> int:
    """The start of the transition's day on the wall clock."""
    return transition.wall_before_s // DAY_S * DAY_S


def _is_between(times_s: Ints, start_s: int, end_s: int) -> Flags:
    return (times_s >= start_s) & (times_s < end_s)


def _is_numbered_consecutively(wall: WallClockRows, day_rows: Ints, transition: Transition) -> bool:
    """Whether the periods of a transition's day are numbered straight through it, 1 to 23 or 1 to 25."""
    if not wall.has_period_numbers or not day_rows.size:
        return False
    starts_s = wall.starts_s[day_rows]
    ends_s = starts_s + wall.durations_s[day_rows]
    day_length_s = DAY_S - transition.shift_s
    if ends_s.max() != _midnight_s(transition) + day_length_s:
        return False
    if transition.shift_s < 0:
        return True
    in_skipped_hour = _is_between(starts_s, transition.wall_before_s, transition.wall_after_s)
    return bool(in_skipped_hour.any())


def _localize_numbered_day(
    wall: WallClockRows, day_rows: Ints, transition: Transition, result: Localization
) -> None:
    starts_s = wall.starts_s[day_rows]
    next_midnight_s = _midnight_s(transition) + DAY_S
    is_hour_25 = starts_s >= next_midnight_s
    # Hour 25 may stand right after the hour that it repeats, while the others keep their numbers.
    is_inserted = (
        transition.shift_s < 0
        and is_hour_25[1:-1].any()
        and starts_s[is_hour_25.argmax() - 1] < transition.wall_before_s <= starts_s[-1]
    )
    if is_inserted:
        result.utc_s[day_rows[is_hour_25]] = transition.utc_s + starts_s[is_hour_25] - next_midnight_s
    else:
        result.utc_s[day_rows] = starts_s - transition.old_offset_s
    result.confirmed += 1


def _localize_skipped_hour(
    wall: WallClockRows, rows: Ints, transition: Transition, result: Localization
) -> None:
    gap_start_s = transition.wall_before_s
    gap_end_s = transition.wall_after_s
    starts_s = wall.starts_s[rows]
    ends_s = starts_s + wall.durations_s[rows]
    in_gap = _is_between(starts_s, gap_start_s, gap_end_s)
    if wall.may_be_labelled_by_end and gap_start_s not in ends_s:
        # The interval that ends as the clock jumps may be labelled with the time after the jump.
        is_labelled_late = in_gap & (ends_s == gap_end_s)
        result.utc_s[rows[is_labelled_late]] = starts_s[is_labelled_late] - transition.new_offset_s
        in_gap &= ~is_labelled_late
        ends_s = np.where(is_labelled_late, gap_start_s, ends_s)
    has_row_before = (abs(ends_s - gap_start_s) <= NEAR_S).any()
    has_row_after = (abs(starts_s - gap_end_s) <= NEAR_S).any()
    if in_gap.any():
        result.nonexistent_row = int(rows[in_gap][0])
    elif has_row_before and has_row_after:
        result.confirmed += 1
        result.confirmed_by_gap += 1


def _localize_repeated_hour(
    wall: WallClockRows, rows: Ints, transition: Transition, result: Localization
) -> None:
    directions = np.sign(np.diff(wall.starts_s[rows]))
    if directions.sum() < 0:  # the file lists the newest row first
        rows = rows[::-1]
    starts_s = wall.starts_s[rows]
    is_ambiguous = _is_between(starts_s, transition.wall_after_s, transition.wall_before_s)
    ambiguous_rows = rows[is_ambiguous]
    rows_by_start: dict[int, list[int]] = defaultdict(list)
    for row in ambiguous_rows:
        rows_by_start[wall.starts_s[row]].append(row)

    mislabelled = _find_early_label(wall, rows, transition, rows_by_start)
    if mislabelled:
        early_row, last_row = mislabelled
        result.utc_s[[early_row, last_row]] -= transition.shift_s
        del rows_by_start[wall.starts_s[last_row]]

    flags = wall.dst_flags[ambiguous_rows]
    if flags.any() and not flags.all():
        # A flag marks the repeated hour, unless it is also set before it, and so marks summer time.
        earlier_rows = rows[starts_s < transition.wall_after_s]
        marks_summer_time = wall.dst_flags[earlier_rows].any()
        second_pass = ambiguous_rows[~flags if marks_summer_time else flags]
    else:
        second_pass = _second_pass_by_order(wall, ambiguous_rows, rows_by_start)
        is_unordered = 2 * abs(directions.sum()) < np.count_nonzero(directions)
        if second_pass.size and is_unordered:
            result.is_order_guessed = True
    result.utc_s[second_pass] = wall.starts_s[second_pass] - transition.new_offset_s

    is_overlap = _is_overlap_of_downloads(starts_s[~is_ambiguous], rows_by_start)
    if mislabelled or (second_pass.size and not is_overlap):
        result.confirmed += 1


def _find_early_label(
    wall: WallClockRows, rows: Ints, transition: Transition, rows_by_start: dict[int, list[int]]
) -> tuple[int, int] | None:
    """The last interval of each pass through the repeated hour, if the first is labelled an hour early.

    The interval that ends as the clock goes back may be labelled with the time after it has. Two rows then
    end where the repeated hour starts, and only one where it ends.
    """
    if not wall.may_be_labelled_by_end:
        return None
    hour_start_s = transition.wall_after_s
    starts_s = wall.starts_s[rows]
    ending_at_start = rows[starts_s + wall.durations_s[rows] == hour_start_s]
    if ending_at_start.size != 2:
        return None
    duration_s = wall.durations_s[ending_at_start[0]]
    ending_at_end = rows_by_start.get(transition.wall_before_s - duration_s, [])
    is_previous_duplicated = (starts_s == hour_start_s - 2 * duration_s).sum() >= 2
    if len(ending_at_end) != 1 or is_previous_duplicated:
        return None
    return ending_at_start[1], ending_at_end[0]


def _second_pass_by_order(wall: WallClockRows, rows: Ints, rows_by_start: dict[int, list[int]]) -> Ints:
    """Of the rows in a repeated hour, those that the order of the file puts after the transition."""
    starts_s = wall.starts_s[rows]
    steps_back = np.diff(starts_s, prepend=starts_s[:1]) < 0
    after_step_back = set(rows[np.cumsum(steps_back) > 0])
    second_pass = []
    for first, *later in rows_by_start.values():
        if later:
            with_other_value = [row for row in later if wall.values[row] != wall.values[first]]
            second_pass += with_other_value or later
        elif first in after_step_back:
            second_pass.append(first)
    return np.array(second_pass, np.intp)


def _is_overlap_of_downloads(other_starts_s: Ints, rows_by_start: dict[int, list[int]]) -> bool:
    """Whether the times around a repeated hour recur as often as its own, so that it proves nothing."""
    _, other_counts = np.unique(other_starts_s, return_counts=True)
    repeats = max(map(len, rows_by_start.values()), default=0)
    recurring_as_often = int((other_counts >= repeats).sum())
    return repeats > 1 and recurring_as_often > 2
