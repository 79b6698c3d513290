"""Microgrids: residents, batteries and wind turbines behind one tie line to the grid."""

from gridbid.agents.microgrid.operation import Operation

__all__ = ["Operation"]
