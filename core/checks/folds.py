"""Cross-validation folds that hold twins out together and do not depend on row order."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..sites import Stations

_SEED = 1985


def assign_folds(stations: Stations, count: int, in_blocks: bool = False, feedback: Feedback = SILENT) -> Array | None:
    """A fold from 0 for each station: drawn at random or, ``in_blocks``, compact areas of equally many stations.

    None, for a count below 2, stands for leaving one station out.
    """
    spots = stations.spots()
    _, first = np.unique(spots, return_index=True)
    if len(first) < 3:
        raise IsoclimeError(f"Comparing methods needs stations at 3 places or more; these stand at {len(first)}.")
    if count < 2:
        return None
    if len(first) < count:
        feedback.info(f"The stations stand at only {len(first)} places, so each is a fold of its own.")
        count = len(first)
    if not in_blocks:
        return (np.random.default_rng(_SEED).permutation(len(first)) % count)[spots]
    folds = np.empty(len(first), dtype=int)
    _split(stations.sites.xyz[first], np.arange(len(first)), range(count), folds)
    return folds[spots]


def describe_folds(folds: Array | None, in_blocks: bool) -> str:
    if folds is None:
        return "Each station was estimated without itself; fitted methods kept parameters that had seen it."
    parts = "compact areas" if in_blocks else "random folds"
    return f"The stations were withheld in {folds.max() + 1} {parts}, and every method was fitted anew without each."


def _split(xyz: Array, members: Array, numbers: range, folds: Array) -> None:
    """Cut across the longest axis, in proportion to the folds on each side."""
    if len(numbers) == 1:
        folds[members] = numbers[0]
        return
    centred = xyz[members] - xyz[members].mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    ordered = members[np.argsort(centred @ axis, kind="stable")]
    half = len(numbers) // 2
    cut = len(members) * half // len(numbers)
    _split(xyz, ordered[:cut], numbers[:half], folds)
    _split(xyz, ordered[cut:], numbers[half:], folds)
