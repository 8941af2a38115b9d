"""The fitted model of one value column."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..kriging.patches import solve
from ..kriging.problem import Problem
from ..kriging.system import PATCH_ROUNDING
from ..sites import Estimate, Stations
from ..variables import Variable
from .calibration import Calibration
from .distrust import Distrust
from .exact import Remainder
from .likelihood import Likelihood
from .model import Model
from .predictors import Predictors, Setting
from .relief import Relief
from .scale import Scale

_PATCH_SIZE = 96
_EXACT_UP_TO = 300
_DISTRUST_ROUNDS = 4


class Column:
    """``stations`` have one column without gaps. With ``parameters`` from an earlier fit, nothing is optimised."""

    def __init__(
        self,
        stations: Stations,
        variable: Variable,
        relief: Relief | None,
        parameters: Mapping[str, float] | None,
        kept_bytes: int,
        feedback: Feedback = SILENT,
    ) -> None:
        self.stations, self.variable, self.relief, self._kept_bytes = stations, variable, relief, kept_bytes
        self._remainder: Remainder | None = None
        self._has_several_spots = bool(stations.spots().any())
        self.setting = setting = Setting.of(stations.sites, True, relief)
        self.scale = Scale(variable, stations.values[:, 0], setting.heights_km)
        self.predictors = Predictors(setting, relief, covariate_names(stations))
        self.model, self.rows = Model(self.predictors), self.predictors.rows(setting)
        self.values = self.scale.inward(stations.values[:, 0], setting.heights_km)
        if parameters is not None or self.scale.is_constant:
            known = parameters or {}
            self.theta = np.array([known.get(*pair) for pair in zip(self.model.names, self.model.centre)], dtype=float)
        else:
            likelihood = Likelihood(self.model, stations.sites.xyz, self.rows, self.values)
            self.theta = likelihood.maximise(feedback.part(0.0, 0.8))
        self._settle(feedback.part(0.8, 1.0))
        self.left_out = self._calibrate()

    def honour_stations(self, feedback: Feedback = SILENT) -> None:
        """From now on, pass through the stations."""
        remainders = self.stations.values[:, 0] - self.predict(self.setting, False, False, feedback).value
        self._remainder = Remainder(self.stations, remainders, self.predictors.spacing_km, self._kept_bytes)
        self.left_out = self._shifted(self.left_out, self._remainder.left_out(feedback))

    def predict(self, places: Setting, error: bool, quick: bool, feedback: Feedback = SILENT) -> Estimate:
        """Arrays of one dimension. ``quick`` allows single precision."""
        if self.scale.is_constant:
            value = np.full(len(places.sites), self.stations.values[0, 0])
            # One place tells nothing of how the values vary.
            doubt = np.full_like(value, 0.0 if self._has_several_spots else np.nan)
            return Estimate(value, doubt, value - doubt, value + doubt)
        rows, needs_variance = self.predictors.rows(places), error or self.scale.is_amount
        wanted = self.model.places(places.sites.xyz, rows, self.theta)
        prediction = self.solver.predict(wanted, needs_variance, feedback, quick)
        mean, deviation = prediction.mean[:, 0], None
        if prediction.variance is not None:
            deviation = np.sqrt(prediction.variance[:, 0] + self.model.noise_variance(rows, self.theta))
            deviation *= self.calibration.factor(places.sites, mean)
        estimate = self.scale.outward(mean, deviation, self.calibration.reach, places.heights_km)
        if self._remainder is None:
            return estimate
        return self._shifted(estimate, self._remainder.at(places.sites, feedback))

    def _settle(self, feedback: Feedback) -> None:
        """Solve, trust less the stations that the others contradict, and solve again until they stay the same."""
        places = self.model.places(self.stations.sites.xyz, self.rows, self.theta)
        noise, precision = self.model.noise_variance(self.rows, self.theta), np.ones(places.trend.shape[1])
        problem = Problem(
            self.model.covariance(), places, self.values[:, None], noise, self.stations.spots(), precision
        )
        distrust = Distrust(places.xyz, self.values)
        for turn in range(_DISTRUST_ROUNDS):
            part = feedback.share(turn, _DISTRUST_ROUNDS)
            self.distrust = distrust.variance
            noisier = replace(problem, noise=noise + self.distrust)
            # A patch's rounding is harmless beside the noise, and lets a small network map twice as fast.
            self.solver = solve(
                noisier, part.part(0.0, 0.2), _PATCH_SIZE, _EXACT_UP_TO, self._kept_bytes, rounding=PATCH_ROUNDING
            )
            mean, variance = self.solver.leave_one_out(part.part(0.2, 1.0))
            self.misses, self.variances = self.values - mean[:, 0], np.asarray(variance)[:, 0] + noise
            if not distrust.revise(self.misses, self.variances):
                break

    def _calibrate(self) -> Estimate:
        """Learn from the left-out misses how large the errors are, and return the left-out estimates."""
        stations, means, deviations = self.stations, self.values - self.misses, np.sqrt(self.variances)
        self.calibration = Calibration(
            stations.sites, self.predictors.spacing_km, self.misses / deviations, means, self.scale.is_amount
        )
        if not self._has_several_spots:
            return Estimate(*np.full((4, len(stations)), np.nan))
        if self.scale.is_constant:
            return self.predict(self.setting, True, False)
        deviations *= self.calibration.left_out_factor(means)
        return self.scale.outward(means, deviations, self.calibration.reach, self.setting.heights_km)

    def _shifted(self, estimate: Estimate, shift: Array) -> Estimate:
        ends = estimate.lower, estimate.upper
        lower, upper = (None if end is None else self.scale.bounded(end + shift) for end in ends)
        return Estimate(self.scale.bounded(estimate.value + shift), estimate.error, lower, upper)


def covariate_names(stations: Stations) -> tuple[str, ...]:
    count = 0 if stations.sites.covariates is None else stations.sites.covariates.shape[1]
    return (*stations.covariate_names, *(str(i + 1) for i in range(len(stations.covariate_names), count)))[:count]
