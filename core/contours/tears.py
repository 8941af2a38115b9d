"""Find where a map tears or ends, knowing nothing of the projection but where it puts points.

A net of probes is laid over the source plane. Halving each thread shows where the image jumps or stops. A mesh with
two such breaks is crossed by a straight cut, if probes beside the cut confirm it; any other mesh with breaks is
quartered, which follows curves and closes in on the tips of tears. Coordinates here count meshes of the first net.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from shapely.affinity import affine_transform
from shapely.geometry import MultiPolygon, box
from shapely.ops import linemerge, unary_union

from ..arrays import Array
from ..feedback import Feedback
from ..grid import Extent

Image = Callable[[Array], Array]
"""Where (n, 2) points lie on the map, in km; NaN for those that it does not show."""

Mesh = tuple[int, int]

_MESHES = 64
# Smaller jumps are steps in a projection's tables, or between the areas of two datum shifts.
_JUMP_KM = 2.0
# Half the width of the cut along a straight and a curved break. On a world map they are 1 cm and 150 m.
_HAIR, _THREAD = 2.0**-26, 2.0**-12
CUT_SHARE = 4 * _THREAD / _MESHES
"""What a cut takes away stays within this share of the extent from the break."""
_PRECISION, _SPECK = _HAIR / 8, 32 * _THREAD
# A mesh that holds the antipode of an azimuthal map is turned inside out, and covers much of the map.
_INSIDE_OUT_KM2 = 1e6
_MOST_MESHES, _MOST_INTERVALS, _CUSP_DEPTH = 10_000, 200_000, 7
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
# Each side as its first corner and its direction, and the mesh beyond it.
_SIDES = np.array([(0, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1)])
_BEYOND = ((0, -1), (0, 1), (-1, 0), (1, 0))


def unbroken_part(image: Image, extent: Extent, feedback: Feedback) -> Any | None:
    """The polygons in and just around the extent that the map shows without a break; None when that is all of it."""
    west, south, east, north = extent
    # Odd margins keep the threads off the round meridians where maps tear, and catch a tear along the extent's edge.
    size = np.array([east - west, north - south])
    origin, mesh = np.array([west, south]) - size * [0.00313, 0.00271], size * 1.00737 / _MESHES
    net = _Net(lambda points: image(origin + points * mesh), feedback)
    cuts = net.cuts()
    if not cuts:
        return None if net.shows(np.full((1, 2), _MESHES / 2))[0] else MultiPolygon()
    # A speck of a cut is an antipode, where coordinates are erratic; it needs a wide berth.
    cuts = [cut.envelope.buffer(_SPECK, 4) if cut.length < 8 * _SPECK else cut for cut in _polygons(unary_union(cuts))]
    rest = box(0, 0, _MESHES, _MESHES).difference(unary_union(cuts))
    pieces = [piece for piece in _polygons(rest) if piece.area > 100 * _THREAD**2]
    shown = [piece for piece in pieces if net.shows(np.array(piece.representative_point().coords))[0]]
    return affine_transform(MultiPolygon(shown), [mesh[0], 0, 0, mesh[1], *origin]) if shown else MultiPolygon()


class _Net:
    def __init__(self, image: Image, feedback: Feedback) -> None:
        self._image, self._feedback = image, feedback
        self._links: dict[float, list[list[list[float]]]] = {_HAIR: [], _THREAD: []}
        self._settled: set[tuple[int, int, int]] = set()
        self._blots: list[Any] = []
        self._handedness = 0.0

    def shows(self, points: Array) -> Array:
        return np.isfinite(self._image(points)[:, 0])

    def cuts(self) -> list[Any]:
        """Thin polygons that cover every break."""
        meshes = [(i, j) for i in range(_MESHES) for j in range(_MESHES)]
        depth = 0
        while meshes:
            breaks = self._all_breaks(meshes, depth)
            inside_out = self._inside_out([mesh for mesh in meshes if mesh not in breaks], 0.5**depth)
            unsolved = self._link(breaks, depth)
            # Only the tip of a tear, which one break leads to and none from, is followed to the finest mesh.
            finest = {mesh: 8 * _HAIR if len(breaks[mesh]) % 2 else _THREAD for mesh in unsolved}
            finest |= dict.fromkeys(inside_out, 8 * _THREAD)
            again = [mesh for mesh, size in finest.items() if 0.5**depth > size and len(finest) <= _MOST_MESHES]
            self._blot(finest.keys() - again, depth)
            meshes = [(2 * i + di, 2 * j + dj) for i, j in again for di, dj in _CORNERS.tolist()]
            depth += 1
        lines = [(linemerge(links).simplify(width / 8), width) for width, links in self._links.items() if links]
        return self._blots + [line.buffer(width, 2) for line, width in lines]

    def _blot(self, meshes: Iterable[Mesh], depth: int) -> None:
        """Cut these meshes out whole."""
        for i, j in sorted(meshes):
            self._blots.append(box(*(np.array([i - 0.25, j - 0.25, i + 1.25, j + 1.25]) * 0.5**depth)))
            self._settled.add((depth, i, j))

    def _all_breaks(self, meshes: list[Mesh], depth: int) -> dict[Mesh, list[list[float]]]:
        """The breaks on these meshes' sides, and on those of the neighbours into which a break turns out to lead."""
        breaks: dict[Mesh, list[list[float]]] = defaultdict(list)
        seen = set(meshes)
        # In fine meshes the trail is a cusp, as between Goode's lobes, and may have no end.
        for _ in range(_MESHES if depth < _CUSP_DEPTH else 3):
            beyond = set()
            for (i, j), side, point in self._side_breaks(meshes, 0.5**depth):
                breaks[i, j].append(point)
                beyond.add((i + _BEYOND[side][0], j + _BEYOND[side][1]))
            meshes = [mesh for mesh in sorted(beyond - seen) if self._is_open(mesh, depth)]
            seen.update(meshes)
            if not meshes:
                break
        self._blot(meshes, depth)
        return breaks

    def _is_open(self, mesh: Mesh, depth: int) -> bool:
        i, j = mesh
        inside = min(mesh) >= 0 and max(mesh) < _MESHES << depth
        return inside and not any((depth - up, i >> up, j >> up) in self._settled for up in range(1, depth + 1))

    def _side_breaks(self, meshes: list[Mesh], size: float) -> list[tuple[Mesh, int, list[float]]]:
        sides = (np.pad(np.array(meshes), ((0, 0), (0, 1)))[:, None] + _SIDES).reshape(-1, 3)
        _, sample, thread_of = np.unique(
            (sides[:, 0] << 31 | sides[:, 1]) << 1 | sides[:, 2], return_index=True, return_inverse=True
        )
        first = sides[sample, :2] * size
        threads, points = self._breaks(first, first + np.eye(2)[sides[sample, 2]] * size, size)
        on_thread = defaultdict(list)
        for thread, point in zip(threads.tolist(), points.tolist()):
            on_thread[thread].append(point)
        broken = np.flatnonzero(np.isin(thread_of, threads)).tolist()
        return [(meshes[side // 4], side % 4, point) for side in broken for point in on_thread[thread_of[side]]]

    def _breaks(self, first: Array, last: Array, length: float) -> tuple[Array, Array]:
        """Which threads break, and where. A jump bends an interval's image however short it gets; a curve does not."""
        thread, at_first, at_last = np.arange(len(first)), self._image(first), self._image(last)
        while length > _PRECISION and len(thread):
            self._feedback.check()
            middle = (first + last) / 2
            at_middle = self._image(middle)
            bent = ~(np.hypot(*(at_first + at_last - 2 * at_middle).T) < _JUMP_KM)
            halves = [
                (thread, first, middle, at_first, at_middle),
                (thread, middle, last, at_middle, at_last),
            ]
            kept = [np.flatnonzero(bent & _apart(half[3], half[4]))[:_MOST_INTERVALS] for half in halves]
            thread, first, last, at_first, at_last = (
                np.concatenate([one[kept[0]], other[kept[1]]]) for one, other in zip(*halves)
            )
            length /= 2
        return thread, (first + last) / 2

    def _link(self, breaks: dict[Mesh, list[list[float]]], depth: int) -> list[Mesh]:
        """Cut straight across the meshes where that is right, and return the others."""
        pairs = [mesh for mesh, points in breaks.items() if len(points) == 2]
        for width in (_HAIR, _THREAD):
            if not pairs or width > 0.5**depth:
                break
            confirmed = self._confirmed(np.array([breaks[mesh] for mesh in pairs]), width)
            for mesh in [mesh for mesh, right in zip(pairs, confirmed) if right]:
                self._links[width].append(breaks[mesh])
                self._settled.add((depth, *mesh))
            pairs = [mesh for mesh, right in zip(pairs, confirmed) if not right]
        return [mesh for mesh in breaks if (depth, *mesh) not in self._settled]

    def _confirmed(self, links: Array, width: float) -> Array:
        along = links[:, 1] - links[:, 0]
        aside = along[:, ::-1] * [-1, 1] * (0.6 * width / np.maximum(np.hypot(*along.T), 1e-300))[:, None]
        points = links[:, 0] + np.array([0.1, 0.5, 0.9])[:, None, None] * along
        left, right = (self._image((points + sign * aside).reshape(-1, 2)) for sign in (1, -1))
        return _apart(left, right).reshape(3, -1).all(axis=0)

    def _inside_out(self, meshes: list[Mesh], size: float) -> list[Mesh]:
        if not meshes:
            return []
        corners = self._image(((np.array(meshes)[:, None] + _CORNERS) * size).reshape(-1, 2)).reshape(-1, 4, 2)
        (ax, ay), (bx, by) = (corners[:, 2] - corners[:, 0]).T, (corners[:, 3] - corners[:, 1]).T
        areas = np.nan_to_num(ax * by - ay * bx) / 2
        self._handedness = self._handedness or float(np.sign(np.sign(areas).sum()))
        return [meshes[index] for index in np.flatnonzero(areas * self._handedness < -_INSIDE_OUT_KM2)]


def _polygons(shape: Any) -> list[Any]:
    return list(getattr(shape, "geoms", [shape]))


def _apart(one: Array, other: Array) -> Array:
    """Whether a break can lie between two images: only one exists, or they are a jump apart."""
    return (np.isnan(one[:, 0]) != np.isnan(other[:, 0])) | (np.hypot(*(one - other).T) > _JUMP_KM)
