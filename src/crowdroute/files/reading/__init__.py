"""Private: what the cells of two grids mean, as a problem."""
