"""Readers of grids. Each gives a `Case`, and `load_case` picks the one that fits."""

from pathlib import Path
from typing import Literal

from gridbid.grid.case import Case
from gridbid.grid.cases.ieee24 import ieee24
from gridbid.grid.cases.matpower import read_matpower
from gridbid.grid.cases.rts_gmlc import read_rts_gmlc
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.support.text import read_bytes

__all__ = ["load_case"]

CHOICES = "Use 'ieee24', a MATPOWER .m file, or a folder in the RTS-GMLC format."
REMEDIES = {
    ".mat": "Have MATPOWER save it as text: savecase('case.m', loadcase('case.mat')).",
    ".raw": "Have MATPOWER convert it: psse2mpc('case.raw', 'case.m').",
    ".csv": "If it is part of a case in the RTS-GMLC format, name its folder.",
    **dict.fromkeys((".zip", ".gz", ".xz", ".tar"), "Unpack it first."),
}


def load_case(source: str | Path = "ieee24") -> Case:
    """The built-in case by name, or a case from a file or folder."""
    match format_of(source):
        case "built-in":
            return ieee24()
        case "rts-gmlc":
            return read_rts_gmlc(Path(source))
        case "matpower":
            return read_matpower(Path(source))
    raise InputError(
        f"{source}: a PGLib-UC instance has no grid to run on; `gridbid clear` solves it. {CHOICES}"
    )


def format_of(source: str | Path) -> Literal["built-in", "rts-gmlc", "matpower", "pglib-uc"]:
    if str(source) == "ieee24":
        return "built-in"
    path = Path(source)
    try:
        if path.is_dir():
            return "rts-gmlc"
        if not path.exists():
            nearby = [x.name for x in path.parent.glob("*") if x.suffix in (".m", ".json") or x.is_dir()]
            hint = suggest(path.name, ["ieee24", *nearby])
            raise InputError(f"{source}: no such case. {hint if hint.endswith('?') else CHOICES}")
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror}). Check the path.") from None
    suffix = path.suffix.casefold()
    if suffix == ".json":
        return "pglib-uc"
    # A browser may save case9.m as case9.m.txt.
    if suffix == ".m" or (suffix not in REMEDIES and b"baseMVA" in read_bytes(path)):
        return "matpower"
    raise InputError(f"{source}: this kind of file is not read as a case. {REMEDIES.get(suffix, CHOICES)}")
