"""All that differs between a single road and a corridor before anything is solved: the grid, and the checks."""
