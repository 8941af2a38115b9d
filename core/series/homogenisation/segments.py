"""Where one series of differences from a reference changes its level."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from .noise import Noise

SHORTEST_SEGMENT = 4
# A date in the station's history needs far less evidence than one picked as the best of hundreds.
_KNOWN_PENALTY = 2.0
_MOST_CANDIDATES = 80


def find_breaks(values: Array, weights: Array, noise: Noise, penalty: float, known: Array, earlier: Array) -> Array:
    """Positions of the first value at each new level: least squares with a penalty per break, solved exactly.

    The search runs over candidates, which are the peaks of a moving comparison at every scale and the ``known`` and
    ``earlier`` positions. Each break that is not known is then dated to the month.
    """
    sums = running_sums(values, weights / noise.long_run)
    candidates = np.unique(np.concatenate([_peaks(*sums, 0.4 * penalty), known, earlier])).astype(int)
    candidates = candidates[(candidates > 0) & (candidates < len(values))]
    if not len(candidates):
        return candidates
    breaks = _partition(*sums, candidates, np.where(np.isin(candidates, known), _KNOWN_PENALTY, penalty))
    edges = np.concatenate([[0], breaks, [len(values)]])
    for number in np.flatnonzero(~np.isin(breaks, known)):
        start, middle, end = edges[number : number + 3]
        edges[number + 1] = start + likeliest_cut(values[start:end], weights[start:end], middle - start, noise)
    return edges[1:-1]


def running_sums(values: Array, weights: Array) -> tuple[Array, Array]:
    return np.concatenate([[0.0], np.cumsum(values * weights)]), np.concatenate([[0.0], np.cumsum(weights)])


def evidence(sums: Array, mass: Array, start: Array | int, cut: Array, end: Array | int) -> Array:
    """The squared difference between the means on both sides of each cut, over its variance."""
    before, after = mass[cut] - mass[start], mass[end] - mass[cut]
    step = (sums[end] - sums[cut]) / after - (sums[cut] - sums[start]) / before
    return step**2 * before * after / (before + after)


def likeliest_cut(values: Array, weights: Array, guess: int, noise: Noise) -> int:
    """The posterior median of the place of one step in autoregressive noise."""
    old, new = (values[part] @ weights[part] / weights[part].sum() for part in (slice(guess), slice(guess, None)))
    phi = noise.persistence
    news = values[1:] - phi * values[:-1]
    before, at, after = (
        weights[1:] * (news - expected) ** 2 for expected in ((1 - phi) * old, new - phi * old, (1 - phi) * new)
    )
    misfit = (np.cumsum(before - after) - before + at) / (noise.long_run * (1 - phi) ** 2)
    first, last = min(SHORTEST_SEGMENT, guess), max(len(values) - SHORTEST_SEGMENT, guess)
    misfit = misfit[first - 1 : last]
    chance = np.cumsum(np.exp((misfit.min() - misfit) / 2))
    return first + int(np.searchsorted(chance, chance[-1] / 2))


def _peaks(sums: Array, mass: Array, least: float) -> Array:
    from scipy.ndimage import maximum_filter1d

    count = len(sums) - 1
    cuts = np.arange(SHORTEST_SEGMENT, count - SHORTEST_SEGMENT + 1)
    best = np.zeros(len(cuts))
    for width in SHORTEST_SEGMENT << np.arange((count // SHORTEST_SEGMENT).bit_length() + 1):
        score = evidence(sums, mass, np.maximum(cuts - width, 0), cuts, np.minimum(cuts + width, count))
        best = np.maximum(best, score * (score == maximum_filter1d(score, width + 1)))
    order = np.argsort(-best, kind="stable")[: _MOST_CANDIDATES * (1 + count // 1500)]
    return cuts[order[best[order] > least]]


def _partition(sums: Array, mass: Array, candidates: Array, penalties: Array) -> Array:
    """Optimal partitioning by dynamic programming."""
    edges = np.concatenate([[0], candidates, [len(sums) - 1]])
    long_enough = edges[:, None] - edges >= SHORTEST_SEGMENT
    gain = (sums[edges, None] - sums[edges]) ** 2 / np.where(long_enough, mass[edges, None] - mass[edges], 1)
    gain = np.where(long_enough, gain, -np.inf) - np.concatenate([[0], penalties, [0]])
    best, previous = np.zeros(len(edges)), np.zeros(len(edges), dtype=int)
    for end in range(1, len(edges)):
        total = best[:end] + gain[end, :end]
        previous[end] = total.argmax()
        best[end] = total[previous[end]]
    chosen, edge = [], previous[-1]
    while edge:
        chosen.append(edges[edge])
        edge = previous[edge]
    return np.array(chosen[::-1], dtype=int)
