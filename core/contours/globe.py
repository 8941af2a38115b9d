"""A world map that is no cylinder, such as Mollweide's, is contoured on a grid of longitude and latitude.

On its own cells, a contour would stop at the map's edge and start again, a little off, on the other side; and at a
horizon, where a cell spans many degrees, it would be frayed.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..grid import Grid, Window
from ..projection import WGS84
from ..rasters.raster import Raster
from ..sphere import KM_PER_DEGREE
from .nodes import spread

# The share of the globe from which a raster counts as a world map. The Earth's disc from space shows more.
_WORLD = 0.35
_HALO = 2
_TILE = 256


def globe_for(grid: Grid) -> Grid | None:
    """A global grid about as fine as this one, if this is such a world map."""
    if grid.projection.width is not None:
        return None
    lon, sin_lat = np.meshgrid(np.arange(-177.1, 180, 6), np.linspace(-0.97, 0.97, 30))
    x, y = grid.projection.from_lonlat(lon, np.degrees(np.arcsin(sin_lat)))
    west, south, east, north = grid.extent
    if ((x >= west) & (x <= east) & (y >= south) & (y <= north)).mean() < _WORLD:
        return None
    off_map = np.isnan(grid.projection.to_lonlat(np.array([[west, east]]), np.array([[south], [north]]))[0])
    rows = max(math.ceil(180 * KM_PER_DEGREE / grid.cell_km), 18)
    return Grid(WGS84, -180.0, 90.0, 180 / rows, 180 / rows, 2 * rows, rows) if off_map.any() else None


class Resampled:
    """A raster read bilinearly at the centres of another grid. Its values are carried on to the edge of its map."""

    def __init__(self, raster: Raster, grid: Grid) -> None:
        self._raster = raster
        self.name, self.grid, self.band_names = raster.name, grid, raster.band_names

    def read(self, window: Window, band: int = 0, every: int = 1) -> Array:
        part = self.grid.part(window)
        values = np.empty(part.shape, np.float32)
        for tile in part.windows(_TILE):
            values[tile] = self._at(*self._raster.grid.projection.from_lonlat(*part.part(tile).lonlat()), band)
        return values[::every, ::every]

    def _at(self, x: Array, y: Array, band: int) -> Array:
        source, values = self._raster.grid, np.full(x.shape, np.nan)
        column, row = (x - source.west) / source.cell_x - 0.5, (source.north - y) / source.cell_y - 0.5
        inside = (column >= -0.5) & (column <= source.columns - 0.5) & (row >= -0.5) & (row <= source.rows - 0.5)
        if not inside.any():
            return values
        column, row = np.clip(column[inside], 0, source.columns - 1), np.clip(row[inside], 0, source.rows - 1)
        window = _span(row, source.rows), _span(column, source.columns)
        cells, column, row = self._raster.read(window, band), column - window[1].start, row - window[0].start
        nearest = np.rint(row).astype(int), np.rint(column).astype(int)
        void = np.isnan(cells[nearest])
        part = source.part(window)
        # A cell that is empty only because its centre is off the map is no void.
        void[void] = np.isfinite(source.projection.to_lonlat(part.x[nearest[1][void]], part.y[nearest[0][void]])[0])
        values[inside] = np.where(void, np.nan, _bilinear(spread(spread(cells)), row, column))
        return values


def _span(positions: Array, count: int) -> slice:
    return slice(max(int(positions.min()) - _HALO, 0), min(int(positions.max()) + 2 + _HALO, count))


def _bilinear(cells: Array, row: Array, column: Array) -> Array:
    j, i = row.astype(int), column.astype(int)
    below, right = np.minimum(j + 1, len(cells) - 1), np.minimum(i + 1, cells.shape[1] - 1)
    upper, lower = (cells[r, i] + (column - i) * (cells[r, right] - cells[r, i]) for r in (j, below))
    return upper + (row - j) * (lower - upper)
