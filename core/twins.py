"""Stations that share a spot."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Array
from .sphere import arc_to_chord


def label_spots(xyz: Array, within_km: float) -> Array:
    """A label from 0 for each unit vector, shared by all that a chain of steps up to ``within_km`` joins."""
    if len(xyz) == 0:
        return np.zeros(0, dtype=int)
    distinct, inverse = np.unique(xyz, axis=0, return_inverse=True)
    first, second = cKDTree(distinct).query_pairs(float(arc_to_chord(within_km)), output_type="ndarray").T
    label = np.arange(len(distinct))
    while (label[first] != label[second]).any():
        lowest = np.minimum(label[first], label[second])
        np.minimum.at(label, first, lowest)
        np.minimum.at(label, second, lowest)
    return np.unique(label, return_inverse=True)[1][inverse.ravel()]
