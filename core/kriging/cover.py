"""Overlapping tiles that cover the whole sphere, small where stations are dense, and the weights that blend them.

The tiles are rectangles on the faces of a cube around the globe. They follow from the stations alone.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array

# A tile's weight fades from 1 to 0 over this share of its width on either side of each edge.
_FADE = 0.18
# A tile is halved while the circle around it holds more than this share of a patch; the rest is for its surroundings.
_INNER_SHARE = 0.8
# About 10 m. More stations than a patch holds may share a spot, so halving has to stop.
_SMALLEST = 1.5e-6
# No tile reaches places that lie lower than this above the plane through the globe's centre.
_LOWEST = 0.45
_FEW_TILES = 12
_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)], dtype=float)
_RIM = np.concatenate([_CORNERS, [(-1, 0), (1, 0), (0, -1), (0, 1)]])


class Cover:
    """Tile t lies on ``face[t]`` around ``centre[t]``, and ``half[t]`` is half its width and height."""

    def __init__(self, xyz: Array, patch_size: int) -> None:
        self._tree, self._size = cKDTree(xyz), min(patch_size, len(xyz))
        # Sides of 2 to 3 stay near that shape when the longer one is halved.
        starts = [(face, u, v) for face in range(6) for u in (-2 / 3, 0, 2 / 3) for v in (-0.5, 0.5)]
        face, centre = np.array([s[0] for s in starts]), np.array([s[1:] for s in starts])
        half = np.tile([1 / 3, 0.5], (len(face), 1))
        done = []
        while len(face):
            middle, radius = _circles(face, centre, half)
            crowded = self._tree.query_ball_point(middle, radius, return_length=True) > _INNER_SHARE * patch_size
            crowded &= radius > _SMALLEST
            done.append((face[~crowded], centre[~crowded], half[~crowded]))
            face, centre, half = _halved(face[crowded], centre[crowded], half[crowded])
        self.face, self.centre, self.half = (np.concatenate(parts) for parts in zip(*done))
        self._middle, self._radius = _circles(self.face, self.centre, self.half)
        self._reach = self.half * (1 + 2 * _FADE)
        self._low, self._high = self.centre - self._reach, self.centre + self._reach

    def __len__(self) -> int:
        return len(self.face)

    def members(self, tile: int) -> Array:
        """The stations of a tile's patch: all in its circle, then the nearest to each of eight points on its rim.

        So a tile in an empty ocean hears from every shore, and not only from the nearest city.
        """
        distance, central = self._tree.query(self._middle[tile], self._size)
        rim = _on_sphere(self.face[[tile]], (self.centre[tile] + _RIM * self._reach[tile] * 0.9)[None])[0]
        around = self._tree.query(rim, max(self._size // 2, 2))[1]
        wanted = np.concatenate([central[distance <= self._radius[tile]], around.T.ravel(), central])
        return np.sort(wanted[np.sort(np.unique(wanted, return_index=True)[1])[: self._size]])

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
                if len(inside):
                    yield int(tile), index[inside], self._fade(tile, 0, u[inside]) * self._fade(tile, 1, v[inside])
            return
        centres = self.centre[tiles]
        for part in np.array_split(tiles[np.argsort(centres[:, np.ptp(centres, axis=0).argmax()], kind="stable")], 4):
            inside = _within(u, v, self._low[part].min(axis=0), self._high[part].max(axis=0))
            if len(inside):
                yield from self._search(part, index[inside], u[inside], v[inside])

    def _fade(self, tile: int, axis: int, position: Array) -> Array:
        """A step with level ends, so that a blend has no kink for a hillshade to show."""
        t = self._reach[tile, axis] - np.abs(position - self.centre[tile, axis])
        t *= 1 / (4 * _FADE * self.half[tile, axis])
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
    """Centres and chord radii of circles around everything that the tiles reach."""
    middle = _on_sphere(face, centre[:, None])
    corners = _on_sphere(face, centre[:, None] + _CORNERS * half[:, None] * (1 + 2 * _FADE))
    return middle[:, 0], np.linalg.norm(corners - middle, axis=2).max(axis=1)


def _halved(face: Array, centre: Array, half: Array) -> tuple[Array, Array, Array]:
    """Both halves of each tile, cut across the side that is longer on the sphere."""
    ends = _on_sphere(face, centre[:, None] + _RIM[4:] * half[:, None])
    longer = np.linalg.norm(ends[:, ::2] - ends[:, 1::2], axis=2).argmax(axis=1)
    step = half * np.eye(2)[longer] / 2
    return np.tile(face, 2), np.concatenate([centre - step, centre + step]), np.tile(half - step, (2, 1))
