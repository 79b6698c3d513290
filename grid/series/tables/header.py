"""Detection of a sheet's header: which rows are titles, which are column names, and where the data start."""

import re
from collections import Counter
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from gridbid.grid.series.cells.kinds import CellKind, cell_kind, clean_cell
from gridbid.grid.series.cells.names import normalize, split_words
from gridbid.grid.series.cells.timestamps import parse_period, parse_time_of_day

HEAD_ROWS = 200  # the header must lie within this many non-empty rows
PROFILED_ROWS = 9  # rows from which the kind of each column is judged
MAX_NAME_ROWS = 3
MIN_PERIODS_PER_DAY = 23
UNNAMED_PREFIX = "column "

_UNIT = re.compile(r"[(\[]?(?:.*/)?(?:[kmg]wh?r?|m/s|%|number)[)\]]?", re.I)
_PERIOD_WORD = re.compile(
    r"\d+|[a-z]|h[erb]|[st]p|dst|(?:hour|hor|heure|stunde|per|int|end|begin|val|trad)\w*|mwh?"
)
_SRW_NAMES = {"temperature", "pressure", "speed", "direction"}  # of NREL's wind resource files


class Header(NamedTuple):
    """The part of a sheet above its data."""

    titles: list[list[str]]  # the rows above the column names
    names: list[str]  # empty if the sheet has none
    first_data_row: int


def find_header(rows: list[list[str]]) -> Header | None:
    """A sheet's header, or None if no row holds a number.

    The data start at the first row whose cells are of the same kinds as those further down.
    """
    non_empty = (index for index, row in enumerate(rows) if "".join(row).strip())
    sheet_rows = list(islice(non_empty, HEAD_ROWS))
    head = [list(map(clean_cell, rows[index])) for index in sheet_rows]
    kinds = _column_kinds(head)
    if not kinds:
        return None
    first_data = next((index for index, row in enumerate(head) if _is_data(row, kinds)), None)
    if first_data is None:
        return None

    period_row = _find_period_row(head, first_data)
    if period_row is not None:
        return Header(
            titles=head[:period_row], names=head[period_row], first_data_row=sheet_rows[period_row + 1]
        )

    while first_data and _is_partial_data(head, first_data - 1, kinds):
        first_data -= 1
    name_rows = _find_name_rows(head[:first_data], kinds)
    if not name_rows:
        return Header(titles=head[:first_data], names=[], first_data_row=sheet_rows[first_data])
    levels = [head[index] for index in name_rows]
    is_srw = len(levels) == 2 and set(map(normalize, levels[0])) <= _SRW_NAMES
    if is_srw and first_data + 1 < len(head):
        levels.append(head[first_data])  # this format ends its header with a row of heights
        first_data += 1
    return Header(
        titles=head[: name_rows[0]], names=_join_levels(levels), first_data_row=sheet_rows[first_data]
    )


def unique_names(names: list[str]) -> list[str]:
    """Column names made unique: a blank one becomes `column 3`, and a second `Price` becomes `Price #2`."""
    seen: Counter[str] = Counter()
    unique = []
    for position, name in enumerate(names, 1):
        seen[name] += 1
        if not name:
            unique.append(f"{UNNAMED_PREFIX}{position}")
        elif seen[name] == 1:
            unique.append(name)
        else:
            unique.append(f"{name} #{seen[name]}")
    return unique


def original_name(name: str) -> str:
    """A column's name without the number that `unique_names` gives a duplicate."""
    return name.partition(" #")[0]


def period_columns(names: list[str]) -> range:
    """The columns, if any, that are named for the hours or periods of a day, in whatever order."""
    if len(names) < MIN_PERIODS_PER_DAY:
        return range(0)
    names = [original_name(name) for name in names]
    times_s = [time.seconds if time else None for time in map(parse_time_of_day, names)]
    period_numbers = [_period_number(name) for name in names]
    for positions in (times_s, period_numbers):
        start, run = _first_run(positions)
        if len(run) < MIN_PERIODS_PER_DAY:
            continue
        steps = Counter(later - earlier for earlier, later in pairwise(sorted(run)))
        step, step_count = steps.most_common(1)[0]
        is_regular = step_count >= len(run) - 3
        starts_at_midnight = 0 <= min(run) <= step
        is_time = times_s[start] is not None
        if is_regular and starts_at_midnight and (step == 1 or is_time):
            return range(start, start + len(run))
    return range(0)


def _period_number(name: str) -> int | None:
    """The number in a name such as `HE 7`, but not in one such as `Bus 7`."""
    if not all(map(_PERIOD_WORD.fullmatch, split_words(name))):
        return None
    period = parse_period(name)
    return period.number if period else None


