"""Step 5: cokriging in time, from five real and seven expected temperatures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .coregionalisation import Structure
from .season import MOST_LEADS

REAL_DAYS = np.arange(-4, 1)
EXPECTED_DAYS = np.arange(-2, 5)
LEADS = np.arange(1, MOST_LEADS + 1)
TERMS = len(REAL_DAYS) + len(EXPECTED_DAYS)

# The twelve terms of the equation, then the four temperatures to forecast.
_DAYS = np.concatenate([REAL_DAYS, EXPECTED_DAYS, LEADS])
_IS_EXPECTED = np.repeat([False, True, False], [len(REAL_DAYS), len(EXPECTED_DAYS), len(LEADS)])
_IS_COMING = (_IS_EXPECTED & (_DAYS > 0))[:TERMS]


@dataclass(frozen=True)
class Rule:
    """With ``carry``, a coming day of unknown type takes the last known one; without, it is left out of the system.

    ``simple`` cokriging drops the two sums, and so needs departures from the season's mean.
    """

    carry: bool = True
    simple: bool = False


PAPER = Rule()


class Cokriging:
    """The weights of one station, for any set of terms that are at hand."""

    def __init__(self, structures: Sequence[Structure], sills: Array, rule: Rule = PAPER) -> None:
        self._rule = rule
        kind = np.where(_IS_EXPECTED[:, None] == _IS_EXPECTED, _IS_EXPECTED.astype(int), 2)
        lag_days = np.abs(_DAYS[:, None] - _DAYS)
        covariance = np.sum([own[kind] * s.correlation(lag_days) for s, own in zip(structures, sills.T)], axis=0)
        self._variance = covariance[0, 0]
        self._covariance = covariance / self._variance

    def weights(self, known: Array) -> tuple[Array, Array]:
        """(m, terms, leads) weights and (m, leads) standard errors for (m, terms) flags, each with some real term.

        The weight of a carried type passes to the day that it comes from, and the error is that of the weights so
        applied. Any other unknown term is left out of the system.
        """
        source = _sources(known, self._rule.carry)
        weights = self._solve(source >= 0)
        applied = (source[:, None, :] == np.arange(TERMS)[:, None]).astype(float) @ weights
        misses = np.concatenate([applied, np.tile(-np.eye(len(LEADS)), (len(known), 1, 1))], axis=1)
        variance = (misses * (self._covariance @ misses)).sum(axis=1)
        return applied, np.sqrt(np.maximum(variance, 0) * self._variance)

    def forecast(self, terms: Array) -> tuple[Array, Array]:
        """(m, leads) estimates and standard errors from (m, terms) values; NaN where no real term is there."""
        estimate, error = np.full((2, len(terms), len(LEADS)), np.nan)
        known = np.isfinite(terms)
        rows = np.flatnonzero(known[:, : len(REAL_DAYS)].any(axis=1))
        _, first, pattern = np.unique(known[rows] @ 2 ** np.arange(TERMS), return_index=True, return_inverse=True)
        weights, errors = self.weights(known[rows[first]])
        estimate[rows] = np.einsum("mt,mtl->ml", np.where(known, terms, 0.0)[rows], weights[pattern])
        error[rows] = errors[pattern]
        return estimate, error

    def _solve(self, used: Array) -> Array:
        sums = np.column_stack([~_IS_EXPECTED[:TERMS], _IS_EXPECTED[:TERMS]]).astype(float)
        left = np.block([[self._covariance[:TERMS, :TERMS], sums], [sums.T, np.zeros((2, 2))]])
        right = np.vstack([self._covariance[:TERMS, TERMS:], np.ones(len(LEADS)), np.zeros(len(LEADS))])
        # An unused row becomes "weight = 0", so that systems of all sizes are solved in one call.
        active = np.column_stack([used, (used @ sums > 0) & (not self._rule.simple)])
        left = np.where(active[:, :, None] & active[:, None, :], left, np.eye(TERMS + 2))
        return np.linalg.solve(left, right * active[:, :, None])[:, :TERMS]


def _sources(known: Array, carry: bool) -> Array:
    """For each term, the term that supplies its value; -1 for none."""
    own = np.where(known, np.arange(TERMS), -1)
    latest = np.maximum.accumulate(np.where(_IS_EXPECTED[:TERMS], own, -1), axis=1)
    return np.where(_IS_COMING, latest, own) if carry else own
