"""Station means over one common period, estimated jointly with the signal that the stations share."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ...arrays import Array
from ...feedback import SILENT, Feedback

_REFERENCES = 10
_LOCAL_ROUNDS = 4
_MOST_ROUNDS = 500


def joint_means(values: Array, xyz: Array, multiplicative: bool, feedback: Feedback = SILENT) -> tuple[Array, Array]:
    """The mean of each column of (dates, stations) over all dates, and the common signal of each date.

    First values = mean + signal (or mean * signal) is solved for the whole network. A continent has no one signal, so
    the means of incomplete records are then corrected by what their neighbours measured in the years they lack.
    A complete record keeps its plain mean. NaN marks a station or date without any value.
    """
    known = np.isfinite(values)
    rows, columns = known.any(axis=1), known.any(axis=0)
    means, signal = np.full(len(columns), np.nan), np.full(len(rows), np.nan)
    if known.any():
        present = known[np.ix_(rows, columns)].astype(float)
        given = np.nan_to_num(values[np.ix_(rows, columns)])
        solution = _Ratios(given, present) if multiplicative else _Differences(given, present)
        means[columns], signal[rows] = solution.solve(_references(xyz[columns]), feedback)
    return means, signal


class _Differences:
    """Values are 0 where ``present`` is 0."""

    def __init__(self, values: Array, present: Array) -> None:
        self.values, self.present = values, present
        self.counts, self.reports = present.sum(axis=0), present.sum(axis=1)
        self.plain, self.totals = values.sum(axis=0) / self.counts, values.sum(axis=1)

    def solve(self, references: csr_matrix, feedback: Feedback) -> tuple[Array, Array]:
        means, tolerance = self.plain, 1e-7 * np.abs(self.plain).max()
        for _ in range(_MOST_ROUNDS):
            feedback.check()
            signal = self._signal(means)
            means, before = self._corrected(signal @ self.present / self.counts, signal.mean()), means
            if np.abs(means - before).max() <= tolerance:
                break
        for _ in range(_LOCAL_ROUNDS):
            feedback.check()
            local = self._local_signal(means, references)
            corrected = self._corrected((local * self.present).sum(axis=0) / self.counts, local.mean(axis=0))
            # Half steps: two stations that are each other's reference would otherwise swap their errors for ever.
            means = (means + corrected) / 2
        return means, self._signal(means)

    def _signal(self, means: Array) -> Array:
        return (self.totals - self.present @ means) / self.reports

    def _local_signal(self, means: Array, references: csr_matrix) -> Array:
        anomalies: Array = self.values - self.present * means
        return (anomalies @ references + 0.05 * self._signal(means)[:, None]) / (self.present @ references + 0.05)

    def _corrected(self, in_own_dates: Array, in_all_dates: Array) -> Array:
        return self.plain - in_own_dates + in_all_dates


class _Ratios(_Differences):
    def _signal(self, means: Array) -> Array:
        return _ratio(self.totals, self.present @ means)

    def _local_signal(self, means: Array, references: csr_matrix) -> Array:
        prior = 0.05 * means.mean()
        measured = self.values @ references + prior * self._signal(means)[:, None]
        return _ratio(measured, (self.present * means) @ references + prior)

    def _corrected(self, in_own_dates: Array, in_all_dates: Array) -> Array:
        # A short record that fell in a drought says little about wet years.
        return self.plain * np.clip(_ratio(in_all_dates, in_own_dates), 0.2, 5.0)


def _ratio(top: Array, bottom: Array) -> Array:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 1.0)


def _references(xyz: Array) -> csr_matrix:
    """Column j weighs the neighbours of station j, the nearer the more."""
    count, each = len(xyz), min(_REFERENCES, len(xyz) - 1)
    if each == 0:
        return csr_matrix((count, count))
    chord, near = cKDTree(xyz).query(xyz, each + 1)
    weights = 1 / (1 + (chord / (np.median(chord, axis=1, keepdims=True) + 1e-12)) ** 2)
    own = np.repeat(np.arange(count), each + 1)
    return csr_matrix((weights.ravel() * (near.ravel() != own), (near.ravel(), own)), shape=(count, count))
