"""Series on grids and at points, from a series model."""
