"""What every source of raster values offers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..arrays import Array, as_floats
from ..errors import IsoclimeError
from ..grid import Grid, Window

# Float rasters often hold the most negative number as no-data without saying so.
LARGEST_VALUE = 1e37


class Raster(Protocol):
    """A raster that is read by window, from any thread."""

    name: str
    grid: Grid
    band_names: tuple[str, ...]

    def read(self, window: Window, band: int = 0, every: int = 1) -> Array:
        """A new float32 array, NaN for no-data. Bands count from 0.

        With ``every`` above 1 it holds a sample of about every so many cells: the window's size divided, rounded up.
        """


class ArrayRaster:
    """Values in memory, (rows, columns) or (bands, rows, columns), NaN for no-data."""

    def __init__(self, values: Array, grid: Grid, name: str = "raster", band_names: Sequence[str] = ()) -> None:
        values = as_floats(values, name, np.float32)
        is_turned = values.shape[-2:] == grid.shape[::-1] != grid.shape and min(grid.shape) > 1
        if is_turned or values.size % (grid.rows * grid.columns):
            raise IsoclimeError(
                f"'{name}' has the shape {values.shape}, and its grid {grid.rows} rows of {grid.columns} columns. "
                "Give (rows, columns), or (bands, rows, columns)."
            )
        self.values = values.reshape(-1, *grid.shape)
        self.name, self.grid = name, grid
        self.band_names = tuple(band_names) or ("",) * len(self.values)

    def read(self, window: Window, band: int = 0, every: int = 1) -> Array:
        return self.values[band][window][::every, ::every].copy()
