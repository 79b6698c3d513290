"""Residents, batteries and wind turbines behind one tie to the grid."""

from gridbid.agents.microgrid.operation import Operation

__all__ = ["Operation"]
