"""Error against effective distance (Lefèvre et al. 2002, figure 3).

Each station is estimated by gravity from the stations in a ring round it, at some distance give or take 30 %.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..blocks import map_blocks, slices
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..sites import Stations
from ..variables import Variable, recognise
from .batch import Batch
from .effective import Distance
from .network import Network, networks

# A ring from 0.7 to 1.3 times its distance is two of these steps wide, so each ring shares a half with the next.
_STEP = math.sqrt(1.3 / 0.7)
_INNERMOST_KM = 70.0 / _STEP**36
_HALVES = 76
# Profiles across a continent would take minutes, and no map draws on stations so far off.
_FARTHEST_PROFILE_KM = 70.0 * _STEP**12
_MOST_PAIRS = 30_000_000
_FEWEST_TARGETS = 500
_TARGETS_PER_BLOCK = 256


@dataclass(frozen=True)
class Curve:
    """For each ring: its stations' mean distance, how many stations it could estimate, and how well."""

    distance_km: Array
    n: Array
    bias: Array
    rmse: Array


def error_by_distance(
    stations: Stations, distance: Distance, variables: Sequence[Variable] | None = None, feedback: Feedback = SILENT
) -> list[Curve]:
    """A curve for each column."""
    distance = distance.for_sites(stations.sites, feedback=feedback)
    distances = [distance.for_variable(v) for v in variables or map(recognise, stations.fields)]
    most = max(_FEWEST_TARGETS, _MOST_PAIRS // max(len(stations), 1) // (10 if distance.needs_profile else 1))
    if most < len(stations):
        feedback.info(
            f"{most:,} of the {len(stations):,} stations, drawn at random, are estimated from all the others."
        )
    if distance.needs_profile:
        feedback.info(f"The rings end at {_FARTHEST_PROFILE_KM:,.0f} km, since longer profiles take too long.")
    curves: dict[int, Curve] = {}
    found = networks(stations, distances)
    for number, network in enumerate(found):
        part = feedback.share(number, len(found))
        curves.update(zip(network.columns, ring_curves(network, most, part)))
    for column, field in enumerate(stations.fields):
        if column not in curves or len(curves[column].n) == 0:
            raise IsoclimeError(f"'{field}' needs values at 2 or more places within reach of each other. Add stations.")
    return [curves[column] for column in range(len(stations.fields))]


def ring_curves(network: Network, most_targets: int, feedback: Feedback) -> list[Curve]:
    """A curve for each of the network's columns, from at most so many estimated stations."""
    search = network.search.everywhere()
    chosen = _sample(network, most_targets)
    targets = np.flatnonzero(chosen.any(axis=1))
    limit_km = _FARTHEST_PROFILE_KM if search.distance.needs_profile else np.inf

    def work(some: slice) -> Array:
        totals, rows = np.zeros((len(network.columns), 4, _HALVES - 1)), targets[some]
        for batch in search.within(search.stations.take(rows), limit_km, search.spots[rows], feedback):
            own = rows[batch.sites.ravel()]
            observed = np.where(chosen[own] & batch.fresh.reshape(-1, 1), network.values[own], np.nan)
            _add(totals, network, batch, observed, limit_km, feedback)
        return totals

    totals = np.sum(list(map_blocks(work, slices(len(targets), _TARGETS_PER_BLOCK), feedback)), axis=0)
    if limit_km < np.inf:
        totals[:, :, round(math.log(limit_km / _INNERMOST_KM, _STEP)) - 1 :] = 0
    curves = []
    for total in totals:
        # Among few stations, two rings that overlap may hold the very same pairs.
        repeated = np.r_[False, np.isclose(total[:2, 1:], total[:2, :-1], rtol=1e-9, atol=0).all(axis=0)]
        count, distance_km, error, squared = total[:, (total[0] > 0) & ~repeated]
        curves.append(Curve(distance_km / count, count.astype(int), error / count, np.sqrt(squared / count)))
    return curves


def _sample(network: Network, most: int) -> Array:
    """An (n, columns) mask. The lots follow from the positions, so neither row order nor other columns change them."""
    lots = network.search.stations.xyz @ np.array([7919.3, 6037.7, 4441.1]) * 1e3 % 1
    lots = np.where(np.isfinite(network.values), lots[:, None], np.inf)
    return lots <= np.minimum(np.sort(lots, axis=0)[min(most, len(lots)) - 1], 1.0)


def _add(totals: Array, network: Network, batch: Batch, observed: Array, limit_km: float, feedback: Feedback) -> None:
    """Add to each column's and ring's count, and its sums of distance, error and squared error."""
    tiles, _, size = batch.squared.shape
    squared = np.minimum(batch.squared, 1e300)
    half = np.clip((np.log(squared) / 2 - math.log(_INNERMOST_KM)) / math.log(_STEP), 0, _HALVES - 1).astype(np.intp)
    half += _HALVES * np.arange(tiles * size).reshape(tiles, 1, size)
    counts = batch.squared < limit_km**2
    weights, distance_km = counts / squared, np.sqrt(squared)

    def by_ring(values: Array) -> Array:
        sums = np.bincount(half.ravel(), values.ravel(), tiles * size * _HALVES).reshape(-1, _HALVES)
        return sums[:, :-1] + sums[:, 1:]

    for present, columns in network.patterns:
        feedback.check()
        has = present[batch.stations][:, :, None]
        members = by_ring(counts & has)
        mean_km = by_ring(distance_km * (counts & has)) / np.maximum(members, 1)
        total = np.where(members > 0, by_ring(weights * has), np.nan)
        for column in columns:
            values = np.where(has, network.values[batch.stations, column][:, :, None], 0)
            error = by_ring(weights * values) / total - observed[:, column, None]
            scored = np.isfinite(error)
            error[~scored] = 0
            totals[column] += np.sum([scored, mean_km * scored, error, error**2], axis=1)
