"""A model joined to the stations that report now, which need not be those that it learnt from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...feedback import SILENT, Feedback
from ...sites import SAME_SPOT_KM, Sites, Stations
from ...sphere import arc_km, arc_to_chord
from ...twins import label_spots
from ..series import Series
from .covariance import places
from .model import SeriesModel, Statistics
from .network import Network
from .trend import Normals, Trend
from .weights import Kriger

# Under its own id, a station stays itself when its coordinates are rounded anew or its screen is moved a little.
_SAME_STATION_KM, _SAME_STATION_M = 2.0, 50.0
_SAME_PLACE_KM, _SAME_PLACE_M = 0.01, 1.0


@dataclass(frozen=True)
class Reports:
    """``series`` at ``sites``. ``known`` is each station's number in the model, or -1; ``networks`` are by month."""

    model: SeriesModel
    trend: Trend
    series: Series
    sites: Sites
    known: Array
    normals: Normals
    networks: tuple[Network, ...]

    @property
    def statistics(self) -> Statistics:
        return self.model.statistics[self.series.step]

    def shares(self, rows: Array) -> Array:
        return self.model.shares(self.series.dates[rows], self.series.step)

    def unseen_normals(self) -> Normals:
        """The stations' normals as they would be mapped without their own records."""
        unseen = self.trend.unseen().take(self.known)
        measured = (self.known >= 0) & np.isfinite(self.model.normals[:, self.known]) & np.isfinite(unseen.value)
        return Normals(
            np.where(measured, unseen.value, self.normals.value),
            np.where(measured, unseen.variance, self.normals.variance),
        )


def join(model: SeriesModel, trend: Trend, series: Series, stations: Stations, feedback: Feedback = SILENT) -> Reports:
    """A station without normals of its own takes the map's, and their error adds to its noise."""
    sites = trend.seen(stations.sites)
    known = recognise_stations(model, sites, stations.ids)
    normals = trend.with_own(sites, known, feedback)
    at, spots = places(sites), label_spots(sites.xyz, SAME_SPOT_KM)
    like = np.where(known >= 0, known, cKDTree(model.sites.xyz).query(sites.xyz)[1])
    # Ratios are correlated as square roots, which quarters a relative variance; a month's total is so many days.
    step_size = model.shares(np.arange("2001-01", "2002-01", dtype="M8[M]").astype("M8[D]"), series.step).sum(axis=1)
    doubts = normals.variance / 4 if model.multiplicative else normals.variance * step_size[:, None] ** 2
    networks = []
    for variation, doubt in zip(model.statistics[series.step].variations, doubts):
        spread = variation.spread[like]
        noise = np.where(known >= 0, variation.noise[like], variation.covariance.nugget)
        noise = noise + doubt / np.maximum(spread, doubt / 30 + 1e-300)
        kriger = Kriger(at, noise, variation.covariance, model.multiplicative)
        networks.append(Network(kriger, spread, variation.deviation[like], spots))
    return Reports(model, trend, series, sites, known, normals, tuple(networks))


def recognise_stations(model: SeriesModel, sites: Sites, ids: Array | None = None) -> Array:
    """Which station of the model each site is, or -1: by its id if it has hardly moved, else by its exact place."""
    own = model.sites

    def agree(candidate: Array, within_km: float, within_m: float) -> Array:
        same = (candidate >= 0) & (arc_km(sites.xyz, own.xyz[candidate]) <= within_km)
        if sites.elevation_m is None or own.elevation_m is None:
            return same
        return same & (np.abs(sites.elevation_m - own.elevation_m[candidate]) <= within_m)

    found = np.full(len(sites), -1)
    near = cKDTree(own.xyz).query(sites.xyz, 4, distance_upper_bound=float(arc_to_chord(_SAME_PLACE_KM)))[1]
    for candidate in np.where(near < len(own), near, -1).T[::-1]:
        found = np.where(agree(candidate, _SAME_PLACE_KM, _SAME_PLACE_M), candidate, found)
    if ids is not None:
        number = {name: index for index, name in enumerate(model.ids)}
        candidate = np.array([number.get(name, -1) for name in ids], dtype=int)
        found = np.where(agree(candidate, _SAME_STATION_KM, _SAME_STATION_M), candidate, found)
    return found
