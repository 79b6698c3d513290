"""A case's matrices, as rows whose columns have MATPOWER's names."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

from gridbid.grid.cases.matpower.script import Script
from gridbid.grid.quantities import LARGEST
from gridbid.grid.support.errors import InputError

COST_COLUMNS = "MODEL STARTUP SHUTDOWN NCOST |"
# Those after the bar may be missing, and then count as zero.
COLUMNS = {
    "baseMVA": "baseMVA |",
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN |",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN | PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS | ANGMIN ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1 |",
    "gencost": COST_COLUMNS,
    "dclinecost": COST_COLUMNS,
}
LIMITS = ("PMAX", "PMIN", "RATE_A", "RATE_C", "ANGMIN", "ANGMAX", "RAMP_AGC", "RAMP_10", "RAMP_30")
GEN_COLUMNS_OF_VERSION_2 = 21  # by these MATPOWER tells a struct that does not state its version


@dataclass(frozen=True, slots=True)
class Row:
    script: Script
    line: int
    positions: dict[str, int]
    values: list[float]

    def error(self, message: str) -> InputError:
        return self.script.error(self.line, message)

    def __getitem__(self, column: str) -> float:
        position = self.positions.get(column, len(self.values))
        value = self.values[position] if position < len(self.values) else 0.0
        if abs(value) < LARGEST:
            return value
        if math.isnan(value) or column not in LIMITS:
            raise self.error(f"{column} (column {position + 1}) is {value:g}. Give it an ordinary number.")
        return math.copysign(math.inf, value)

    def bus(self, column: str, buses: Collection[int]) -> int:
        if self[column] not in buses:
            raise self.error(
                f"{column} {self[column]:.15g} is not in the bus matrix. Add it there, or correct it here."
            )
        return int(self[column])


def read_table(script: Script, field: str, is_required: bool = True) -> list[Row]:
    if field not in script.fields:
        if is_required:
            raise InputError(
                f"{script.path} does not set {field}. A MATPOWER case needs baseMVA, bus, gen and branch."
            )
        return []
    required, optional = (names.split() for names in COLUMNS[field].split("|"))
    # Version 1 keeps a solution's results where version 2 has ramps and angle limits.
    names = required if _is_version_1(script) else required + optional
    positions = {name: position for position, name in enumerate(names)}
    rows = [Row(script, line, positions, script.numbers(line, cells)) for line, cells in script.rows(field)]
    widths = Counter(len(row.values) for row in rows)
    for row in rows:
        width = len(row.values)
        if width < len(required):
            raise row.error(
                f"a row of {field} needs {len(required)} numbers, and this has {width}. Add the rest."
            )
        if len(widths) > 1 and "NCOST" not in positions and width != (usual := widths.most_common(1)[0][0]):
            raise row.error(
                f"this row of {field} has {width} numbers, and others have {usual}. Make them agree."
            )
    return rows


def read_labels(script: Script, field: str, count: int, column: int = 0) -> list[str] | None:
    """One column of a cell array that has a row for each of `count` things."""
    rows = [cells for _, cells in script.rows(field)] if field in script.fields else []
    if len(rows) != count or any(len(cells) <= column for cells in rows):
        return None
    return [script.string(cells[column]) for cells in rows]


def _is_version_1(script: Script) -> bool:
    if "version" not in script.fields:
        first_rows = islice(script.rows("gen"), 1) if "gen" in script.fields else ()
        return not script.is_struct or any(len(cells) < GEN_COLUMNS_OF_VERSION_2 for _, cells in first_rows)
    value = script.fields["version"]
    version = script.string(value.code)
    if version not in ("1", "2"):
        raise script.error(
            value.line, f"version {version!r} of the format is unknown. Save the case as version 2."
        )
    return version == "1"
