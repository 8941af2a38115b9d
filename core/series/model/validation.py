"""How well a model does at its own stations, each taken for a place without one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...scores import Z_90, Scores, root_mean_square, score
from .formulas import one_less_ratio
from .model import Statistics
from .trials import Trials


@dataclass(frozen=True)
class Validation:
    """One row for each trial. ``estimate`` and ``error`` are made without anything from the station, as for a new
    place; ``filled`` knows its normal, as for a gap; ``anomaly`` is what was observed less that normal.
    """

    month: Array
    station: Array
    observed: Array
    estimate: Array
    error: Array
    filled: Array
    anomaly: Array

    @classmethod
    def of(cls, trials: Trials, statistics: Statistics) -> Validation:
        formula, reports = statistics.formula, trials.reports
        channels, own = trials.channels(formula), trials.normals(reports.normals)[0]
        unseen, doubt = trials.normals(reports.unseen_normals())
        weather, trend = formula.variances(channels, unseen, trials.weather, statistics.trend_gain * doubt)
        lower = reports.model.variable.lower
        estimate, filled = (np.maximum(formula.estimate(channels, normals), lower) for normals in (unseen, own))
        observed = trials.observed
        return cls(trials.month, trials.station, observed, estimate, np.sqrt(weather + trend), filled, observed - own)

    def take(self, index: Array) -> Validation:
        return Validation(*(column[index] for column in vars(self).values()))

    @property
    def scores(self) -> Scores:
        return score(self.estimate, self.observed)

    @property
    def deviation(self) -> float:
        return root_mean_square(self.anomaly)

    @property
    def representativity(self) -> float:
        return float(one_less_ratio(np.array(self.scores.rmse), np.array(self.deviation)))

    @property
    def coverage(self) -> float:
        inside = np.abs(self.estimate - self.observed) <= Z_90 * self.error
        return float(inside.mean()) if len(inside) else np.nan
