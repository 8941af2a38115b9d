"""Cut lines and bands to the area that is to be drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from shapely.geometry import box

from ..arrays import Array
from ..grid import Extent
from .joining import joined_lines
from .lattice import Lattice
from .paths import Paths, densified
from .shapes import lines_of, only_polygons, polygons_of, to_shape
from .tears import CUT_SHARE
from .validity import valid_polygons, with_holes

_TILES = 256


class Clip:
    """Keeps what lies in ``area``. ``extent`` must hold either all paths or all of the area."""

    def __init__(self, area: Any, extent: Extent) -> None:
        self._area, self._tiles = area, _Tiles(polygons_of(area), extent)

    @classmethod
    def to_extent(cls, extent: Extent) -> Clip:
        return cls(box(*extent), extent)

    @classmethod
    def to_outlines(cls, outlines: Sequence[Any], lattice: Lattice) -> Clip:
        """To the area that these polygons in the raster's plane have in common."""
        west, south, east, north = lattice.extent
        # On a seam the area needs vertices of its own; elsewhere it had better keep clear of the bands' edges.
        has_seam = lattice.turn == (west, east)
        beside, above = 0 if has_seam else lattice.grid.cell_x, lattice.grid.cell_y
        area = box(west - beside, south - above, east + beside, north + above)
        for outline in outlines:
            area = only_polygons(area.intersection(outline))
        if has_seam and not area.is_empty:
            area = valid_polygons(_matched_at_seam(polygons_of(area), lattice.extent))
        return cls(area, lattice.extent)

    def __call__(self, paths: Paths) -> Paths:
        if self._area.is_empty or not len(paths):
            return paths.select(np.zeros(len(paths), bool))
        crossed, inside = self._tiles.classify(paths)
        # A hole lies within the box of its shell, so it is crossed only if that is.
        shell = np.flatnonzero(paths.shells)[paths.shells.cumsum() - 1]
        parts = [paths.select((inside & ~crossed)[shell])]
        if crossed.any() and paths.owners is None:
            parts.append(joined_lines(lines_of(to_shape(paths.select(crossed)).intersection(self._area))))
        elif crossed.any():
            cut = polygons_of(valid_polygons(paths.select(crossed)).intersection(self._area))
            spared = Paths(paths.points, paths.starts).select(crossed[shell] & ~crossed & inside)
            parts.append(with_holes(cut, spared))
        return Paths.together([part.oriented() for part in parts])


class _Tiles:
    """A coarse picture of an area, which settles most small lines and polygons without an intersection."""

    def __init__(self, rings: Paths, extent: Extent) -> None:
        self._origin = np.array(extent[:2])
        self._size = (np.array(extent[2:]) - self._origin) / (_TILES - 1e-6)
        rings = rings.moved((rings.points - self._origin) / self._size)
        rings = densified(rings, lambda a, b: ((a + b) / 2, (np.abs(b - a) > 0.5).any(axis=1)))
        steps = np.flatnonzero(rings.continues)
        first, last = rings.points[steps], rings.points[steps + 1]
        touched = np.zeros((_TILES + 3, _TILES + 3), np.int32)
        for x in (np.minimum(first[:, 0], last[:, 0]) - 1e-3, np.maximum(first[:, 0], last[:, 0]) + 1e-3):
            for y in (np.minimum(first[:, 1], last[:, 1]) - 1e-3, np.maximum(first[:, 1], last[:, 1]) + 1e-3):
                touched[_tile(x) + 1, _tile(y) + 1] = 1
        self._touched_before = touched.cumsum(axis=0).cumsum(axis=1)
        # A tile that no outline touches is inside when the outline passes an odd number of times west of its base.
        rises = np.flatnonzero(np.floor(first[:, 1]) != np.floor(last[:, 1]))
        passes = np.zeros_like(touched)
        np.add.at(passes, (_tile(first[rises, 0]), _tile(np.maximum(first[rises, 1], last[rises, 1]))), 1)
        self._inside = passes.cumsum(axis=0) % 2 == 1

    def classify(self, paths: Paths) -> tuple[Array, Array]:
        """Which paths the outline may cross and, of the others, which lie inside."""
        (west, south), (east, north) = (
            np.clip(_tile((extreme.reduceat(paths.points, paths.starts[:-1]) - self._origin) / self._size), 1, _TILES).T
            for extreme in (np.minimum, np.maximum)
        )
        before = self._touched_before
        touched = before[east + 1, north + 1] - before[west, north + 1] - before[east + 1, south] + before[west, south]
        return touched > 0, self._inside[west, south]


def _tile(position: Array) -> Array:
    """Counted from 1, with one tile on either side for all that lies beyond."""
    return np.clip(np.floor(position), -1, _TILES).astype(int) + 1


def _matched_at_seam(rings: Paths, extent: Extent) -> Paths:
    """An outline is found apart on the two sides of a seam; its ends must agree for lines and bands to join."""
    west, south, east, north = extent
    points = rings.points.copy()
    western, eastern = np.unique(points[points[:, 0] == west, 1]), np.flatnonzero(points[:, 0] == east)
    if len(western):
        for index in eastern:
            nearest = western[np.abs(western - points[index, 1]).argmin()]
            if abs(nearest - points[index, 1]) < CUT_SHARE * (north - south):
                points[index, 1] = nearest
    return rings.moved(points)
