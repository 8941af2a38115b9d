"""The companions have gaps too: their expected values, given those that report."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...matmul import matmul

_PRIOR_DATES = 15


class Completion:
    """Treats the columns of ``anomalies`` (dates, companions; 0 where not ``present``) as jointly normal.

    ``values`` has the conditional mean in every gap. A regression on it is therefore right for any set of reporting
    companions, and one fit serves all dates. At most 63 columns.
    """

    def __init__(self, anomalies: Array, present: Array) -> None:
        counts = present.sum(axis=0)
        spread = np.sqrt((anomalies**2).sum(axis=0) / np.maximum(counts, 1))
        self._spread = np.where(spread > 0, spread, 1.0)
        scaled = anomalies / self._spread
        precision = np.linalg.inv(_correlation(scaled, present))
        pull = matmul(scaled, precision)
        codes = present @ (1 << np.arange(present.shape[1], dtype=np.int64))
        _, first, self._pattern = np.unique(codes, return_index=True, return_inverse=True)
        absent = ~present[first]
        sizes = absent.sum(axis=1)
        self._pattern_count, self._groups = len(first), []
        for size in np.unique(sizes[sizes > 0]):
            patterns = np.flatnonzero(sizes == size)
            columns = np.nonzero(absent[patterns])[1].reshape(-1, size)
            covariance = np.linalg.inv(precision[columns[:, :, None], columns[:, None, :]])
            dates = np.flatnonzero(sizes[self._pattern] == size)
            which = np.searchsorted(patterns, self._pattern[dates])
            cells = dates[:, None], columns[which]
            scaled[cells] = -np.einsum("tij,tj->ti", covariance[which], pull[cells])
            self._groups.append((patterns, columns, covariance))
        self.values = scaled * self._spread

    def variance(self, weights: Array) -> Array:
        """On each date, the variance that the absent companions add to ``values @ weights``."""
        variance, scaled = np.zeros(self._pattern_count), weights * self._spread
        for patterns, columns, covariance in self._groups:
            part = scaled[columns]
            variance[patterns] = (np.einsum("pij,pj->pi", covariance, part) * part).sum(axis=1)
        return variance[self._pattern]


def _correlation(scaled: Array, present: Array) -> Array:
    """Pairwise correlations, made into a valid matrix: pairs from different years need not agree with each other."""
    reports = present.astype(float)
    overlap, squares = matmul(reports.T, reports), matmul((scaled**2).T, reports)
    scale = np.sqrt(squares * squares.T)
    measured = matmul(scaled.T, scaled) / np.where(scale > 0, scale, 1)
    worth = np.maximum(overlap - 3, 0)
    np.fill_diagonal(worth, 0)
    typical = ((worth * measured).sum(axis=1) + 3 * 0.7) / (worth.sum(axis=1) + 3)
    prior = np.clip(typical[:, None] + typical - typical.mean(), 0, 0.999)
    correlation = (worth * measured + _PRIOR_DATES * prior) / (worth + _PRIOR_DATES)
    np.fill_diagonal(correlation, 1)
    values, vectors = np.linalg.eigh(correlation)
    # The most negative eigenvalue shows how large the inconsistencies are; nothing smaller can be trusted.
    floor = max(0.5 * float(np.median(values)), -values[0], 1e-4)
    return (vectors * np.maximum(values, floor)) @ vectors.T
