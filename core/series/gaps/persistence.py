"""What the values before and after a gap say about it: simple kriging in time."""

from __future__ import annotations

from functools import cache

import numpy as np

from ...arrays import Array
from ...matmul import matmul

# The covariance is white noise plus exponentials with these lifetimes, in steps.
_LIFETIMES = np.array([0.8, 1.6, 3.2, 7.0, 16.0, 40.0, 120.0, 400.0])
# Each side of a gap enters as the means of these runs of values, counted away from the gap.
_EDGES = np.array([0, 1, 2, 4, 8, 16, 32, 64, 128, 256])
_LAG_EDGES = np.array([1, 2, 3, 4, 6, 9, 14, 22, 36, 60, 108, 204, 400, 800])
_LEAST_VALUES = 24


def bridge(values: Array, known: Array) -> tuple[Array, Array]:
    """Estimates of a series of mean 0 on the dates not ``known``, and the share of its variance that they leave."""
    estimate, left_over = np.zeros(len(values)), np.ones(len(values))
    dates, gaps = np.flatnonzero(known), np.flatnonzero(~known)
    if len(dates) < _LEAST_VALUES or not len(gaps) or not values[dates].any():
        return estimate, left_over
    shares = _shares(np.where(known, values, 0.0), known)
    # A side without values lies endlessly far away, and so gets no weight.
    bounds = np.concatenate([[-1e9], dates, [1e9]])
    slots, gap = np.unique(np.searchsorted(dates, gaps), return_inverse=True)
    spans, span = np.unique(bounds[slots + 1] - bounds[slots], return_inverse=True)
    reach, within = _run_covariances()
    same = np.tensordot(shares, within, 1) + np.diag((1 - shares.sum()) / np.diff(_EDGES))
    across = np.einsum("sk,ka,kb->sab", shares * np.exp(-spans[:, None] / _LIFETIMES), reach, reach)
    same = np.broadcast_to(same, across.shape)
    links = np.kron(np.eye(2), shares[:, None] * reach)
    gains = links @ np.linalg.inv(np.block([[same, across], [across, same]]))
    states = np.einsum("gka,ga->gk", gains[span], _run_means(values[dates], slots))
    distances = np.column_stack([gaps - bounds[slots][gap], bounds[slots + 1][gap] - gaps])
    decay = np.exp(-distances[:, :, None] / _LIFETIMES).reshape(len(gaps), -1)
    estimate[gaps] = (decay * states[gap]).sum(axis=1)
    left_over[gaps] = 1 - (np.einsum("tkl,tl->tk", matmul(gains, links.T)[span[gap]], decay) * decay).sum(axis=1)
    return estimate, left_over


def _shares(values: Array, known: Array) -> Array:
    """The share of the variance in each exponential, fitted to the sample autocorrelation."""
    from scipy.optimize import nnls

    edges = _LAG_EDGES[: max(np.searchsorted(_LAG_EDGES, known.sum() / 3), 3)]
    size = 1 << int(len(values) + edges[-1]).bit_length()
    products, pairs = np.fft.irfft(np.abs(np.fft.rfft([values, known], size)) ** 2, size)[:, : edges[-1]]
    pairs = np.round(pairs)
    curves = np.exp(-np.arange(edges[-1])[:, None] / _LIFETIMES) * pairs[:, None]
    counts = np.maximum(np.add.reduceat(pairs, edges[:-1]), 1)
    weights = np.sqrt(counts / edges[:-1]) / counts
    measured = np.add.reduceat(products, edges[:-1]) * pairs[0] / products[0]
    curves = np.add.reduceat(curves, edges[:-1])
    # The small ridge keeps the nearly equal long lifetimes apart, and a short record's chance pattern out.
    design = np.vstack([curves * weights[:, None], 2 * np.eye(len(_LIFETIMES))])
    shares = nnls(design, np.concatenate([measured * weights, np.zeros(len(_LIFETIMES))]), maxiter=200)[0]
    return shares * min(1.0, 0.995 / max(shares.sum(), 1e-9))


@cache
def _run_covariances() -> tuple[Array, Array]:
    """For each lifetime: each run's covariance with the value next to the gap, and the runs' with each other."""
    ranks = np.arange(_EDGES[-1])
    means = ((ranks >= _EDGES[:-1, None]) & (ranks < _EDGES[1:, None])) / np.diff(_EDGES)[:, None]
    within = means @ np.exp(-np.abs(ranks[:, None] - ranks) / _LIFETIMES[:, None, None]) @ means.T
    return within[:, 0], within


def _run_means(values: Array, slots: Array) -> Array:
    """The runs' means before, then after, each gap; ``slots`` counts the values before it."""
    sums = np.concatenate([[0.0], np.cumsum(values)])
    before = -np.diff(sums[np.maximum(slots[:, None] - _EDGES, 0)])
    after = np.diff(sums[np.minimum(slots[:, None] + _EDGES, len(values))])
    return np.hstack([before, after]) / np.tile(np.diff(_EDGES), 2)
