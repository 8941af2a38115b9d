"""The normals of months in which too few stations have one for the climate map."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...feedback import SILENT, Feedback
from ...sites import Estimate, Sites, Stations
from ...sphere import arc_km
from ...variables import TEMPERATURE, Variable

_STANDARD_LAPSE_K_PER_M = 0.0065


class SparseMap:
    """Inverse-square means, for temperature along the standard lapse rate. The error is the stations' disagreement."""

    def __init__(self, variable: Variable) -> None:
        self._lapse = _STANDARD_LAPSE_K_PER_M if variable == TEMPERATURE else 0.0

    def fit(self, stations: Stations, feedback: Feedback = SILENT) -> SparseMap:
        self.stations_ = stations
        self.reduced_ = stations.values + self._cooling(stations.sites)
        return self

    def predict(self, sites: Sites, error: bool = False, feedback: Feedback = SILENT) -> Estimate:
        return self._estimate(sites, np.ones((1, 1)))

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        spots = self.stations_.spots()
        return self._estimate(self.stations_.sites, spots[:, None] != spots)

    def describe(self) -> str:
        lapse = ", after allowing 6.5 K for each km of height" if self._lapse else ""
        return f"Normals known at fewer than three places are weighted by inverse squared distance{lapse}."

    def _estimate(self, sites: Sites, allowed: Array) -> Estimate:
        weights = allowed / (arc_km(sites.xyz[:, None], self.stations_.sites.xyz) ** 2 + 1e-6)
        totals = weights @ np.isfinite(self.reduced_)
        value = weights @ np.nan_to_num(self.reduced_) / np.where(totals > 0, totals, np.nan) - self._cooling(sites)
        return Estimate(value, 0 * value + np.nanmax(self.reduced_, axis=0) - np.nanmin(self.reduced_, axis=0))

    def _cooling(self, sites: Sites) -> Array:
        return np.zeros((len(sites), 1)) if sites.elevation_m is None else self._lapse * sites.elevation_m[:, None]
