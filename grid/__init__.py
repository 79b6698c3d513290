"""The physical system: the network, its units, and what the weather and consumers do."""

from gridbid.grid.case import Case
from gridbid.grid.errors import InputError
from gridbid.grid.units import CostCurve, Unit

__all__ = ["Case", "CostCurve", "InputError", "Unit"]
