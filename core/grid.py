"""The cells of a north-up raster."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .blocks import slices
from .errors import IsoclimeError
from .projection import WGS84, Projection, projection

MOST_CELLS = 2_000_000_000

Extent = tuple[float, float, float, float]
"""West, south, east, north, in the units of a CRS."""

Window = tuple[slice, slice]
"""Rows and columns."""


@dataclass(frozen=True)
class Grid:
    """``columns`` by ``rows`` cells from the upper left corner (``west``, ``north``), in the units of ``crs``."""

    crs: str
    west: float
    north: float
    cell_x: float
    cell_y: float
    columns: int
    rows: int

    @classmethod
    def from_extent(cls, extent: Extent, cell_size: float, crs: str = WGS84) -> Grid:
        """Square cells of exactly this size, from the extent's upper left corner, enough to cover it."""
        west, south, east, north = extent
        if not (math.isfinite(cell_size) and cell_size > 0):
            raise IsoclimeError(f"CELL_SIZE is {cell_size:g}. Give a size above 0, or leave it out.")
        if not (all(map(math.isfinite, extent)) and east > west and north > south):
            raise IsoclimeError(
                f"EXTENT is empty: x from {west:g} to {east:g}, y from {south:g} to {north:g}. "
                "Give west,east,south,north with west below east; to cross 180°, give 170,190."
            )
        across, down = (east - west) / cell_size, (north - south) / cell_size
        check_size(max(across, 1), max(down, 1))
        return cls(crs, west, north, cell_size, cell_size, _whole_cells(across), _whole_cells(down))

    @property
    def projection(self) -> Projection:
        return projection(self.crs)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def extent(self) -> Extent:
        return self.west, self.north - self.rows * self.cell_y, self.west + self.columns * self.cell_x, self.north

    @property
    def geotransform(self) -> tuple[float, ...]:
        return self.west, self.cell_x, 0.0, self.north, 0.0, -self.cell_y

    @property
    def cell_km(self) -> float:
        """Nominal height of a cell; the same for every window of the grid."""
        return self.cell_y * self.projection.km_per_unit

    @property
    def x(self) -> Array:
        """Centres of the columns."""
        return self.west + (np.arange(self.columns) + 0.5) * self.cell_x

    @property
    def y(self) -> Array:
        """Centres of the rows, from the north."""
        return self.north - (np.arange(self.rows) + 0.5) * self.cell_y

    @property
    def wraps(self) -> bool:
        """Whether the last column is the western neighbour of the first."""
        width = self.projection.width
        return width is not None and abs(self.columns * self.cell_x - width) < 0.05 * self.cell_x

    @property
    def whole(self) -> Window:
        return slice(0, self.rows), slice(0, self.columns)

    def lonlat(self) -> tuple[Array, Array]:
        """The cell centres, NaN off the map, as two arrays that broadcast to ``shape``."""
        return self.projection.to_lonlat(self.x[None, :], self.y[:, None])

    def part(self, window: Window) -> Grid:
        rows, columns = window
        return replace(
            self,
            west=self.west + columns.start * self.cell_x,
            north=self.north - rows.start * self.cell_y,
            columns=columns.stop - columns.start,
            rows=rows.stop - rows.start,
        )

    def windows(self, side: int = 256) -> list[Window]:
        """Square blocks, row of blocks by row of blocks."""
        return [(rows, columns) for rows in slices(self.rows, side) for columns in slices(self.columns, side)]


def check_size(columns: float, rows: float) -> None:
    if columns * rows > MOST_CELLS:
        raise IsoclimeError(
            f"The grid would have {columns:,.0f} x {rows:,.0f} = {columns * rows:,.0f} cells; the limit is "
            f"{MOST_CELLS:,}. Give a larger CELL_SIZE, in the units of TARGET_CRS, or a smaller EXTENT."
        )


def _whole_cells(count: float) -> int:
    """Round up, but not for the rounding error of a size such as 0.0416667."""
    return max(1, math.ceil(count - min(0.02, 1e-4 + 1e-5 * count)))
