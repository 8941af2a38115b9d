"""Compact blocks and evenly spread samples of a network, the same for any order of its rows."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def compact_blocks(xyz: Array, count: int) -> list[Array]:
    """The stations in ``count`` groups of neighbours of about equal size. Consecutive groups lie near each other."""
    return _divide(xyz, np.lexsort(xyz.T), min(count, len(xyz)))


def spread_sample(xyz: Array, count: int) -> Array:
    """``count`` stations that follow the network's density without its clumps of chance."""
    if count >= len(xyz):
        return np.lexsort(xyz.T)
    order = np.concatenate(compact_blocks(xyz, max(count // 4, 1)))
    return order[((np.arange(count) + 0.5) * len(xyz) / count).astype(int)]


def _divide(xyz: Array, index: Array, count: int) -> list[Array]:
    points = xyz[index]
    index = index[np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
    if count <= 1:
        return [index]
    cut = len(index) * (count // 2) // count
    return _divide(xyz, index[:cut], count // 2) + _divide(xyz, index[cut:], count - count // 2)
