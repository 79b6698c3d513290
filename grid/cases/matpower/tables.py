"""The matrices of a MATPOWER case, as rows whose columns are read by MATPOWER's names for them."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from gridbid.grid.cases.matpower.script import Script
from gridbid.grid.quantities import MAX_FILE_NUMBER
from gridbid.grid.support.errors import InputError

COST_COLUMNS = ("MODEL", "STARTUP", "SHUTDOWN", "NCOST")
REQUIRED_COLUMNS = {
    "baseMVA": "baseMVA",
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
    "gencost": " ".join(COST_COLUMNS),
    "dclinecost": " ".join(COST_COLUMNS),
}
# These follow the required columns in version 2 of the format. One that is missing counts as zero.
OPTIONAL_COLUMNS = {
    "gen": "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30",
    "branch": "ANGMIN ANGMAX",
}
MAY_BE_INFINITE = ("PMAX", "PMIN", "RATE_A", "RATE_C", "ANGMIN", "ANGMAX", "RAMP_AGC", "RAMP_10", "RAMP_30")
VERSION_2_GEN_WIDTH = 21  # MATPOWER infers the version from this, if a struct does not state it


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a matrix, with its line in the file for error messages."""

    script: Script
    line: int
    positions: dict[str, int]
    values: list[float]

    def error(self, message: str) -> InputError:
        """Return an error that names the file and the row's line."""
        return self.script.error(self.line, message)

    def __getitem__(self, column: str) -> float:
        """Return the value in a column, or zero if the row has no such column."""
        position = self.positions.get(column, len(self.values))
        value = self.values[position] if position < len(self.values) else 0.0
        if abs(value) < MAX_FILE_NUMBER:
            return value
        if math.isnan(value) or column not in MAY_BE_INFINITE:
            raise self.error(f"{column} (column {position + 1}) is {value:g}. Give it an ordinary number.")
        return math.copysign(math.inf, value)

    def bus(self, column: str, buses: Collection[int]) -> int:
        """Return the bus ID in a column, which must be one of `buses`."""
        if self[column] not in buses:
            raise self.error(
                f"{column} {self[column]:.15g} is not in the bus matrix. Add it there, or correct it here."
            )
        return int(self[column])


def read_table(script: Script, field: str, is_required: bool = True) -> list[Row]:
    """Read the matrix `field`. An optional one that is absent has no rows."""
    if field not in script.fields:
        if is_required:
            raise InputError(
                f"{script.path} does not set {field}. A MATPOWER case needs baseMVA, bus, gen and branch."
            )
        return []
    required = REQUIRED_COLUMNS[field].split()
    # Version 1 keeps a solution's results where version 2 has ramps and angle limits.
    optional = [] if _is_version_1(script) else OPTIONAL_COLUMNS.get(field, "").split()
    positions = {name: position for position, name in enumerate(required + optional)}
    rows = [
        Row(script=script, line=line, positions=positions, values=script.numbers(line, cells))
        for line, cells in script.rows(field)
    ]
    _check_widths(field, rows, len(required))
    return rows


def read_labels(script: Script, field: str, count: int, column: int = 0) -> list[str] | None:
    """Read one column of a cell array. Return None unless it has `count` rows, all with that column."""
    rows = [cells for _, cells in script.rows(field)] if field in script.fields else []
    if len(rows) != count or any(len(cells) <= column for cells in rows):
        return None
    return [script.string(cells[column]) for cells in rows]


def _check_widths(field: str, rows: list[Row], min_width: int) -> None:
    """Check that the rows are wide enough and equally wide. Cost rows may differ, as their NCOST does."""
    if not rows:
        return
    widths = Counter(len(row.values) for row in rows)
    usual_width, _ = widths.most_common(1)[0]
    for row in rows:
        width = len(row.values)
        if width < min_width:
            raise row.error(
                f"a row of {field} needs {min_width} numbers, and this has {width}. Add the rest."
            )
        if width != usual_width and "NCOST" not in row.positions:
            raise row.error(
                f"this row of {field} has {width} numbers, and others have {usual_width}. Make them agree."
            )


def _is_version_1(script: Script) -> bool:
    if "version" not in script.fields:
        return not script.is_struct or _has_narrow_gen_matrix(script)
    value = script.fields["version"]
    version = script.string(value.code)
    if version not in ("1", "2"):
        raise script.error(
            value.line, f"version {version!r} of the format is unknown. Save the case as version 2."
        )
    return version == "1"


def _has_narrow_gen_matrix(script: Script) -> bool:
    first_row = next(script.rows("gen"), None) if "gen" in script.fields else None
    if first_row is None:
        return False
    _, cells = first_row
    return len(cells) < VERSION_2_GEN_WIDTH
