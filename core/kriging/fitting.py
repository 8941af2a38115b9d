"""Choose the curve and the range of each column by restricted maximum likelihood."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..blocks import map_blocks
from ..feedback import SILENT, Feedback
from .curves import Curve
from .likelihood import EXACT_UP_TO, Likelihood, Score
from .settings import Settings
from .variogram import Variogram, diagonal_km

# Ranges lie on a ladder, so that columns share their trials and rounding cannot move a result.
_RUNGS_PER_OCTAVE = 16
# In deviance: what another curve must gain over a simpler one, and structure over noise to count and to be sure.
_WORTH_A_CURVE, _ANY_STRUCTURE, _CLEAR_STRUCTURE = 2.0, 2.0, 7.0
# Deviance per station that a column may lose to share a curve and range: half a percent of its error.
_WORTH_SHARING = 0.01
FEWEST_TO_FIT = 8

Trial = tuple[Curve, int]


class Fit(NamedTuple):
    """``doubt`` is None, "few" (stations), "none" or "weak" (structure), or "unbounded" (range)."""

    variogram: Variogram
    doubt: str | None = None


def fit_variograms(
    features: Array, trend: Array, values: Array, settings: Settings, share: bool = False, feedback: Feedback = SILENT
) -> list[Fit]:
    """Fit what ``settings`` leaves open, for (n, k) ``values`` without gaps at distinct spots.

    With ``share``, columns take one curve and range where that costs them next to nothing.
    """
    curves, count = _curves(settings, len(values)), values.shape[1]
    if settings.numbers_given == 3 and (len(curves) == 1 or len(values) < FEWEST_TO_FIT):
        return [
            Fit(Variogram(curves[0], settings.nugget or 0, settings.partial_sill or 0, settings.range_km or 0))
        ] * count
    if len(values) < FEWEST_TO_FIT and settings.partial_sill != 0:
        return _assume(features, trend, values, settings, curves[0])
    search = _Search(features, Likelihood(features, trend, values, settings), settings, feedback)
    if settings.partial_sill == 0:
        return [Fit(search.noise(column)) for column in range(count)]
    best = search.best_trials(curves, count)
    if share:
        best = search.shared(best)
    return [search.fit(trial, column) for column, trial in enumerate(best)]


def nearest_spacing_km(features: Array) -> float:
    """The median distance to the nearest other station."""
    return float(np.median(cKDTree(features).query(features[:: len(features) // 1000 + 1], 2)[0][:, 1]))


def _curves(settings: Settings, stations: int) -> list[Curve]:
    """The candidates, simplest first."""
    if settings.variogram in ("auto", "matern") and settings.smoothness is not None:
        return [Curve("matern", settings.smoothness)]
    if settings.variogram == "matern":
        return [Curve("matern", smoothness) for smoothness in (0.5, 1.5, 1.0, 2.5)]
    if settings.variogram != "auto":
        return [Curve(settings.variogram)]
    # The spherical curve is valid in three dimensions only, and blocks are too small to tell it from the exponential.
    spherical = [] if settings.has_scaled_axes or stations > EXACT_UP_TO else [Curve("spherical")]
    return [Curve("exponential"), *spherical, Curve("matern", 1.5), Curve("matern", 2.5)]


def _assume(features: Array, trend: Array, values: Array, settings: Settings, curve: Curve) -> list[Fit]:
    """Too few stations to tell nugget from range: honour them, and let the correlation fade across the network."""
    range_km = settings.range_km or 1.5 * diagonal_km(features) / curve.reach
    assumed = Settings(nugget=settings.nugget or 0.0, partial_sill=settings.partial_sill)
    score = Likelihood(features, trend, values, assumed)(curve, range_km)
    return [Fit(Variogram(curve, float(n), float(s), range_km), "few") for n, s in zip(*score[1:])]


class _Search:
    """Climbs the ladder of ranges in shrinking steps. A trial scores all columns, and is never repeated."""

    def __init__(self, features: Array, likelihood: Likelihood, settings: Settings, feedback: Feedback) -> None:
        self._likelihood, self._settings, self._feedback = likelihood, settings, feedback
        self._spacing_km, self._diagonal_km = nearest_spacing_km(features), diagonal_km(features)
        self._finest = 1 if len(features) <= EXACT_UP_TO else _RUNGS_PER_OCTAVE // 2
        self._noise = likelihood.of_noise()
        self._scores: dict[Trial, Score] = {}
        self._ends: dict[Curve, tuple[int, int]] = {}

    def best_trials(self, curves: list[Curve], count: int) -> list[Trial]:
        first = [curve for curve in curves if curve.smoothness < 2.5 or len(curves) == 1]
        climbs = map_blocks(lambda curve: [self._climb(curve, j) for j in range(count)], first, self._feedback)
        best = [self._simplest(list(trials), column) for column, trials in enumerate(zip(*climbs))]
        # A smoother curve is worth trying only where a smooth one has won.
        for curve in curves[len(first) :]:
            best = [self._simplest([t, self._climb(curve, j)], j) if t[0].is_smooth else t for j, t in enumerate(best)]
        return [self._refine(t, j, _RUNGS_PER_OCTAVE // 2, self._finest) for j, t in enumerate(best)]

    def shared(self, best: list[Trial]) -> list[Trial]:
        """As few trials as will do for all columns."""
        trials = sorted(self._scores, key=lambda trial: (str(trial[0]), trial[1]))
        own = np.array([self._deviance(trial, column) for column, trial in enumerate(best)])
        loss = (np.array([self._scores[trial].deviance for trial in trials]) - own) / self._likelihood.count
        chosen, left = list(best), np.ones(len(best), dtype=bool)
        while left.sum() > 1:
            serves = (loss <= _WORTH_SHARING) & left
            row = int(np.argmax(serves.sum(axis=1) - np.where(serves, np.abs(loss), 0).mean(axis=1)))
            if serves[row].sum() < 2:
                break
            chosen = [trials[row] if served else trial for served, trial in zip(serves[row], chosen)]
            left &= ~serves[row]
        return chosen

    def noise(self, column: int) -> Variogram:
        return Variogram(Curve(), float(self._noise.nugget[column]), 0.0, self._settings.range_km or self._spacing_km)

    def fit(self, trial: Trial, column: int) -> Fit:
        deviance, nugget, sill = (float(numbers[column]) for numbers in self._score(trial))
        variogram, settings = Variogram(trial[0], nugget, sill, self._range_km(trial)), self._settings
        gain = self._noise.deviance[column] - deviance
        if settings.numbers_given == 0 and gain < _ANY_STRUCTURE:
            return Fit(self.noise(column), "none")
        if settings.numbers_given == 0 and gain < _CLEAR_STRUCTURE:
            return Fit(variogram, "weak")
        unbounded = settings.range_km is None and trial[1] >= self._ladder(trial[0])[1]
        return Fit(variogram, "unbounded" if unbounded else None)

    def _climb(self, curve: Curve, column: int) -> Trial:
        lowest, highest = self._ladder(curve)
        if self._finest == 1:
            # The likelihood of a small network may have several peaks.
            starts = range(highest, lowest - 1, -2 * _RUNGS_PER_OCTAVE)
            start = min(starts, key=lambda rung: self._deviance((curve, rung), column))
            return self._refine((curve, start), column, _RUNGS_PER_OCTAVE, _RUNGS_PER_OCTAVE // 2)
        start = max(highest - 3 * _RUNGS_PER_OCTAVE, lowest)
        return self._refine((curve, start), column, _RUNGS_PER_OCTAVE, _RUNGS_PER_OCTAVE)

    def _refine(self, trial: Trial, column: int, step: int, finest: int) -> Trial:
        curve, rung = trial
        lowest, highest = self._ladder(curve)
        while step >= finest:
            here = self._deviance((curve, rung), column) - 1e-6
            near = (other for other in (rung - step, rung + step) if lowest <= other <= highest)
            better = next((other for other in near if self._deviance((curve, other), column) < here), None)
            rung, step = (rung, step // 2) if better is None else (better, step)
        return curve, rung

    def _simplest(self, trials: list[Trial], column: int) -> Trial:
        best = trials[0]
        for trial in trials[1:]:
            if self._deviance(trial, column) < self._deviance(best, column) - _WORTH_A_CURVE:
                best = trial
        return best

    def _ladder(self, curve: Curve) -> tuple[int, int]:
        """The rungs at which the correlation ends at the nearest station, and at eight times the network's size."""
        if self._settings.range_km is not None:
            return 0, 0
        if curve not in self._ends:
            low, high = (math.log2(km / curve.reach) for km in (self._spacing_km, 8 * self._diagonal_km))
            self._ends[curve] = round(low) * _RUNGS_PER_OCTAVE, round(high) * _RUNGS_PER_OCTAVE
        return self._ends[curve]

    def _range_km(self, trial: Trial) -> float:
        return self._settings.range_km or 2.0 ** (trial[1] / _RUNGS_PER_OCTAVE)

    def _deviance(self, trial: Trial, column: int) -> float:
        return float(self._score(trial).deviance[column])

    def _score(self, trial: Trial) -> Score:
        if trial not in self._scores:
            self._feedback.check()
            self._scores[trial] = self._likelihood(trial[0], self._range_km(trial))
        return self._scores[trial]
