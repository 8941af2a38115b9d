"""The levels of all segments of all stations, in one least-squares fit.

Each value is a common signal plus its segment's level. Here the signal is common to
neighbours only: the fit minimises the weighted squared differences between each station's weather and its references'.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...feedback import Feedback
from .network import Network

_MOST_ITERATIONS = 500
_REWEIGHTINGS = 5
# The prior standard deviation of a shift, in those of the station's noise. It decides only what the data cannot.
_WIDEST_SHIFT = 10.0


def fit_levels(network: Network, long_run: Array, feedback: Feedback, thrift: float = 0.0) -> None:
    """Refit the levels for the network's present breaks. ``long_run`` is each station's long-run variance.

    ``thrift`` adds a penalty on the logarithm of each shift, which draws small shifts to 0. That frees a network in
    which many false breaks hold each other up, each looking real against references that have it too.
    """
    edges = [np.concatenate([[0], breaks]) for breaks in network.breaks]
    first = np.concatenate([[0], np.cumsum([len(starts) for starts in edges])])
    levels = np.concatenate([network.levels[station, starts] for station, starts in enumerate(edges)])
    pairs, pull = _pairs(network, edges, first, long_run, feedback)
    steps = np.setdiff1d(np.arange(first[-1]), first)
    stiffness = np.repeat(1 / (_WIDEST_SHIFT**2 * long_run), np.diff(first))[steps]
    data, start = _laplacian(pairs), levels
    for _ in range(_REWEIGHTINGS if thrift else 1):
        drawn = thrift / ((levels[steps] - levels[steps - 1]) ** 2 + 1e-5 / stiffness)
        prior = _laplacian(sparse.csr_matrix((stiffness + drawn, (steps, steps - 1)), shape=pairs.shape))
        levels = levels + _solve(data + prior, pull - data @ (levels - start) - prior @ levels, feedback)
    for station in network.tested:
        network.set_levels(station, network.breaks[station], levels[first[station] : first[station + 1]])


def _pairs(
    network: Network, edges: list[Array], first: Array, long_run: Array, feedback: Feedback
) -> tuple[sparse.csr_matrix, Array]:
    """The weight that ties each pair of segments, and how far the ties pull each segment's level."""
    month_count, size = len(network.calendar), int(first[-1])
    segment = np.array(
        [np.repeat(np.arange(len(starts), dtype=np.int16), np.diff(starts, append=month_count)) for starts in edges]
    )
    rows, columns, ties, pull = [], [], [], np.zeros(size)
    for station in network.tested:
        feedback.check()
        index, months = network.references[station].index, np.flatnonzero(network.comparable[station])
        weights = network.weights[station][:, None] * network.present[index][:, months]
        # Most pairs are met from both ends, hence the half.
        weights *= 0.5 / (weights.sum(axis=0) * network.seasons[station, network.calendar[months]] * long_run[station])
        own_count, counts = len(edges[station]), first[index + 1] - first[index]
        offsets = np.cumsum(counts) - counts
        keys = ((offsets[:, None] + segment[index][:, months]) * own_count + segment[station, months]).ravel()
        apart = network.weather[station, months] - network.weather[index][:, months]
        tie, tension = (np.bincount(keys, terms.ravel()) for terms in (weights, weights * apart))
        used = np.flatnonzero(tie)
        theirs = np.repeat(first[index] - offsets, counts) + np.arange(counts.sum())
        rows.append(first[station] + used % own_count)
        columns.append(theirs[used // own_count])
        ties.append(tie[used])
        np.add.at(pull, rows[-1], tension[used])
        np.subtract.at(pull, columns[-1], tension[used])
    where = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_matrix((np.concatenate(ties), where), shape=(size, size)), pull


def _laplacian(ties: sparse.csr_matrix) -> sparse.csr_matrix:
    both = ties + ties.T
    return (sparse.diags(np.asarray(both.sum(axis=1)).ravel()) - both).tocsr()


def _solve(matrix: sparse.csr_matrix, target: Array, feedback: Feedback) -> Array:
    """Conjugate gradients. A constant added to all levels changes nothing, and the small ridge leaves it at 0."""
    diagonal = np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0)
    solution, residual = np.zeros(len(target)), target.copy()
    direction = residual / diagonal
    size = start = residual @ direction
    for _ in range(_MOST_ITERATIONS):
        if size <= 1e-12 * start:
            break
        feedback.check()
        image = matrix @ direction + 1e-9 * diagonal * direction
        length = size / (direction @ image)
        solution += length * direction
        residual -= length * image
        size, before = residual @ (residual / diagonal), size
        direction = residual / diagonal + size / before * direction
    return solution
