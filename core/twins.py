"""Stations that share a spot."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .sphere import arc_to_chord


def label_spots(xyz: Array, within_km: float) -> Array:
    """A label from 0 for each unit vector, shared by all that a chain of steps up to ``within_km`` joins."""
    if len(xyz) == 0:
        return np.zeros(0, dtype=int)
    distinct, inverse = np.unique(xyz, axis=0, return_inverse=True)
    first, second = _close_pairs(distinct, float(arc_to_chord(within_km)))
    label = np.arange(len(distinct))
    while (label[first] != label[second]).any():
        lowest = np.minimum(label[first], label[second])
        np.minimum.at(label, first, lowest)
        np.minimum.at(label, second, lowest)
    return np.unique(label, return_inverse=True)[1][inverse.ravel()]


def _close_pairs(xyz: Array, chord: float) -> tuple[Array, Array]:
    """By a sweep along a slanting axis: importing scipy's k-d tree would take as long as making a quick map."""
    along = xyz @ np.array([0.48, 0.6, 0.64])
    order = np.argsort(along)
    along, starts = np.append(along[order], np.inf), np.arange(len(xyz))
    pairs: list[Array] = []
    while starts.size:
        gap = len(pairs) + 1
        starts = starts[along[starts + gap] - along[starts] <= chord]
        pair = np.stack([order[starts], order[starts + gap]])
        pairs.append(pair[:, np.linalg.norm(xyz[pair[0]] - xyz[pair[1]], axis=1) <= chord])
    first, second = np.hstack(pairs)
    return first, second
