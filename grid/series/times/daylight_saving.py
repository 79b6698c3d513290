"""Undoing daylight saving: from a wall clock that skips and repeats an hour to UTC."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Flags, Floats, Ints
from gridbid.grid.series.cells.stamps import moment

WEEK_S = 7 * DAY_S
NEAR_S = HOUR_S // 2


class Wall(NamedTuple):
    """The rows that have a value, in the file's order, on the file's clock."""

    starts_s: Ints
    lengths_s: Ints
    values: Floats
    flags: Flags
    midnights_s: Ints  # of the date that each row is filed under
    ending: bool
    counted: bool


class Change(NamedTuple):
    utc_s: int
    before_s: int  # offsets from UTC
    after_s: int


@dataclass
class Placed:
    utc_s: Ints
    shown: int = 0  # the changes that the rows bear out
    skips: int = 0  # those of them shown by a missing hour alone
    impossible: int | None = None  # a row in an hour that the clock skipped
    guessed: bool = False  # a repeated hour in rows that are in no order


def place(wall: Wall, zone: tzinfo) -> Placed:
    first_s, last_s = int(wall.starts_s.min()) - 2 * DAY_S, int(wall.starts_s.max()) + 2 * DAY_S
    changes = _changes(zone, first_s, last_s)
    offsets_s = np.array([_offset_s(zone, first_s), *(change.after_s for change in changes)])
    passed = np.searchsorted([c.utc_s + max(c.before_s, c.after_s) for c in changes], wall.starts_s, "right")
    placed = Placed(wall.starts_s - offsets_s[passed])
    order = np.argsort(wall.starts_s, kind="stable")
    ordered_s = wall.starts_s[order]
    for change in changes:
        low, high = np.searchsorted(ordered_s, change.utc_s + change.before_s + np.array([-DAY_S, DAY_S]))
        rows = np.sort(order[low:high])
        if rows.size and not _count_through(wall, rows, change, placed):
            (_skip if change.after_s > change.before_s else _repeat)(wall, rows, change, placed)
    return placed


def _offset_s(zone: tzinfo, utc_s: int) -> int:
    offset = moment(utc_s).replace(tzinfo=UTC).astimezone(zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def _changes(zone: tzinfo, first_s: int, last_s: int) -> list[Change]:
    changes = []
    for low in range(first_s, last_s, WEEK_S):
        high = low + WEEK_S
        before_s, after_s = _offset_s(zone, low), _offset_s(zone, high)
        if before_s != after_s:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset_s(zone, middle) == before_s else (low, middle)
            changes.append(Change(high, before_s, after_s))
    return changes


def _count_through(wall: Wall, rows: Ints, change: Change, placed: Placed) -> bool:
    """Place a day whose periods are numbered straight through, 1 to 23 or 1 to 25. False if they are not."""
    at_s, shift_s = change.utc_s + change.before_s, change.after_s - change.before_s
    midnight_s = at_s // DAY_S * DAY_S
    rows = rows[wall.midnights_s[rows] == midnight_s]
    if not wall.counted or not rows.size:
        return False
    starts_s = wall.starts_s[rows]
    if (starts_s + wall.lengths_s[rows]).max() != midnight_s + DAY_S - shift_s:
        return False
    if shift_s > 0 and not ((starts_s >= at_s) & (starts_s < at_s + shift_s)).any():
        return False
    extra = starts_s >= midnight_s + DAY_S
    if shift_s < 0 and extra[1:-1].any() and starts_s[extra.argmax() - 1] < at_s <= starts_s[-1]:
        # Hour 25 stands right after the hour that it repeats, and the others keep their numbers.
        placed.utc_s[rows[extra]] = change.utc_s + starts_s[extra] - midnight_s - DAY_S
    else:
        placed.utc_s[rows] = starts_s - change.before_s
    placed.shown += 1
    return True


def _skip(wall: Wall, rows: Ints, change: Change, placed: Placed) -> None:
    opens_s, closes_s = change.utc_s + change.before_s, change.utc_s + change.after_s
    starts_s, ends_s = wall.starts_s[rows], wall.starts_s[rows] + wall.lengths_s[rows]
    inside = (starts_s >= opens_s) & (starts_s < closes_s)
    if wall.ending or wall.counted:
        # The interval that ends as the clock jumps may be stamped with the time after the jump.
        late = inside & (ends_s == closes_s) & (opens_s not in ends_s)
        placed.utc_s[rows[late]] = starts_s[late] - change.after_s
        inside, ends_s = inside & ~late, np.where(late, opens_s, ends_s)
    if inside.any():
        placed.impossible = int(rows[inside][0])
    elif (abs(ends_s - opens_s) <= NEAR_S).any() and (abs(starts_s - closes_s) <= NEAR_S).any():
        placed.shown += 1
        placed.skips += 1


def _repeat(wall: Wall, rows: Ints, change: Change, placed: Placed) -> None:
    opens_s, closes_s = change.utc_s + change.after_s, change.utc_s + change.before_s
    rises = np.sign(np.diff(wall.starts_s[rows]))
    rows = rows[::-1] if rises.sum() < 0 else rows
    starts_s = wall.starts_s[rows]
    inside = (starts_s >= opens_s) & (starts_s < closes_s)
    visits: dict[int, list[int]] = defaultdict(list)
    for row in rows[inside]:
        visits[wall.starts_s[row]].append(row)
    relabelled = False
    if wall.ending or wall.counted:
        # The interval that ends as the clock goes back may be stamped with the time after it has.
        early = rows[starts_s + wall.lengths_s[rows] == opens_s]
        last = visits.get(closes_s - wall.lengths_s[early[0]], []) if early.size == 2 else []
        if relabelled := len(last) == 1 and (starts_s == opens_s - 2 * wall.lengths_s[early[0]]).sum() < 2:
            placed.utc_s[[early[1], last[0]]] += closes_s - opens_s
            del visits[wall.starts_s[last[0]]]
    flagged = wall.flags[rows[inside]]
    if flagged.any() and not flagged.all():
        # A flag marks the repeated hour, unless it is also up before it, and so marks summer time.
        second = rows[inside][flagged != wall.flags[rows[starts_s < opens_s]].any()]
    else:
        second = np.array(_second_visits(wall, rows[inside], visits), np.intp)
        placed.guessed |= bool(second.size and 2 * abs(rises.sum()) < np.count_nonzero(rises))
    placed.utc_s[second] = wall.starts_s[second] - change.after_s
    # Downloads that overlap prove nothing: they repeat the hours around it as often.
    around = np.unique(starts_s[~inside], return_counts=True)[1]
    repeats = max(map(len, visits.values()), default=0)
    overlap = around.size > 2 and (around >= repeats).sum() > 2 and repeats > 1
    placed.shown += bool(relabelled or (second.size and not overlap))


def _second_visits(wall: Wall, rows: Ints, visits: dict[int, list[int]]) -> list[int]:
    """Of the rows in a repeated hour, those that the order of the file puts after the change."""
    starts_s = wall.starts_s[rows]
    gone_back = set(rows[np.cumsum(np.diff(starts_s, prepend=starts_s[:1]) < 0) > 0])
    second = []
    for first, *later in visits.values():
        different = [row for row in later if wall.values[row] != wall.values[first]]
        second += different or later or ([first] if first in gone_back else [])
    return second
