"""A raster's values at any positions, read by window at the resolution needed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..grid import Grid, Window
from .raster import Raster

_CELLS_PER_READ = 4_000_000


class Sampler:
    """Bilinear values that skip no-data; NaN off the raster and where the cell under a position is no-data.

    Asked for cells several times the raster's own, it interpolates between means of whole blocks of cells. The blocks
    are counted from the raster's corner, so a value never depends on what else is asked for.
    ``prepare(values, window)`` may replace each window's values before they are averaged.
    """

    def __init__(self, raster: Raster, band: int = 0, prepare: Callable[[Array, Window], Array] | None = None) -> None:
        self._raster, self._band, self._prepare = raster, band, prepare
        self._grid = raster.grid

    def at(self, lon_deg: Array, lat_deg: Array, cell_km: float = 0.0) -> Array:
        """Values at positions that broadcast. A row of longitudes with a column of latitudes is fastest."""
        lon_deg, lat_deg = np.asarray(lon_deg, dtype=float), np.asarray(lat_deg, dtype=float)
        return self._at_coordinates(*self._grid.projection.from_lonlat(lon_deg, lat_deg), cell_km)

    def on(self, grid: Grid, lonlat: tuple[Array, Array] | None = None) -> Array:
        """Values for the cells of a grid. ``lonlat`` spares projecting its centres again."""
        if grid.crs == self._grid.crs:
            return self._at_coordinates(grid.x[None, :], grid.y[:, None], grid.cell_km)
        return self.at(*(lonlat or grid.lonlat()), grid.cell_km)

    def _at_coordinates(self, x: Array, y: Array, cell_km: float) -> Array:
        grid = self._grid
        factor = max(1, int(cell_km / grid.cell_km + 1e-3))
        column, row = (x - grid.west) / grid.cell_x, (grid.north - y) / grid.cell_y
        if grid.projection.width is not None:
            turn = grid.projection.width / grid.cell_x
            column = np.where((column >= -1e-6) & (column <= grid.columns + 1e-6), column, column % turn)
            column = np.minimum(column, grid.columns) if grid.wraps else column
        column, row = _within(column, grid.columns) / factor, _within(row, grid.rows) / factor
        if column.ndim == row.ndim == 2 and column.shape[0] == 1 and row.shape[1] == 1:
            values = np.full((row.size, column.size), np.nan)
            rows, columns = np.flatnonzero(np.isfinite(row)), np.flatnonzero(np.isfinite(column))
            if rows.size and columns.size:
                values[np.ix_(rows, columns)] = self._lattice(column[0, columns], row[rows, 0], factor)
            return values
        column, row = np.broadcast_arrays(column, row)
        values = np.full(column.shape, np.nan)
        inside = np.isfinite(column) & np.isfinite(row)
        if inside.any():
            values[inside] = self._scattered(column[inside], row[inside], factor)
        return values

    def _lattice(self, column: Array, row: Array, factor: int) -> Array:
        if _too_wide(column, row) and len(row) > 1:
            return np.vstack([self._lattice(column, half, factor) for half in np.array_split(row, 2)])
        return self._interpolate(column[None, :], row[:, None], factor)

    def _scattered(self, column: Array, row: Array, factor: int) -> Array:
        if not _too_wide(column, row, min(_CELLS_PER_READ, 20_000 * len(row))):
            return self._interpolate(column, row, factor)
        longer = column if np.ptp(column) > np.ptp(row) else row
        first = longer < (longer.min() + longer.max()) / 2
        values = np.empty(len(row))
        for half in (first, ~first):
            values[half] = self._scattered(column[half], row[half], factor)
        return values

    def _interpolate(self, column: Array, row: Array, factor: int) -> Array:
        (left, across), (top, down) = _split(column), _split(row)
        first_column, first_row = int(left.min()), int(top.min())
        cells = self._padded(first_row, int(top.max()) + 2, first_column, int(left.max()) + 2, factor)
        left, top = left - first_column, top - first_row
        known = np.isfinite(cells)
        if known.all():
            return _bilinear(cells, left, across, top, down)
        total = _bilinear(np.where(known, cells, 0), left, across, top, down)
        weight = _bilinear(known.astype(np.float32), left, across, top, down)
        under = known[top + (down >= 0.5), left + (across >= 0.5)]
        return np.where(under, total / np.maximum(weight, 1e-9), np.nan)

    def _padded(self, top: int, bottom: int, left: int, right: int, factor: int) -> Array:
        """Block means for a window that may overhang by one block: the edge repeats, or the far side of the globe."""
        height, width = -(-self._grid.rows // factor), -(-self._grid.columns // factor)
        rows = slice(max(top, 0), min(bottom, height))
        pieces = [self._means(rows, slice(max(left, 0), min(right, width)), factor)]
        wraps = self._grid.wraps
        if left < 0:
            pieces.insert(0, self._means(rows, slice(width - 1, width), factor) if wraps else pieces[0][:, :1])
        if right > width:
            pieces.append(self._means(rows, slice(0, 1), factor) if wraps else pieces[-1][:, -1:])
        return np.hstack(pieces)[np.clip(np.arange(top, bottom), rows.start, rows.stop - 1) - rows.start]

    def _means(self, rows: slice, columns: slice, factor: int) -> Array:
        across = slice(columns.start * factor, min(columns.stop * factor, self._grid.columns))
        rows_per_read = max(1, _CELLS_PER_READ // (factor * (across.stop - across.start)))
        strips = []
        for strip in slices(rows.stop - rows.start, rows_per_read):
            down = slice((rows.start + strip.start) * factor, min((rows.start + strip.stop) * factor, self._grid.rows))
            values = self._raster.read((down, across), self._band)
            values = values if self._prepare is None else self._prepare(values, (down, across))
            strips.append(values if factor == 1 else _block_means(values, factor))
        return np.vstack(strips)


def _within(position: Array, count: int) -> Array:
    return np.where((position >= -1e-6) & (position <= count + 1e-6), np.clip(position, 0, count), np.nan)


def _too_wide(column: Array, row: Array, most_cells: int = _CELLS_PER_READ) -> bool:
    return bool((np.ptp(column) + 2) * (np.ptp(row) + 2) > most_cells)


def _split(position: Array) -> tuple[Array, Array]:
    """The cell centre before a position, and the share of the way to the next; rounding keeps centres exact."""
    from_centre = np.round(position - 0.5, 6)
    before = np.floor(from_centre)
    return before.astype(np.intp), from_centre - before


def _bilinear(cells: Array, left: Array, across: Array, top: Array, down: Array) -> Array:
    if left.ndim == 2:
        rows = cells[top[:, 0]] * (1 - down) + cells[top[:, 0] + 1] * down
        return rows[:, left[0]] * (1 - across) + rows[:, left[0] + 1] * across
    flat, corner, width = cells.ravel(), top * cells.shape[1] + left, cells.shape[1]
    west = flat[corner] * (1 - down) + flat[corner + width] * down
    east = flat[corner + 1] * (1 - down) + flat[corner + width + 1] * down
    return west * (1 - across) + east * across


def _block_means(values: Array, factor: int) -> Array:
    def sums(cells: Array) -> Array:
        rows = np.add.reduceat(cells, np.arange(0, cells.shape[0], factor), axis=0, dtype=np.float64)
        return np.add.reduceat(rows, np.arange(0, cells.shape[1], factor), axis=1)

    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return (sums(np.where(known, values, 0)) / sums(known)).astype(np.float32)
