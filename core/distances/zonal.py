"""The mean of the stations in a band of latitude, for places that no station reaches."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..sites import Estimate, Stations

BAND_DEG = 10.0

_FEWEST_FOR_SPREAD = 5


class ZonalMeans:
    """The band is centred on each site. The error is the scatter of its stations or, if they are few, of all."""

    def __init__(self, stations: Stations) -> None:
        self._stations = stations
        order = np.argsort(stations.sites.lat_deg)
        self._lat_deg = stations.sites.lat_deg[order]
        present = np.isfinite(stations.values)
        self._mean = np.where(present, stations.values, 0).sum(axis=0) / present.sum(axis=0)
        anomaly = np.where(present, stations.values - self._mean, 0)
        self._moments = np.stack([present, anomaly, anomaly**2], axis=1)
        self._running = np.cumsum(np.insert(self._moments[order], 0, 0, axis=0), axis=0)

    def at(self, lat_deg: Array) -> Estimate:
        return self._estimate(self._sums(lat_deg))

    def left_out(self, rows: Array) -> Estimate:
        """At these stations, without themselves and their twins."""
        spots = self._stations.spots()
        own = np.zeros_like(self._moments)
        np.add.at(own, spots, self._moments)
        return self._estimate(self._sums(self._stations.sites.lat_deg[rows]) - own[spots[rows]])

    def _sums(self, lat_deg: Array) -> Array:
        south = np.searchsorted(self._lat_deg, lat_deg - BAND_DEG / 2, side="left")
        north = np.searchsorted(self._lat_deg, lat_deg + BAND_DEG / 2, side="right")
        return self._running[north] - self._running[south]

    def _estimate(self, sums: Array) -> Estimate:
        count = np.where(sums[:, 0] > 0, sums[:, 0], np.nan)
        mean = sums[:, 1] / count
        in_band = np.maximum(sums[:, 2] - count * mean**2, 0) / np.maximum(count - 1, 1)
        overall = self._running[-1, 2] / np.maximum(self._running[-1, 0] - 1, 1)
        variance = np.where(count >= _FEWEST_FOR_SPREAD, in_band, overall)
        return Estimate(self._mean + mean, np.sqrt(variance * (1 + 1 / count)))
