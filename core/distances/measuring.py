"""Effective distances for their own sake: a table of pairs, and a raster of the distance to the nearest station."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..blocks import map_blocks, slices
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..sites import Estimate, Sites, Stations
from ..tables.table import Features
from ..wording import counted, listed
from .batch import cut_off
from .effective import Distance
from .search import Search

MOST_ROWS = 25_000_000

_PAIRS_PER_BLOCK = 100_000


class NearestDistance:
    """Gives the distance in km to the nearest station, in the form of an estimator, so that it can be gridded."""

    def __init__(self, distance: Distance) -> None:
        self.distance = distance

    def fit(self, stations: Stations, feedback: Feedback = SILENT) -> NearestDistance:
        distance = self.distance.for_sites(stations.sites, feedback=feedback)
        self.search_ = Search(distance, stations.sites, spots=stations.spots())
        return self

    def predict(self, sites: Sites, error: bool = False, feedback: Feedback = SILENT) -> Estimate:
        search, distance = self.search_, self.search_.distance.for_sites(sites)
        return _nearest(search if distance is search.distance else Search(distance, search.stations), sites, feedback)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        return _nearest(self.search_, self.search_.stations, feedback, self.search_.spots)

    def describe(self) -> str:
        return f"Each value is the distance in km to the nearest station, under {self.search_.distance.describe()}."


def distance_table(
    distance: Distance,
    targets: Sites,
    target_ids: Array,
    stations: Stations,
    neighbours: int | None = None,
    feedback: Feedback = SILENT,
) -> Features:
    """A row for each target and station, in their order; or only the nearest ``neighbours`` and ties, nearest first."""
    each = min(neighbours or len(stations), len(stations))
    if len(targets) * each > MOST_ROWS:
        raise IsoclimeError(
            f"The table would have {len(targets):,} x {each:,} = {len(targets) * each:,} rows; the limit is "
            f"{MOST_ROWS:,}. Give NEIGHBOURS to list only the nearest stations, or fewer TARGETS."
        )
    if targets.elevation_m is not None and np.isnan(targets.elevation_m).all():
        targets = targets.without_height()
    distance = distance.for_sites(targets, stations.sites, feedback=feedback)
    if distance.uses_height and targets.elevation_m is not None and np.isnan(targets.elevation_m).any():
        lost = target_ids[np.isnan(targets.elevation_m)]
        feedback.warn(f"No distances for {counted(len(lost), 'target')} without a height: {listed(lost)}.")
    search = Search(distance, stations.sites)

    def work(some: slice) -> tuple[Array, Array, Array]:
        if neighbours:
            target, station, km = _nearest_pairs(search, targets.take(some), neighbours, feedback)
        else:
            km = distance.between(targets.take(some), stations.sites, feedback)
            target, station = np.indices(km.shape)
        return target.ravel() + some.start, station.ravel(), km.ravel()

    blocks = map_blocks(work, slices(len(targets), max(1, _PAIRS_PER_BLOCK // each)), feedback)
    target, station, km = (np.concatenate(column) for column in zip(*blocks))
    return Features({"target": target_ids[target], "station": stations.ids[station], "distance_km": km})


def _nearest(search: Search, sites: Sites, feedback: Feedback, spots: Array | None = None) -> Estimate:
    squared = np.full(len(sites), np.inf)
    for batch in search.nearest(sites, 1, spots, feedback):
        squared[batch.sites] = batch.squared.min(axis=1)
    return Estimate(np.where(np.isfinite(squared), _rounded(np.sqrt(squared)), np.nan)[:, None])


def _nearest_pairs(search: Search, sites: Sites, count: int, feedback: Feedback) -> tuple[Array, Array, Array]:
    found = [(np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0))]
    for batch in search.nearest(sites, count, None, feedback):
        tile, slot, site = at = np.nonzero((batch.squared <= cut_off(batch.squared, count)) & batch.fresh[:, None, :])
        found.append((batch.sites[tile, site], batch.stations[tile, slot], np.sqrt(batch.squared[at])))
    target, station, km = (np.concatenate(column) for column in zip(*found))
    order = np.lexsort([station, _rounded(km), target])
    return target[order], station[order], _rounded(km[order])


def _rounded(km: Array) -> Array:
    """To 0.1 m, so that a station's distance to itself reads 0."""
    return np.round(km, 4)
