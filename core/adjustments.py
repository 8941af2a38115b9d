"""What any estimator can be wrapped in: bounds, a fixed lapse rate, solar ratios, and blanks far from stations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .estimator import Estimator
from .feedback import SILENT, Feedback
from .radiation import SolarScale, as_ratios
from .sites import Estimate, Sites, Stations
from .sphere import arc_to_chord
from .variables import TEMPERATURE, Variable

if TYPE_CHECKING:
    from .reports.page import Page


class _Adjusted:
    """Changes the stations on their way in to another estimator, and its estimates on their way out."""

    def __init__(self, inner: Estimator) -> None:
        self.inner = inner

    def fit(self, stations: Stations, feedback: Feedback = SILENT) -> Estimator:
        self.stations_ = stations
        self.inner.fit(self._inward(stations, feedback), feedback)
        return self

    def predict(self, sites: Sites, error: bool = False, feedback: Feedback = SILENT) -> Estimate:
        return self._outward(self.inner.predict(self._inner_sites(sites), error, feedback), sites)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        return self._outward(self.inner.leave_one_out(feedback), self.stations_.sites)

    def describe(self) -> str:
        return f"{self.inner.describe()} {self._sentence()}".strip()

    def report(self, page: Page, feedback: Feedback = SILENT) -> None:
        if hasattr(self.inner, "report"):
            self.inner.report(page, feedback)

    def _inward(self, stations: Stations, feedback: Feedback) -> Stations:
        return stations

    def _inner_sites(self, sites: Sites) -> Sites:
        return sites

    def _outward(self, estimate: Estimate, sites: Sites) -> Estimate:
        raise NotImplementedError

    def _sentence(self) -> str:
        raise NotImplementedError


class Bounded(_Adjusted):
    """Keeps estimates within each variable's own bounds, and within the user's."""

    def __init__(
        self, inner: Estimator, variables: Sequence[Variable], minimum: float | None, maximum: float | None
    ) -> None:
        super().__init__(inner)
        self.variables, self.minimum, self.maximum = variables, minimum, maximum

    def _inward(self, stations: Stations, feedback: Feedback) -> Stations:
        self.lower_, self.upper_ = np.array([(variable.lower, variable.upper) for variable in self.variables]).T
        for column, (field, values) in enumerate(zip(stations.fields, stations.values.T)):
            beyond = (values < self.lower_[column]) | (values > self.upper_[column])
            if beyond.any():
                # A few are slips or trace codes; many mean that the column holds anomalies.
                is_anomaly = beyond.sum() > 0.1 * np.isfinite(values).sum()
                outcome = "the map is not bounded" if is_anomaly else "they are used, but the map keeps its bounds"
                feedback.warn(
                    f"'{field}' has {beyond.sum()} values that {self.variables[column].name} cannot have, such as "
                    f"{values[beyond][0]:g} at {stations.ids[beyond][0]}; {outcome}. If they are codes, set MISSING."
                )
                if is_anomaly:
                    self.lower_[column], self.upper_[column] = -np.inf, np.inf
        if self.minimum is not None:
            self.lower_, self.upper_ = np.full_like(self.lower_, self.minimum), np.maximum(self.upper_, self.minimum)
        if self.maximum is not None:
            self.lower_, self.upper_ = np.minimum(self.lower_, self.maximum), np.full_like(self.upper_, self.maximum)
        return stations

    def _outward(self, estimate: Estimate, sites: Sites) -> Estimate:
        if np.isinf([self.lower_, self.upper_]).all():
            return estimate
        return _moved(estimate, lambda values: np.clip(values, self.lower_, self.upper_))

    def _sentence(self) -> str:
        ends = (("at or above", self.lower_), ("at or below", self.upper_))
        limits = [f"{words} {end:g}" for words, values in ends for end in np.unique(values[np.isfinite(values)])]
        return f"Estimates were kept {' and '.join(limits)}." if limits else ""


class FixedLapse(_Adjusted):
    """Reduces values to sea level, interpolates, and restores them. ``fall_per_km`` is 6.5 for the standard air.

    ``hide_height`` keeps the inner estimator from fitting a lapse rate of its own.
    """

    def __init__(self, inner: Estimator, fall_per_km: float, hide_height: bool) -> None:
        super().__init__(inner)
        self.fall_per_km, self.hide_height = fall_per_km, hide_height

    def _inward(self, stations: Stations, feedback: Feedback) -> Stations:
        feedback.info(self._sentence())
        values = stations.values + self._fall(stations.sites)
        return replace(stations, sites=self._inner_sites(stations.sites), values=values)

    def _inner_sites(self, sites: Sites) -> Sites:
        return sites.without_height() if self.hide_height else sites

    def _outward(self, estimate: Estimate, sites: Sites) -> Estimate:
        fall = self._fall(sites)
        error = None if estimate.error is None else estimate.error + 0 * fall
        return replace(_moved(estimate, lambda values: values - fall), error=error)

    def _fall(self, sites: Sites) -> Array:
        if self.fall_per_km == 0:
            return np.zeros((len(sites), 1))
        if sites.elevation_m is None:
            raise IsoclimeError("LAPSE_RATE needs the height of every station and place. Give a DEM, or leave it out.")
        return self.fall_per_km * sites.elevation_m[:, None] / 1000

    def _sentence(self) -> str:
        return f"Values were reduced to sea level, and restored, with a fixed fall of {self.fall_per_km:g} per km."


class SolarRatio(_Adjusted):
    """Interpolates clearness index or relative sunshine in the columns that have a scale (Lefèvre et al. 2002)."""

    def __init__(self, inner: Estimator, scales: Sequence[SolarScale | None]) -> None:
        super().__init__(inner)
        self.scales = scales

    def _inward(self, stations: Stations, feedback: Feedback) -> Stations:
        return as_ratios(stations, self.scales, feedback)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        estimate = super().leave_one_out(feedback)
        return _moved(estimate, lambda values: np.where(np.isnan(self.stations_.values), np.nan, values))

    def _outward(self, estimate: Estimate, sites: Sites) -> Estimate:
        solar = np.array([scale is not None for scale in self.scales])
        possible = np.column_stack([s.possible(sites.lat_deg) if s else np.ones(len(sites)) for s in self.scales])

        def amounts(ratios: Array) -> Array:
            return np.where(possible > 0, np.where(solar, np.clip(ratios, 0, 1), ratios) * possible, 0.0)

        error = None if estimate.error is None else np.where(possible > 0, estimate.error * possible, 0.0)
        return replace(_moved(estimate, amounts), error=error)

    def _sentence(self) -> str:
        return "Irradiation was interpolated as clearness index, and sunshine as relative sunshine (Allen et al. 1998)."


class NearStations(_Adjusted):
    """Leaves blank what lies further than ``reach_km`` from every station that has the column."""

    def __init__(self, inner: Estimator, reach_km: float) -> None:
        super().__init__(inner)
        self.reach_km = reach_km

    def _inward(self, stations: Stations, feedback: Feedback) -> Stations:
        from scipy.spatial import cKDTree

        self.trees_ = [cKDTree(stations.sites.xyz[np.isfinite(values)]) for values in stations.values.T]
        return stations

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        return self.inner.leave_one_out(feedback)

    def _outward(self, estimate: Estimate, sites: Sites) -> Estimate:
        chord = float(arc_to_chord(self.reach_km))
        far = np.column_stack([np.isinf(tree.query(sites.xyz, distance_upper_bound=chord)[0]) for tree in self.trees_])
        error = None if estimate.error is None else np.where(far, np.nan, estimate.error)
        return replace(_moved(estimate, lambda values: np.where(far, np.nan, values)), error=error)

    def _sentence(self) -> str:
        return f"Places more than {self.reach_km:g} km from every station were left blank."


def ratio_variables(variables: Sequence[Variable], scales: Sequence[SolarScale | None]) -> tuple[Variable, ...]:
    """The variables as an estimator inside ``SolarRatio`` meets them."""
    return tuple(replace(variable, upper=1.0) if scale else variable for variable, scale in zip(variables, scales))


def check_lapse_rate(fall_per_km: float | None, variables: Sequence[Variable], feedback: Feedback) -> None:
    """Other tools want -6.5, -0.0065 or 0.65."""
    if fall_per_km and fall_per_km < 1 and TEMPERATURE in variables:
        effect = "rise with height" if fall_per_km < 0 else "hardly change with height"
        feedback.warn(f"LAPSE_RATE {fall_per_km:g} makes temperature {effect}. It is the fall per km, usually 6.5.")


def _moved(estimate: Estimate, move: Callable[[Array], Array]) -> Estimate:
    """The estimate with its value and both ends of its interval changed alike."""
    lower, upper = (None if end is None else move(end) for end in (estimate.lower, estimate.upper))
    return Estimate(move(estimate.value), estimate.error, lower, upper)
