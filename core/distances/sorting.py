"""Sort very many short runs of distances at once."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..arrays import Array

# numpy sorts one run after another. A network of exchanges takes all runs at each step, which pays when they are many.
_LONGEST_FOR_NETWORK, _RUNS_PER_PLACE = 64, 50


def by_rank(distances: Array) -> list[Array]:
    """Of (t, c, p) distances or their squares, the least, the next and so on, each (t, p) in single precision."""
    tiles, length, sites = distances.shape
    # Positive floats sort as their bits do, and integers sort faster.
    if length > _LONGEST_FOR_NETWORK or tiles * sites < _RUNS_PER_PLACE * length:
        runs = distances.transpose(0, 2, 1).astype(np.float32, order="C")
        runs.view(np.int32).sort(axis=2)
        return list(runs.transpose(2, 0, 1))
    *planes, spare = (np.empty((tiles, sites), np.int32) for _ in range(length + 1))
    for place, plane in enumerate(planes):
        plane.view(np.float32)[:] = distances[:, place]
    for low, high in _exchanges(length):
        np.minimum(planes[low], planes[high], out=spare)
        np.maximum(planes[low], planes[high], out=planes[high])
        planes[low], spare = spare, planes[low]
    return [plane.view(np.float32) for plane in planes]


@cache
def _exchanges(length: int) -> list[tuple[int, int]]:
    """The pairs of places that the odd-even merge sort of Batcher (1968) puts in order, one after another."""
    return [
        (low, low + gap)
        for run in (1 << power for power in range((length - 1).bit_length()))
        for gap in (run >> power for power in range(run.bit_length()))
        for start in range(gap % run, length - gap, 2 * gap)
        for low in range(start, min(start + gap, length - gap))
        if low // (2 * run) == (low + gap) // (2 * run)
    ]
