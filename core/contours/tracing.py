"""Trace contours between node numbers, where the topology is that of a flat grid. contourpy does the walking."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import Feedback
from .joining import dissolved, joined_lines
from .nodes import Nodes, Strip
from .paths import Paths

MOST_VERTICES = 40_000_000

# Levels are lowered by this share of the range. A node on a level then counts as above it, and no ring touches another.
_LOWERING = 0.9871e-8
# In cells. A ring thinner than this only marks nodes that equal the level.
_THINNEST_RING = 1e-4
# Vertices are rounded to this share of a cell, so that one on a row or a column lies exactly on it.
_GRAIN = 2.0**-34
_BEYOND_ALL_VALUES = 1e38


class Tracing:
    """The lines of each level, the bands between them, and the outline of the cells that have data."""

    def __init__(self, nodes: Nodes, levels: Sequence[float], span: float, lines: bool, bands: bool) -> None:
        self._nodes, self._vertices = nodes, 0
        # Cells are single precision, where 0.7 is a little less than 0.7.
        lowered = [float(np.float32(level)) - _LOWERING * span for level in levels]
        self._limits = [-_BEYOND_ALL_VALUES, *lowered, _BEYOND_ALL_VALUES]
        self._lines: list[list[Paths]] = [[] for _ in levels] if lines else []
        self._bands: list[list[Paths]] = [[] for _ in range(len(levels) + 1)] if bands else []
        self._cover: list[Paths] = []
        self._has_voids = False

    def run(self, feedback: Feedback) -> None:
        for strip, part in self._nodes.strips(feedback):
            if not strip.covered.all():
                self._has_voids = True
            self._cover.append(_cover(strip))
            if not np.isnan(strip.values).all():
                self._trace(strip, part)

    def take_lines(self, index: int) -> Paths:
        parts, self._lines[index] = self._lines[index], []
        lines = joined_lines(Paths.together(parts or [Paths.of([])]))
        return lines.select(~(lines.closed & _thin(lines)))

    def take_band(self, index: int) -> Paths:
        parts, self._bands[index] = self._bands[index], []
        rings = self._dissolved(parts)
        return rings.select(~_thin(rings))

    def cover(self) -> Paths | None:
        """The cells with data as polygons; None when that is all of them."""
        return _squared(self._dissolved(self._cover)) if self._has_voids else None

    def _trace(self, strip: Strip, feedback: Feedback) -> None:
        generator = _generator(strip.values, strip.first_row)
        lowest, highest = np.nanmin(strip.values), np.nanmax(strip.values)
        for index, (lower, upper) in enumerate(zip(self._limits, self._limits[1:])):
            feedback.progress(index / len(self._limits))
            if index < len(self._lines) and lowest < upper < highest:
                self._lines[index].append(self._counted(_exact(_lines(generator, upper), strip, upper)))
            if self._bands and lower < upper and lowest < upper and lower < highest:
                rings = _without_runs(_rings(generator, lower, upper), strip)
                self._bands[index].append(self._counted(_exact(rings, strip, lower, upper)))

    def _counted(self, paths: Paths) -> Paths:
        self._vertices += len(paths.points)
        if self._vertices > MOST_VERTICES:
            raise IsoclimeError(
                f"{len(self._limits) - 2:,} levels give contours of more than {MOST_VERTICES:,} vertices, which is "
                "the limit. Give fewer levels, a MASK, or a coarser or smoother raster."
            )
        return paths

    def _dissolved(self, parts: Sequence[Paths]) -> Paths:
        rings = Paths.together(parts or [Paths.of([], [])])
        if len(parts) < 2:
            return rings
        y, is_seam = rings.points[:, 1], np.zeros(self._nodes.seams[-1] + 2, bool)
        is_seam[self._nodes.seams] = True
        row = y.astype(np.intp)
        return dissolved(rings, (y == row) & is_seam.take(row, mode="clip"))


def _generator(values: Array, first_row: int, four_triangles: bool = True) -> Any:
    import contourpy

    voids = np.isnan(values)
    return contourpy.contour_generator(
        np.arange(values.shape[1], dtype=float),
        np.arange(len(values), dtype=float) + first_row,
        np.ma.array(values, mask=voids) if voids.any() else values,
        name="serial",
        corner_mask=False,
        quad_as_tri=four_triangles,
        line_type=contourpy.LineType.ChunkCombinedOffset,
        fill_type=contourpy.FillType.ChunkCombinedOffsetOffset,
    )


def _lines(generator: Any, level: float) -> Paths:
    (points,), (starts,) = generator.lines(level)
    return Paths.of([]) if points is None else Paths(_rounded(points), starts.astype(int))


def _rings(generator: Any, lower: float, upper: float) -> Paths:
    (points,), (starts,), (shells,) = generator.filled(lower, upper)
    if points is None:
        return Paths.of([], [])
    return Paths(_rounded(points), starts.astype(int), np.repeat(np.arange(len(shells) - 1), np.diff(shells)))


def _rounded(points: Array) -> Array:
    return np.rint(points / _GRAIN) * _GRAIN


def _exact(paths: Paths, strip: Strip, *levels: float) -> Paths:
    """Every crossing worked out again from its edge alone.

    contourpy's last digit depends on the direction of travel, and what two bands or strips share must be identical.
    """
    (x, y), values, width = paths.points.T, strip.values.ravel(), strip.values.shape[1]
    i, j = x.astype(np.intp), y.astype(np.intp)
    u, v, node = x - i, y - j, (j - strip.first_row) * width + i
    across, down = u > 0, v > 0
    start, end = values[node], values[node + across + down * width]
    step_x, step_y = across.astype(float), down.astype(float)
    # A diagonal runs from the nearest corner to the centre.
    inner = np.flatnonzero(across & down)
    east, south, corner = u[inner] > 0.5, v[inner] > 0.5, node[inner]
    end[inner] = (start[inner] + values[corner + 1] + values[corner + width] + end[inner]) / 4
    start[inner] = values[corner + east + south * width]
    i[inner], j[inner], step_x[inner], step_y[inner] = i[inner] + east, j[inner] + south, 0.5 - east, 0.5 - south
    rise = np.where(end == start, np.inf, end - start)
    share = (levels[0] - start) / rise
    if len(levels) == 2:
        other, traced = (levels[1] - start) / rise, np.maximum(np.abs(x - i), np.abs(y - j)) * (1 + (across & down))
        share = np.where(np.abs(other - traced) < np.abs(share - traced), other, share)
    share = np.clip(share, 0, 1)
    return paths.moved(np.column_stack([i + share * step_x, j + share * step_y]))


def _thin(rings: Paths) -> Array:
    return np.abs(rings.areas()) < _THINNEST_RING * rings.lengths() / 2


def _cover(strip: Strip) -> Paths:
    """Polygons that pass halfway between the nodes with data and those without, cutting the cells' corners."""
    if not strip.covered.all():
        generator = _generator(strip.covered.astype(float), strip.first_row, four_triangles=False)
        return _without_runs(_rings(generator, 0.5, 2.0), strip)
    rows, columns = strip.covered.shape
    right, top, bottom = columns - 1, strip.first_row, strip.first_row + rows - 1
    return Paths.of([np.array([(0, top), (right, top), (right, bottom), (0, bottom), (0, top)], dtype=float)], [0])


