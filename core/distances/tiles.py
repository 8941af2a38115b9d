"""Sites in an order whose runs are compact tiles, each made of smaller ones."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array
from .effective import HEIGHT, POINT

_SIDE = 32
_LEAF = 4
# A tile is split by height when its heights are worth this many times its width.
_STEEP = 4.0


@dataclass(frozen=True)
class Tiling:
    """``order`` lists sites, some more than once so that tiles are full. ``sizes`` are the tiles', largest first."""

    order: Array
    sizes: list[int]


def tile(places: Array, shape: tuple[int, int] | None) -> Tiling:
    """Tiles of the places that are finite; there must be one."""
    known = np.isfinite(places[0] + places[HEIGHT])
    if shape is None or min(shape) < _SIDE // 2 or known.mean() < 0.2:
        usable = np.flatnonzero(known)
        order = usable[_halved(places[: HEIGHT + 1, usable])]
        sizes = [len(order)]
        while sizes[-1] % 4 == 0 and sizes[-1] >= 4 * _LEAF:
            sizes.append(sizes[-1] // 4)
        return Tiling(order, sizes)
    side = next((s for s in (256, 128, 64) if _padded(shape, s) <= 1.15 * _padded(shape, _SIDE)), _SIDE)
    order = _lattice(shape, side)
    if not known.all():
        order = _with_stand_ins(order, known)
        side = _SIDE
    if np.ptp(places[HEIGHT, order[::16]]) > 0:
        order = _steep_tiles_by_height(order, places)
    return Tiling(
        order, list(dict.fromkeys([len(order), *(side**2 >> s for s in range(0, 2 * side.bit_length() - 2, 2))]))
    )


def compact_order(points: Array) -> Array:
    """A permutation of (3, n) points that keeps near ones together."""
    order = _halved(points)
    return order[np.sort(np.unique(order, return_index=True)[1])]


def _halved(coordinates: Array) -> Array:
    """Halve again and again across the longest side, as a k-d tree does."""
    count = coordinates.shape[1]
    parts = 1 << max((count // _LEAF).bit_length() - 1, 0)
    total = -(-count // parts) * parts
    order = (np.arange(total) * count // total)[None, :]
    coordinates = coordinates.astype(np.float32, order="C")
    while len(order) < parts:
        sample = coordinates[:, order[:, :: max(1, order.shape[1] // 16)].T]
        longest = np.ptp(sample, axis=1).argmax(axis=0)
        along = coordinates.take(order + count * longest[:, None])
        halves = np.argpartition(along, order.shape[1] // 2, axis=1)
        order = np.take_along_axis(order, halves, axis=1).reshape(2 * len(order), -1)
    return order.ravel()


def _padded(shape: tuple[int, int], side: int) -> int:
    return -(-shape[0] // side) * -(-shape[1] // side) * side**2


@lru_cache(maxsize=4)
def _lattice(shape: tuple[int, int], side: int) -> Array:
    """Squares of cells, each in Z order; the last row and column fill the squares that overhang."""
    rows, columns = (np.minimum(np.arange(-(-count // side) * side), count - 1) for count in shape)
    bits = side.bit_length() - 1
    cells = (rows[:, None] * shape[1] + columns).reshape(-1, *[2] * bits, len(columns) // side, *[2] * bits)
    return cells.transpose([axis + half for axis in range(bits + 1) for half in (0, bits + 1)]).ravel()


def _with_stand_ins(order: Array, known: Array) -> Array:
    """Drop the squares without a usable cell, and fill the others' holes with cells close by."""
    squares = order.reshape(-1, _SIDE**2)
    squares = squares[known[squares].any(axis=1)]
    for size in (16, 64, 256, _SIDE**2):
        tiles = squares.reshape(-1, size)
        usable = known[tiles]
        squares = np.where(usable, tiles, np.take_along_axis(tiles, usable.argmax(axis=1)[:, None], axis=1))
    return squares.ravel()


def _steep_tiles_by_height(order: Array, places: Array) -> Array:
    """In mountains, cells of one height have more neighbours in common than cells side by side."""
    tiles = order.reshape(-1, 256).copy()
    heights = places[HEIGHT].take(tiles)
    width = np.linalg.norm(places[POINT, tiles[:, 0]] - places[POINT, tiles[:, -1]], axis=0)
    low = heights.min(axis=1, keepdims=True)
    span = heights.max(axis=1, keepdims=True) - low
    steep = span[:, 0] > _STEEP * width
    # Sorting integers that carry their position is several times as fast as argsort.
    keys = ((heights[steep] - low[steep]) * (2**20 / span[steep])).astype(np.int32) << 8
    keys |= np.arange(256, dtype=np.int32)
    keys.sort(axis=1)
    # Each quarter by height goes back into Z order, so that its own parts are compact on the ground.
    slots = np.sort((keys & 255).reshape(-1, 64), axis=1).reshape(-1, 256)
    tiles[steep] = np.take_along_axis(tiles[steep], slots, axis=1)
    return tiles.ravel()
