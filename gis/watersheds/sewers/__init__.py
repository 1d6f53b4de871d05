"""Storm sewers: their layers are read, joined, given a direction, and laid on the grid."""
