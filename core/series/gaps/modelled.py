"""Fills from a saved model of the climate, for stations whose records are too short to learn from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from ...sites import Stations
from ...terrain import Terrain
from ..gridding.points import estimate_series
from ..model.model import SeriesModel
from ..series import Series

# The model's level and error count as much as this many independent values of the station's own.
_WORTH_OF_MODEL = 2.0
_STEPS_PER_SAMPLE = {"month": 1, "day": 10}


@dataclass(frozen=True)
class Modelled:
    """``stations`` are those of the series that the model can place, under the series' ids."""

    model: SeriesModel
    stations: Stations
    terrain: Terrain | None = None

    def __call__(self, series: Series, wanted: Array, feedback: Feedback) -> tuple[Array, Array]:
        """Values and errors, (``wanted`` stations, dates), moved towards the few values that each station has."""
        values, errors = np.full((2, len(wanted), len(series.dates)), np.nan)
        place = {name: number for number, name in enumerate(self.stations.ids)}
        rows = np.flatnonzero([name in place for name in series.ids[wanted]])
        if not len(rows):
            return values, errors
        targets = np.array([place[name] for name in series.ids[wanted[rows]]])
        column = {name: number for number, name in enumerate(series.ids)}
        series = series.take(np.array([column[name] for name in self.stations.ids]))
        values[rows], errors[rows] = self._estimate(series, targets, feedback.part(0, 0.4))
        judged = np.flatnonzero(np.isfinite(series.values[:, targets]).any(axis=0))
        # To be judged, a station must be left out; when many are short, they take turns.
        turns = min(1 if 5 * len(judged) <= len(series.ids) else 3, len(judged))
        for turn in range(turns):
            some, others = judged[turn::turns], series.values.copy()
            others[:, targets[some]] = np.nan
            if np.isfinite(others).any():
                unseen = self._estimate(replace(series, values=others), targets[some], feedback.quiet())
                for row, target, value, error in zip(rows[some], targets[some], *unseen):
                    self._correct(values[row], errors[row], series.values[:, target], value, error, series.step)
        return values, errors

    def _estimate(self, series: Series, targets: Array, feedback: Feedback) -> tuple[Array, Array]:
        sites = self.stations.sites.take(targets)
        estimate = estimate_series(self.model, series, self.stations, sites, self.terrain, feedback)
        return estimate.value.T, np.asarray(estimate.error).T

    def _correct(self, value: Array, error: Array, observed: Array, unseen: Array, stated: Array, step: str) -> None:
        common = np.isfinite(observed + unseen)
        observed, unseen, stated = observed[common], unseen[common], stated[common]
        samples = len(observed) / _STEPS_PER_SAMPLE[step]
        if not stated.any():
            return
        if self.model.multiplicative:
            # Amounts scatter widely, so that a few of them say less about the level.
            trust = samples / (samples + 5 * _WORTH_OF_MODEL)
            factor = 1 + trust * (observed.sum() / unseen.sum() - 1) if unseen.sum() > 0 else 1.0
            value *= factor
            error *= factor
            return
        trust, misses = samples / (samples + _WORTH_OF_MODEL), observed - unseen
        value += trust * misses.mean()
        if len(misses) > 1:
            own = misses.var(ddof=1) * (1 + 1 / samples) / np.mean(stated**2)
            # A few close values do not show how the station drifts over the years: they can only widen the error.
            error *= np.sqrt(1 + trust * max(own - 1, 0))
