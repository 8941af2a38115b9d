"""Put traced vertices on great circles (Willmott, Rowe and Philpot 1985).

A cell is four triangles about its centre. A contour crosses an edge on the arc between the edge's ends, as far along
as the values say. Positions stay in the coordinates of the raster's own CRS.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..sphere import lon_lat, unit_vectors
from .lattice import Lattice
from .paths import Paths, densified, distance_from_segment

# Across a cell of 25 km an arc strays 12 m from the straight line, and across one of 1 km, 2 cm. Finding it costs
# several conversions a vertex in a projected CRS, and little in longitude and latitude.
_STRAIGHT_BELOW_KM = {True: 1.0, False: 25.0}
# In cells: how far a drawn segment may stray from its arc.
_TOLERANCE = 0.002
_BENT_FROM_KM = 100.0
_POINTS_AT_ONCE = 16_384


class Arcs:
    def __init__(self, lattice: Lattice) -> None:
        self._lattice, self._projection = lattice, lattice.grid.projection
        self._cell = np.array([lattice.grid.cell_x, lattice.grid.cell_y])
        self._cell_km = self._cell.max() * self._projection.km_per_unit
        if self._projection.is_lonlat:
            meridians, parallels = unit_vectors(lattice.x, np.zeros(1)), unit_vectors(np.zeros(1), lattice.y)
            self._tables = [np.ascontiguousarray(column) for column in (*meridians.T[:2], *parallels.T[::2])]

    def place(self, traced: Paths) -> Paths:
        """From fractional node numbers to coordinates."""
        if self._cell_km < _STRAIGHT_BELOW_KM[self._projection.is_lonlat] or not len(traced):
            return traced.moved(self._lattice.in_plane(traced.points))
        points = [self._on_arcs(traced.points[part]) for part in slices(len(traced.points), _POINTS_AT_ONCE)]
        placed = traced.moved(np.concatenate(points)).without_repeats()
        return densified(placed, self._halve) if self._cell_km > _BENT_FROM_KM else placed

    def _on_arcs(self, points: Array) -> Array:
        lattice, flat = self._lattice, self._lattice.in_plane(points)
        i = np.minimum(points[:, 0].astype(np.intp), len(lattice.x) - 2)
        j = np.minimum(points[:, 1].astype(np.intp), len(lattice.y) - 2)
        u, v = points[:, 0] - i, points[:, 1] - j
        # The nearest corner is one end of the edge; the other is the next corner along it, or the cell's centre.
        east, south = u > 0.5, v > 0.5
        du, dv = np.minimum(u, 1 - u), np.minimum(v, 1 - v)
        own_i, other_i, own_j, other_j = i + east, i + ~east, j + south, j + ~south
        start = self._nodes(own_i, own_j)
        diagonal = (du > 0) & (dv > 0)
        end = (
            start * diagonal
            + self._nodes(other_i, own_j) * (du > 0)
            + self._nodes(own_i, other_j) * ((dv > 0) | (du == 0))
            + self._nodes(other_i, other_j) * diagonal
        )
        end /= np.sqrt((end * end).sum(axis=0))
        share = np.maximum(du, dv) * (1 + diagonal)
        angle = 2 * np.arcsin(np.clip(np.sqrt(((end - start) ** 2).sum(axis=0)) / 2, 1e-12, 1))
        placed = self._in_plane((start * np.sin((1 - share) * angle) + end * np.sin(share * angle)).T, flat)
        stays = (share == 0) | self._on_frame(flat).any(axis=1)
        placed[stays] = flat[stays]
        if self._projection.width is not None:
            placed[:, 0] = np.where(du == 0, flat[:, 0], placed[:, 0])
            self._centre_polar_diagonals(placed, diagonal, i, j, v)
        return placed

    def _centre_polar_diagonals(self, placed: Array, diagonal: Array, i: Array, j: Array, v: Array) -> None:
        """A cell at a pole has the pole for two corners, and their two diagonals are one and the same arc."""
        lattice = self._lattice
        north = lattice.poles[0] & (j == 0) & (v < 0.5)
        twice = diagonal & (north | (lattice.poles[1] & (j == len(lattice.y) - 2) & (v > 0.5)))
        placed[twice, 0] = (lattice.x[i[twice]] + lattice.x[i[twice] + 1]) / 2
        step = self._cell[1] * 2.0**-30
        placed[twice, 1] = np.round(placed[twice, 1] / step) * step

    def _halve(self, first: Array, last: Array) -> tuple[Array, Array]:
        vectors = self._vectors(*first.T) + self._vectors(*last.T)
        middle = self._in_plane(vectors, (first + last) / 2)
        strays = distance_from_segment(middle / self._cell, first / self._cell, last / self._cell) > _TOLERANCE
        short = np.abs((last - first) / self._cell).max(axis=1) < 10 * _TOLERANCE
        return middle, strays & ~short & ~(self._on_frame(first) & self._on_frame(last)).any(axis=1)

    def _nodes(self, i: Array, j: Array) -> Array:
        """Unit vectors, (3, n)."""
        if self._projection.is_lonlat:
            cos_lon, sin_lon, cos_lat, sin_lat = self._tables
            return np.stack([cos_lat[j] * cos_lon[i], cos_lat[j] * sin_lon[i], sin_lat[j]])
        count = len(self._lattice.x)
        nodes, back = np.unique(j * count + i, return_inverse=True)
        return self._vectors(self._lattice.x[nodes % count], self._lattice.y[nodes // count])[back].T

    def _vectors(self, x: Array, y: Array) -> Array:
        return unit_vectors(*self._projection.to_lonlat(x, y))

    def _in_plane(self, vectors: Array, near: Array) -> Array:
        """Coordinates next to ``near``, which itself stands in where the arc leaves the map or crosses a tear."""
        x, y = self._projection.from_lonlat(*lon_lat(vectors))
        width = self._projection.width
        if width is not None:
            x = x - width * np.round((x - near[:, 0]) / width)
        west, south, east, north = self._lattice.extent
        placed = np.column_stack([np.clip(x, west, east), np.clip(y, south, north)])
        shift = np.abs(placed - near) / self._cell
        lost = ~(np.maximum(shift[:, 0], shift[:, 1]) < (0.1 if width is None else 1))
        placed[lost] = near[lost]
        return placed

    def _on_frame(self, points: Array) -> Array:
        """Which of the four outer edges each point lies on. They stay where the raster has them."""
        west, south, east, north = self._lattice.extent
        x, y = points[:, 0], points[:, 1]
        return np.stack([x == west, x == east, y == south, y == north]).T
