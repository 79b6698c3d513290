"""The nodal mechanisms: unit commitment day-ahead and economic dispatch in real time, on the grid."""