def _first_run(numbers: list[int | None]) -> tuple[int, list[int]]:
    """The index at which the first unbroken run of numbers starts, and the run."""
    start = 0
    while start < len(numbers) and numbers[start] is None:
        start += 1
    run = []
    for number in numbers[start:]:
        if number is None:
            break
        run.append(number)
    return start, run


def _cell_at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _column_kinds(head: list[list[str]]) -> dict[int, CellKind]:
    """The kind of each column that mostly holds numbers, times or dates, judged from the lower rows."""
    with_numbers = (row for row in reversed(head) if "number" in map(cell_kind, row))
    profiled = list(islice(with_numbers, PROFILED_ROWS))
    if not profiled and len(head) == HEAD_ROWS:
        # A table may open with hundreds of timestamps that have no value yet.
        profiled = head[-PROFILED_ROWS:]
    kinds: dict[int, CellKind] = {}
    for column, cells in enumerate(zip_longest(*profiled, fillvalue="")):
        commonest, _ = Counter(map(cell_kind, cells)).most_common(1)[0]
        if commonest not in ("missing", "text"):
            kinds[column] = commonest
    return kinds


def _key_column(kinds: dict[int, CellKind]) -> int:
    """The column that best tells data from header: the first with dates, or else the first of `kinds`."""
    return min(kinds, key=lambda column: (kinds[column] != "date", column))


def _matching_columns(row: list[str], kinds: dict[int, CellKind]) -> list[int]:
    """The columns in which a row's cell is of the column's kind."""
    return [column for column, kind in kinds.items() if cell_kind(_cell_at(row, column)) == kind]


def _is_data(row: list[str], kinds: dict[int, CellKind]) -> bool:
    matching = _matching_columns(row, kinds)
    return _key_column(kinds) in matching and 2 * len(matching) > len(kinds)


def _is_partial_data(head: list[list[str]], index: int, kinds: dict[int, CellKind]) -> bool:
    """Whether a row is data that lack values, or data with a mistyped timestamp.

    The latter must be reported, and not taken for the column names.
    """
    key = _key_column(kinds)
    matching = _matching_columns(head[index], kinds)
    if key in matching:
        return True
    all_others_match = bool(matching) and len(matching) == len(kinds) - 1
    key_has_digits = bool(re.search(r"\d\d", _cell_at(head[index], key)))
    return index > 0 and all_others_match and key_has_digits


def _find_period_row(head: list[list[str]], first_data: int) -> int | None:
    """The row that names the periods of a day. It is sought apart, as names like 1 to 24 look like data."""
    for index, row in enumerate(head[: first_data + 1]):
        if not period_columns(row) or index + 1 == len(head):
            continue
        if index < first_data or "date" not in map(cell_kind, row):
            return index
    return None


def _find_name_rows(above_data: list[list[str]], kinds: dict[int, CellKind]) -> range:
    """The rows that hold the column names, which may have several levels."""
    candidates = [index for index, row in enumerate(above_data) if _could_be_names(row, kinds)]
    if not candidates:
        return range(0)
    end = candidates[-1] + 1
    top = candidates[-1]
    while top and end - top < MAX_NAME_ROWS and _is_upper_level(above_data[top - 1], above_data[top]):
        top -= 1
    return range(top, end)


def _could_be_names(row: list[str], kinds: dict[int, CellKind]) -> bool:
    named_columns = [column for column in kinds if _cell_at(row, column)]
    # A row of one cell is a title, unless it stands over the only numbers.
    is_title = len(kinds) > 1 and not any(row[1:])
    return 2 * len(named_columns) >= len(kinds) and not is_title


def _is_upper_level(upper_row: list[str], lower_row: list[str]) -> bool:
    """Whether the lower row holds units or repeats itself, and so needs the names in the upper row."""
    upper = [cell for cell in upper_row if cell]
    lower = [cell for cell in lower_row if cell]
    if len(upper) < 2 or any(cell_kind(cell) in ("number", "date") for cell in upper):
        return False
    duplicates = len(lower) - len(set(lower))
    if len(upper) < len(lower):
        return duplicates >= 2
    return duplicates > 0 or len(upper) > len(lower) or any(map(_UNIT.fullmatch, lower))


def _join_levels(levels: list[list[str]]) -> list[str]:
    """One name for each column, such as `Wind (MW)`. The name of a group stands in its first column."""
    names = []
    group = ""
    for top, *lower in zip_longest(*levels, fillvalue=""):
        continues_group = not top and any(lower)
        if not continues_group:
            group = top
        detail = " ".join(part for part in lower if part and part != group)
        name = f"{group} ({detail})" if group and detail else group or detail
        names.append(" ".join(name.split()))
    return names
