"""Readers of grids. Each gives a `Case`, and `load_case` picks the one that fits."""

from pathlib import Path

from gridbid.grid.case import Case
from gridbid.grid.cases.ieee24 import ieee24
from gridbid.grid.cases.rts_gmlc import read_rts_gmlc
from gridbid.grid.errors import InputError

__all__ = ["load_case"]


def load_case(source: str | Path = "ieee24") -> Case:
    """The built-in case by name, or a case from a file or folder."""
    if str(source) == "ieee24":
        return ieee24()
    if Path(source).is_dir():
        return read_rts_gmlc(Path(source))
    raise InputError(f"{source}: no such case. Use 'ieee24' or a folder in the RTS-GMLC format.")
