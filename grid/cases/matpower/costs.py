"""The matrices gencost and dclinecost, which give each generator or DC line a polynomial or points."""

from collections.abc import Sequence
from itertools import pairwise

from gridbid.grid.cases.curves import is_convex
from gridbid.grid.cases.matpower.script import Script
from gridbid.grid.cases.matpower.tables import COST_COLUMNS, Row, read_table
from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.snapshot import Cost
from gridbid.grid.quantities import MAX_FILE_NUMBER

# The values of the column MODEL.
PIECEWISE = 1
POLYNOMIAL = 2


def read_cost_rows(script: Script, field: str, count: int) -> Sequence[Row | None]:
    """Return the cost row of each of `count` generators or DC lines, or None for each if there are no costs.

    A second set of rows holds the costs of reactive power, which the DC model does not use.
    """
    rows = read_table(script, field, is_required=False)
    if len(rows) not in (0, count, 2 * count):
        raise rows[0].error(
            f"{field} has {len(rows)} rows for {count} in {field.removesuffix('cost')}. Give one each."
        )
    if not rows:
        return [None] * count
    return rows[:count]


def read_cost(name: str, row: Row, notes: Notes) -> Cost:
    """Read the cost function of the generator or DC line `name`."""
    model = row["MODEL"]
    count = int(row["NCOST"])
    if model not in (PIECEWISE, POLYNOMIAL) or count != row["NCOST"] or count < 0:
        raise row.error("a cost needs MODEL 1 (points) or 2 (polynomial), and a whole NCOST. Correct them.")
    needed = 2 * count if model == PIECEWISE else count
    parameters = row.values[len(COST_COLUMNS) :]
    values = parameters[:needed]
    if len(values) < needed or not all(abs(value) < MAX_FILE_NUMBER for value in values):
        raise row.error(f"NCOST is {count}, so {needed} ordinary numbers must follow it. Correct the row.")
    if any(parameters[needed:]):
        notes.add("Cost figures beyond those that NCOST counts are left out", name)
    if model == POLYNOMIAL:
        return Cost(coefficients=tuple(reversed(values)))  # MATPOWER puts the highest power first

    pairs = zip(values[::2], values[1::2], strict=True)
    points = tuple(dict.fromkeys(pairs))  # drops repeated points
    if not points or any(left[0] >= right[0] for left, right in pairwise(points)):
        raise row.error("a piecewise-linear cost needs points whose MW rise. Put them in order.")
    if not is_convex(points):
        notes.add("Piecewise-linear costs that are not convex are made so", name)
    return Cost.from_points(points)
