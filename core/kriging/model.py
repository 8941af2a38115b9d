"""Kriging of the columns of one network: their trend, their variograms, and the solvers that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Union, cast

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..sites import Sites
from ..sphere import EARTH_RADIUS_KM
from ..variables import Variable
from .covariance import Stationary
from .curves import Curve
from .drift import Drift, regression_shift
from .fitting import Fit, fit_variograms, nearest_spacing_km
from .nearest import Nearest
from .networks import SHARING_FROM, Network
from .patches import KEPT_BYTES, Patches, solve
from .problem import Places, Problem
from .settings import MOST_IN_ONE_SYSTEM, MOST_NEIGHBOURS, Settings
from .steadiness import steadied
from .system import System
from .trend import Trend, features_km
from .variogram import Variogram

Solver = Union[System, Patches, Nearest]


class Model:
    """Columns are numbered within the network. ``residuals`` are the values less the drift."""

    def __init__(
        self,
        network: Network,
        variables: Sequence[Variable],
        covariate_names: tuple[str, ...],
        settings: Settings,
        feedback: Feedback,
    ) -> None:
        self.network, self._settings = network, settings
        sites, values = network.sites, network.values
        self.trend = Trend(sites, values, covariate_names, settings, feedback)
        self.drift = Drift(sites, values, self.trend, variables, settings)
        self._columns = self.trend.columns(sites)
        self.places = self._places(sites, self._columns)
        self.residuals = values - self.drift.at(sites, self._columns)
        self.fits = self._fit(feedback)
        self.solvers: list[tuple[list[int], Solver]] = []

    def groups(self) -> list[list[int]]:
        """The columns that can share a solver."""
        groups: dict[tuple[object, ...], list[int]] = {}
        for column, (variogram, _) in enumerate(self.fits):
            own = variogram.ratio if self._settings.neighbours or variogram.partial_sill == 0 else None
            groups.setdefault((variogram.curve, variogram.range_km, own), []).append(column)
        return list(groups.values())

    def factor(self, memory_share: float, feedback: Feedback) -> None:
        """Make the solvers, each of which may keep this share of the memory set aside for patches."""
        self._kept_bytes = int(KEPT_BYTES * memory_share)
        self.solvers = [(group, self._solver(self._problem(group), feedback)) for group in self.groups()]

    def predict(self, sites: Sites, error: bool, feedback: Feedback) -> tuple[Array, Array | None]:
        """Values and standard errors, (sites, columns)."""
        columns = self.trend.columns(sites)
        places = self._places(sites, columns)
        known = np.isfinite(places.features.sum(axis=1) + columns.sum(axis=1))
        rows = slice(None) if known.all() else np.flatnonzero(known)
        places = places.take(rows)
        value, variance = (np.full((len(self.fits), len(sites)), np.nan) for _ in range(2))
        for group, solver in self.solvers:
            # The precision follows the kind of sites, not their number, so that a window rounds as the whole map does.
            mean, spread = solver.predict(places, error, feedback, quick=True if sites.shape else None)
            for number, column in enumerate(group):
                value[column, rows] = mean[:, number]
                if spread is not None:
                    variance[column, rows] = spread[:, number]
        return value.T + self.drift.at(sites, columns), self._error(variance.T, sites) if error else None

    def leave_one_out(self, sites: Sites, feedback: Feedback) -> tuple[Array, Array]:
        """Values and standard errors at ``sites``, those of the network's rows, each without its spot."""
        value, variance = np.full((2, *self.residuals.shape), np.nan)
        for number, (group, solver) in enumerate(self.solvers):
            part = feedback.share(number, len(self.solvers))
            if self._settings.method == "regression" and self.trend.names:
                value[:, group], variance[:, group] = self._regression_left_out(group, part)
            else:
                value[:, group], variance[:, group] = solver.leave_one_out(part)
        spot, columns = self.network.spot, self.trend.columns(sites)
        return value[spot] + self.drift.at(sites, columns), self._error(variance[spot], sites)

    def slopes(self, column: int) -> Array:
        """The trend's coefficients after the constant, per unit of each term."""
        return (self.drift.coefficients[:, column] + self._correction(column))[1:] / self.trend.spread

    def departures(self, column: int) -> Array:
        """The values less the trend that the map uses."""
        return self.residuals[:, column] - self._columns @ self._correction(column)

    def _correction(self, column: int) -> Array:
        """What generalised least squares adds to the drift's coefficients."""
        for group, solver in self.solvers:
            if column in group and self._settings.method == "universal" and not isinstance(solver, Nearest):
                return solver.coefficients.mean[group.index(column)]
        return np.zeros(self._columns.shape[1])

    def _places(self, sites: Sites, columns: Array) -> Places:
        kriged = columns[:, :1] if self._settings.method == "regression" else columns
        return Places(sites.xyz, features_km(sites, self._settings), kriged)

    def _fit(self, feedback: Feedback) -> list[Fit]:
        settings, size = self._settings, np.nanmax(np.abs(self.network.values), axis=0)
        varies = np.nanmax(np.abs(self.residuals), axis=0) > 1e-12 * size
        if settings.numbers_given == 3:
            varies[:] = True
        nothing = Variogram(Curve(), settings.nugget or 0.0, settings.partial_sill or 0.0, settings.range_km or 1.0)
        fits = [Fit(nothing, "constant")] * len(varies)
        if varies.any():
            complete = np.isfinite(self.residuals[:, varies]).all(axis=1)
            arrays = self.places.features[complete], self.places.trend[complete], self.residuals[complete][:, varies]
            found = fit_variograms(*arrays, settings, len(complete) > SHARING_FROM, feedback)
            for column, fit in zip(np.flatnonzero(varies), found):
                fits[column] = self._steadied(fit, column, feedback)
        return fits

    def _steadied(self, fit: Fit, column: int, feedback: Feedback) -> Fit:
        has, settings = np.isfinite(self.residuals[:, column]), self._settings
        places, values = self.places.take(has), self.residuals[has, column]
        steady = steadied(fit.variogram, places, values, feedback)
        if steady is fit.variogram:
            return fit
        if settings.nugget is not None and settings.numbers_given < 3:
            # The rest was fitted to a nugget that the stations contradict.
            free = replace(settings, nugget=None, variogram=steady.curve.model, smoothness=steady.curve.smoothness)
            (again,) = fit_variograms(places.features, places.trend, values[:, None], free, feedback=feedback)
            steady = steadied(again.variogram, places, values, feedback)
        return Fit(steady, "steadied")

    def _problem(self, group: list[int]) -> Problem:
        variograms = [self.fits[column].variogram for column in group]
        covariance = Stationary(variograms[0].curve, variograms[0].range_km)
        nuggets = np.array([variogram.ratio for variogram in variograms])
        return Problem(covariance, self.places, self.residuals[:, group], np.zeros(len(self.places)), nuggets=nuggets)

    def _solver(self, problem: Problem, feedback: Feedback) -> Solver:
        feedback.check()
        count = self._settings.neighbours
        if count is None:
            return solve(problem, feedback, kept_bytes=self._kept_bytes, blur=_blur(problem))
        if len(problem) <= min(count, MOST_IN_ONE_SYSTEM):
            return System(problem, feedback=feedback)
        if count > MOST_NEIGHBOURS:
            raise IsoclimeError(
                f"NEIGHBOURS is {count:,}, of {len(problem):,} stations. Give at most {MOST_NEIGHBOURS:,}, or all of "
                f"up to {MOST_IN_ONE_SYSTEM:,} stations, or leave it out: patches give nearly the same map."
            )
        if count < problem.places.trend.shape[1]:
            raise IsoclimeError(
                f"NEIGHBOURS is {count}, but a trend in {self.trend} needs at least {problem.places.trend.shape[1]}. "
                "Give more, or leave NEIGHBOURS out."
            )
        return Nearest(problem, count)

    def _regression_left_out(self, group: list[int], feedback: Feedback) -> tuple[Array, Array]:
        """Without a station the regression shifts too; kriging the trend's terms as well accounts for that."""
        problem, terms = self._problem(group), self._columns[:, 1:]
        count, each = len(terms), 1 + terms.shape[1]
        stacked = np.stack(
            [np.column_stack([values, terms + 0 * values[:, None]]) for values in problem.values.T], axis=1
        )
        nuggets = np.repeat([self.fits[column].variogram.ratio for column in group], each)
        wide = replace(problem, values=stacked.reshape(count, -1), nuggets=nuggets)
        mean, variance = self._solver(wide, feedback.part(0, 0.1)).leave_one_out(feedback.part(0.1, 1))
        kriged = mean.reshape(stacked.shape)
        for number, has in enumerate(np.isfinite(problem.values).T):
            shift = regression_shift(self._columns[has], problem.values[has, number])[:, 1:]
            kriged[has, number, 0] -= ((terms[has] - kriged[has, number, 1:]) * shift).sum(axis=1)
        return kriged[:, :, 0], np.asarray(variance)[:, ::each]

    def _error(self, variance: Array, sites: Sites) -> Array:
        variance *= [fit.variogram.scale for fit in self.fits]
        variance += np.array([fit.variogram.nugget for fit in self.fits]) + self.drift.variance(sites)
        return np.sqrt(variance, out=variance)


def _blur(problem: Problem) -> float:
    """Where a smooth surface glides past noisy stations, the chord within which it has no detail to show; else 0."""
    covariance = cast(Stationary, problem.covariance)
    if not covariance.curve.is_smooth or problem.nuggets is None or len(problem) < 2:
        return 0.0
    r = np.geomspace(1e-6, 1.0, 200)
    change, nugget = 1 - covariance.curve(r), problem.nuggets.min()
    if nugget <= 3 * np.interp(nearest_spacing_km(problem.places.features) / covariance.range, r, change):
        return 0.0
    return float(np.interp(3 * nugget, change, r)) * covariance.range / EARTH_RADIUS_KM
