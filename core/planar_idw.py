"""Inverse-distance weighting as QGIS does it, the baseline that other methods are compared with."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .blocks import map_blocks, slices
from .errors import IsoclimeError
from .feedback import SILENT, Feedback
from .projection import WGS84, projection
from .sites import Estimate, Sites, Stations
from .wording import counted, listed

_PAIRS_AT_ONCE = 200_000


class PlanarIdw:
    """All stations, weighted by 1 / d^``power``, with d taken in the plain x and y of ``crs``. It gives no error."""

    def __init__(self, crs: str = WGS84, power: float = 2.0) -> None:
        self.crs, self.power = crs, power

    def fit(self, stations: Stations, feedback: Feedback = SILENT) -> PlanarIdw:
        x, y = self._coordinates(stations.sites)
        on_map = np.isfinite(x)
        if not on_map.any():
            raise IsoclimeError(f"No station lies on the map '{projection(self.crs).name}'. Choose another CRS.")
        if not on_map.all():
            lost = stations.ids[~on_map]
            feedback.warn(f"Planar IDW skips {counted(len(lost), 'station')} off its map: {listed(lost)}.")
        self.stations_, self.rows_ = stations, np.flatnonzero(on_map)
        self.x_, self.y_ = x[on_map], y[on_map]
        self.present_ = np.isfinite(stations.values[on_map]).astype(float)
        self.values_ = np.where(self.present_, stations.values[on_map], 0.0)
        return self

    def predict(self, sites: Sites, error: bool = False, feedback: Feedback = SILENT) -> Estimate:
        x, y = self._coordinates(sites)
        value = np.empty((len(sites), self.values_.shape[1]))
        for some in self._pieces(len(sites)):
            feedback.check()
            value[some] = self._means(self._squared(x[some], y[some]))
        return Estimate(value)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        spots = self.stations_.spots()[self.rows_]

        def work(some: slice) -> Array:
            squared = self._squared(self.x_[some], self.y_[some])
            squared[spots[some, None] == spots] = np.inf
            return self._means(squared)

        value = np.full(self.stations_.values.shape, np.nan)
        value[self.rows_] = np.vstack(list(map_blocks(work, self._pieces(len(spots)), feedback)))
        return Estimate(np.where(np.isfinite(self.stations_.values), value, np.nan))

    def describe(self) -> str:
        return (
            f"Each estimate is the mean of all stations, weighted by the inverse of distance to the power "
            f"{self.power:g}, with the coordinates of {projection(self.crs).name} taken as a plane."
        )

    def _coordinates(self, sites: Sites) -> tuple[Array, Array]:
        return projection(self.crs).from_lonlat(sites.lon_deg, sites.lat_deg)

    def _pieces(self, count: int) -> list[slice]:
        return slices(count, max(1, _PAIRS_AT_ONCE // len(self.x_)))

    def _squared(self, x: Array, y: Array) -> Array:
        return np.square(x[:, None] - self.x_) + np.square(y[:, None] - self.y_)

    def _means(self, squared: Array) -> Array:
        on_spot = squared == 0
        squared[on_spot] = np.inf
        weights = np.reciprocal(squared) if self.power == 2 else np.isfinite(squared) * squared ** (-self.power / 2)
        with np.errstate(invalid="ignore"):
            value = (weights @ self.values_) / (weights @ self.present_)
            rows = np.flatnonzero(on_spot.any(axis=1))
            own = (on_spot[rows] @ self.values_) / (on_spot[rows] @ self.present_)
        value[rows] = np.where(np.isnan(own), value[rows], own)
        return value
