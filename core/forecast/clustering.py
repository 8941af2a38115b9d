"""Hierarchical clustering into an exact number of groups."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

# The linkage holds all pairs twice and cannot be interrupted: this many take 130 MB and under a second.
MOST_ITEMS = 4000


def cluster(points: Array, count: int, linkage: str) -> tuple[Array, Array]:
    """A group from 0 for each row, by Euclidean distance, and scipy's linkage matrix."""
    from scipy.cluster import hierarchy

    tree = hierarchy.linkage(points, linkage)
    # Cutting at a height, as fcluster does, gives fewer groups than asked for where heights are tied.
    root = np.arange(2 * len(points) - 1)
    for merge in reversed(range(len(points) - count)):
        root[tree[merge, :2].astype(int)] = root[len(points) + merge]
    return np.unique(root[: len(points)], return_inverse=True)[1], tree
