"""Overlapping tiles that cover the whole sphere, small where stations are dense, and the weights that blend them.

The tiles are rectangles on the faces of a cube around the globe. They follow from the stations alone.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..feedback import SILENT, Feedback

# A tile's weight fades from 1 to 0 over one of these shares of its width on either side of each edge. Wide fades cost
# twice as much, and are for smooth surfaces, on which the least difference between patches would show.
_NARROW, _WIDE = 0.19, 0.43
# A tile with a corner this many of its radii from all stations touches a void, where every surface is smooth.
_VOID = 0.45
# About 10 m. More stations than a patch holds may share a spot, so halving has to stop.
_SMALLEST = 1.5e-6
# No tile reaches places that lie lower than this above the plane through the globe's centre.
_LOWEST = 0.42
# Weights below this, mostly in a tile's corners, are not worth their cost, and the others are eased down to meet it.
_FAINT = 0.015
_FEW_TILES = 6
_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)], dtype=float)
_SIDES = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)], dtype=float)


class Cover:
    """Tile t lies on ``face[t]`` around ``centre[t]``, and ``half[t]`` is half its width and height.

    All that it reaches lies within the chord ``radius[t]`` of the unit vector ``middle[t]``.
    """

    def __init__(self, xyz: Array, most: int, blur: float = 0.0, feedback: Feedback = SILENT) -> None:
        """A tile is halved while the circle around all that it reaches holds more than ``most`` stations.

        With a ``blur``, all fades are wide, and a tile whose radius is less than that chord stays whole.
        """
        tree = cKDTree(xyz)
        # Sides of 2 to 3 stay near that shape when the longer one is halved.
        starts = [(face, u, v) for face in range(6) for u in (-2 / 3, 0, 2 / 3) for v in (-0.5, 0.5)]
        face, centre = np.array([s[0] for s in starts]), np.array([s[1:] for s in starts])
        half = np.tile([1 / 3, 0.5], (len(face), 1))
        done = []
        while len(face):
            feedback.check()
            middle, radius = _circles(face, centre, half)
            corners = _on_sphere(face, centre[:, None] + _CORNERS * half[:, None])
            void = tree.query(corners)[0].max(axis=1) > _VOID * radius
            reach = half * (1 + 2 * np.where(void | (blur > 0), _WIDE, _NARROW))[:, None]
            radius = _circles(face, centre, reach)[1]
            crowded = (tree.query_ball_point(middle, radius, return_length=True) > most) & (
                radius > max(blur, _SMALLEST)
            )
            done.append([column[~crowded] for column in (face, centre, half, reach, middle, radius)])
            face, centre, half = _halved(face[crowded], centre[crowded], half[crowded])
        self.face, self.centre, self.half, self._reach, self.middle, self.radius = map(np.concatenate, zip(*done))
        self._low, self._high = self.centre - self._reach, self.centre + self._reach

    def __len__(self) -> int:
        return len(self.face)

    def weights(self, xyz: Array) -> Iterator[tuple[int, Array, Array]]:
        """Each tile that reaches some of these places, which they are, and its weights there, yet to be normalised."""
        axes = np.ascontiguousarray(xyz.T)
        for face in range(6):
            height = axes[face % 3] if face < 3 else -axes[face % 3]
            index = np.flatnonzero(height > _LOWEST)
            if len(index):
                seen = slice(None) if len(index) == len(height) else index
                u, v = (axes[(face + turn) % 3, seen] / height[seen] for turn in (1, 2))
                yield from self._search(np.flatnonzero(self.face == face), index, u, v)

    def _search(self, tiles: Array, index: Array, u: Array, v: Array) -> Iterator[tuple[int, Array, Array]]:
        low, high = np.array([u.min(), v.min()]), np.array([u.max(), v.max()])
        tiles = tiles[((self._low[tiles] < high) & (self._high[tiles] > low)).all(axis=1)]
        yield from self._divide(tiles, index, u, v)

    def _divide(self, tiles: Array, index: Array, u: Array, v: Array) -> Iterator[tuple[int, Array, Array]]:
        """Halve the tiles, and not the places, so that each tile gets all of its places at once."""
        if len(tiles) <= _FEW_TILES:
            for tile in tiles:
                inside = _within(u, v, self._low[tile], self._high[tile])
                if len(inside) == 0:
                    continue
                weight = self._fade(tile, 0, u.take(inside))
                weight *= self._fade(tile, 1, v.take(inside))
                counts = weight > _FAINT
                if counts.any():
                    weight = weight[counts]
                    yield int(tile), index.take(inside[counts]), (np.square(weight - _FAINT) / weight).astype(float)
            return
        centres = self.centre[tiles]
        for part in np.array_split(tiles[np.argsort(centres[:, np.ptp(centres, axis=0).argmax()], kind="stable")], 4):
            inside = _within(u, v, self._low[part].min(axis=0), self._high[part].max(axis=0))
            if len(inside):
                yield from self._search(part, index[inside], u[inside], v[inside])

    def _fade(self, tile: int, axis: int, position: Array) -> Array:
        """A step with level ends, so that a blend has no kink for a hillshade to show."""
        reach = float(self._reach[tile, axis])
        position -= self.centre[tile, axis]
        t = np.abs(position, dtype=np.float32)
        t -= reach
        t *= 0.5 / (float(self.half[tile, axis]) - reach)
        np.minimum(t, 1, out=t)
        return t * t * (3 - 2 * t)


def _within(u: Array, v: Array, low: Array, high: Array) -> Array:
    return np.flatnonzero((u > low[0]) & (u < high[0]) & (v > low[1]) & (v < high[1]))


def _on_sphere(face: Array, points: Array) -> Array:
    """Unit vectors, (tiles, q, 3), of (tiles, q, 2) points on the tiles' faces."""
    xyz, rows = np.empty((*points.shape[:2], 3)), np.arange(len(face))
    xyz[rows, :, face % 3] = np.where(face < 3, 1.0, -1.0)[:, None]
    xyz[rows, :, (face + 1) % 3], xyz[rows, :, (face + 2) % 3] = points[..., 0], points[..., 1]
    return xyz / np.linalg.norm(xyz, axis=2, keepdims=True)


def _circles(face: Array, centre: Array, half: Array) -> tuple[Array, Array]:
    """Centres and chord radii of circles around these rectangles."""
    middle = _on_sphere(face, centre[:, None])
    corners = _on_sphere(face, centre[:, None] + _CORNERS * half[:, None])
    return middle[:, 0], np.linalg.norm(corners - middle, axis=2).max(axis=1)


def _halved(face: Array, centre: Array, half: Array) -> tuple[Array, Array, Array]:
    """Both halves of each tile, cut across the side that is longer on the sphere."""
    ends = _on_sphere(face, centre[:, None] + _SIDES * half[:, None])
    longer = np.linalg.norm(ends[:, ::2] - ends[:, 1::2], axis=2).argmax(axis=1)
    step = half * np.eye(2)[longer] / 2
    return np.tile(face, 2), np.concatenate([centre - step, centre + step]), np.tile(half - step, (2, 1))
