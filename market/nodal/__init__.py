"""The nodal design: an ISO commits units and clears both markets on the grid."""