def _without_runs(rings: Paths, strip: Strip) -> Paths:
    """Without the nodes that a ring merely passes along the strip's first and last row; they would outnumber the rest.

    Those in voids stay, where the next strip's rings may turn off.
    """
    x, row = rings.points[:, 0], rings.points[:, 1] - strip.first_row
    at = np.flatnonzero((row == 0) | (row == len(strip.covered) - 1))
    ring = np.searchsorted(rings.starts, at, "right") - 1
    first, last = rings.starts[ring], rings.starts[ring + 1] - 1
    before, after = np.where(at == first, last, at) - 1, np.where(at == last, first, at) + 1
    wanted = np.ones(len(x), bool)
    passed = (row[before] == row[at]) & (row[after] == row[at]) & (x[at] % 1 == 0)
    wanted[at] = ~(passed & strip.covered[row[at].astype(int), x[at].astype(int)])
    return rings.keep_points(wanted)


def _squared(rings: Paths) -> Paths:
    """The corners put back, and no other vertices."""
    if not len(rings):
        return rings
    points = rings.points
    cut = np.flatnonzero(rings.continues[:-1] & (np.diff(points, axis=0) != 0).all(axis=1))
    middles = (points[cut] + points[cut + 1]) / 2
    corners = np.floor(middles) + 0.5
    # Two cells that meet only at a corner would make a ring touch itself.
    _, same, count = np.unique(corners @ [1, 1j], return_inverse=True, return_counts=True)
    corners += 1e-6 * (middles - corners) * (count[same] > 1)[:, None]
    points = np.insert(points, cut + 1, corners, axis=0)
    rings = Paths(points, rings.starts + np.searchsorted(cut, rings.starts), rings.owners)
    turns = np.ones(len(points), bool)
    turns[1:-1] = ~((points[:-2] == points[1:-1]) & (points[1:-1] == points[2:])).any(axis=1)
    turns[rings.starts[:-1]] = turns[rings.starts[1:] - 1] = True
    return rings.keep_points(turns)
