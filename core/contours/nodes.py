"""The values at a lattice's nodes, strip by strip, so that memory follows the strip and not the raster."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..rasters.raster import LARGEST_VALUE, Raster
from .lattice import Lattice
from .paths import Paths, densified

NODES_PER_STRIP = 250_000
_FEWEST_ROWS = 8
_HALO = 2
_AROUND = [(down, across) for down in (0, 1, 2) for across in (0, 1, 2) if (down, across) != (1, 1)]


@dataclass(frozen=True)
class Strip:
    """Rows of nodes from ``first_row`` on; the last row is also the next strip's first.

    ``values`` run on a little into voids, so that contours reach the edge of the last cell that is ``covered``.
    """

    first_row: int
    values: Array
    covered: Array


class Nodes:
    """One band of a raster on a lattice. ``mask`` holds the rings of the area to be drawn, in the raster's CRS."""

    def __init__(self, raster: Raster, band: int, lattice: Lattice, mask: Paths | None) -> None:
        self._raster, self._band, self._lattice = raster, band, lattice
        self._mask = None if mask is None else _MaskedNodes(mask, lattice)
        height = max(NODES_PER_STRIP // len(lattice.x), _FEWEST_ROWS)
        last = len(lattice.y) - 1
        self._spans = [(first, min(first + height, last) + 1) for first in range(0, last, height)]
        self.seams = [first for first, _ in self._spans[1:]]

    def value_range(self, feedback: Feedback) -> tuple[float, float] | None:
        """The lowest and the highest value in and next to the mask; None when there is none."""
        lowest, highest = np.inf, -np.inf
        for done, (start, stop) in enumerate(self._spans):
            feedback.progress(done / len(self._spans))
            values = self._cells(start, stop, 0)[np.ix_(*self._nodes_in_cells(start, stop, 0))]
            if self._mask is not None:
                values = values[self._mask.near(start, stop)]
            lowest = float(np.fmin.reduce(values, axis=None, initial=lowest))
            highest = float(np.fmax.reduce(values, axis=None, initial=highest))
        # The shortest decimals that single precision stands for: 0.3, not 0.30000001192.
        return (float(str(np.float32(lowest))), float(str(np.float32(highest)))) if lowest <= highest else None

    def strips(self, feedback: Feedback) -> Iterator[tuple[Strip, Feedback]]:
        count = len(self._spans)
        for done, (start, stop) in enumerate(self._spans):
            feedback.progress(done / count)
            yield self._strip(start, stop), feedback.share(done, count)

    def _strip(self, start: int, stop: int) -> Strip:
        cells, nodes = self._cells(start, stop, _HALO), np.ix_(*self._nodes_in_cells(start, stop, _HALO))
        values = cells[nodes].astype(float)
        covered = ~np.isnan(values)
        if not covered.all():
            cells = spread(cells)
            covered |= self._cut_off_anyway(~covered & ~np.isnan(cells[nodes]), start, stop)
            values = spread(cells)[nodes].astype(float)
        for row, is_pole in zip((0, len(self._lattice.y) - 1), self._lattice.poles):
            if is_pole and start <= row < stop:
                self._level_out(values[row - start], int(self._lattice.rows[row]))
        return Strip(start, values, covered)

    def _cut_off_anyway(self, rim: Array, start: int, stop: int) -> Array:
        """Empty cells whose centres lie outside the mask or off the map: those outlines are smooth, cells' are not."""
        lattice, projection = self._lattice, self._lattice.grid.projection
        outside = np.zeros_like(rim) if self._mask is None else ~self._mask.inside(start, stop)
        if projection.width is None:
            j, i = np.nonzero(rim)
            lon, _ = projection.to_lonlat(lattice.grid.x[lattice.columns[i]], lattice.grid.y[lattice.rows[start + j]])
            outside[j, i] |= np.isnan(lon)
        return rim & outside

    def _level_out(self, pole: Array, row: int) -> None:
        """A pole is one place, with the mean of the cells around it."""
        around = self._read(slice(row, row + 1), slice(0, self._lattice.period or self._raster.grid.columns))
        known, around = ~np.isnan(pole), around[~np.isnan(around)]
        if known.any():
            pole[known] = np.float32((around if len(around) else pole[known]).mean(dtype=float))

    def _cells(self, start: int, stop: int, halo: int) -> Array:
        """The cells under these rows of nodes, with a halo that is NaN beyond the raster and wraps round the globe."""
        lattice, grid = self._lattice, self._raster.grid
        top, bottom = int(lattice.rows[start]) - halo, int(lattice.rows[stop - 1]) + 1 + halo
        left, right = int(lattice.columns.min()) - halo, int(lattice.columns.max()) + 1 + halo
        rows = slice(max(top, 0), min(bottom, grid.rows))
        if lattice.period is not None and (left < 0 or right > lattice.period):
            cells = self._read(rows, slice(0, lattice.period)).take(np.arange(left, right), axis=1, mode="wrap")
            beside = (0, 0)
        else:
            cells = self._read(rows, slice(max(left, 0), min(right, grid.columns)))
            beside = (max(-left, 0), max(right - grid.columns, 0))
        return np.pad(cells, ((rows.start - top, bottom - rows.stop), beside), constant_values=np.nan)

    def _nodes_in_cells(self, start: int, stop: int, halo: int) -> tuple[Array, Array]:
        rows, columns = self._lattice.rows[start:stop], self._lattice.columns
        return rows - rows[0] + halo, columns - columns.min() + halo

    def _read(self, rows: slice, columns: slice) -> Array:
        cells = self._raster.read((rows, columns), self._band)
        cells[np.abs(cells) >= LARGEST_VALUE] = np.nan
        return cells


class _MaskedNodes:
    """Which nodes a mask holds, by counting its outline's crossings along each row."""

    def __init__(self, rings: Paths, lattice: Lattice) -> None:
        self._lattice, grid = lattice, lattice.grid
        cell = np.array([grid.cell_x, grid.cell_y])
        # No piece of outline is now long enough to cross two rows.
        rings = densified(rings, lambda a, b: ((a + b) / 2, (np.abs(b - a) > cell / 2).any(axis=1)))
        # A node on the raster's outer edge is asked about the centre of its cell.
        self._x = lattice.x if lattice.period else grid.x[lattice.columns]
        self._row = np.floor((grid.north - rings.points[:, 1]) / grid.cell_y + 0.5).astype(int)
        self._column = np.searchsorted(self._x, rings.points[:, 0])
        crossing = np.flatnonzero(rings.continues[:-1] & (np.diff(self._row) != 0))
        row = np.minimum(self._row[crossing], self._row[crossing + 1])
        (x0, y0), (x1, y1) = rings.points[crossing].T, rings.points[crossing + 1].T
        x = x0 + (x1 - x0) * (grid.north - (row + 0.5) * grid.cell_y - y0) / (y1 - y0)
        self._crossings = row, np.searchsorted(self._x, x)

    def inside(self, start: int, stop: int) -> Array:
        return self._counts(*self._crossings, start, stop).cumsum(axis=1)[:, :-1] % 2 == 1

    def near(self, start: int, stop: int) -> Array:
        """Inside, or a corner of a cell of the lattice that the outline passes through."""
        passed = sum(self._counts(self._row - up, self._column, start, stop) for up in (0, 1)) > np.zeros(1)
        return self.inside(start, stop) | passed[:, :-1] | passed[:, 1:]

    def _counts(self, row: Array, column: Array, start: int, stop: int) -> Array:
        rows = self._lattice.rows[start:stop]
        counts = np.zeros((rows[-1] - rows[0] + 1, len(self._x) + 1), np.int32)
        here = (row >= rows[0]) & (row <= rows[-1])
        np.add.at(counts, (row[here] - rows[0], column[here]), 1)
        return counts[rows - rows[0]]


def spread(cells: Array) -> Array:
    """Every empty cell next to a known one takes the mean of its known neighbours."""
    padded = np.pad(cells, 1, constant_values=np.nan)
    known = ~np.isnan(padded)
    beside = known[:, :-2] | known[:, 1:-1] | known[:, 2:]
    j, i = np.nonzero((beside[:-2] | beside[1:-1] | beside[2:]) & ~known[1:-1, 1:-1])
    wider = cells.copy()
    wider[j, i] = np.nanmean([padded[j + down, i + across] for down, across in _AROUND], axis=0, dtype=float)
    return wider
