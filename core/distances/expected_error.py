"""How wrong a weighted mean of the nearest stations may be.

The curve of error against distance gives the shape, read at the weighted mean distance of the stations used. Its
rings are a poorer estimator than the method itself, and some regions are harder than others, so the method's own
leave-one-out errors set the level: those of the whole network and those nearby together.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..matmul import matmul
from .batch import cut_off, only
from .network import Network
from .rings import Curve, ring_curves

_TARGETS = 500
_FEWEST_IN_A_RING = 30
_NEARBY = 16
# The whole network counts as much as this many nearby stations.
_NETWORK_WEIGHT = 4.0


class ExpectedError:
    """Learned from (n, columns) leave-one-out ``errors`` and the mean distances ``reach_km`` at which they were made.

    ``local`` (n, columns) is the factor on the curve's variance at each station.
    """

    def __init__(self, network: Network, errors: Array, reach_km: Array, feedback: Feedback) -> None:
        self.curves = ring_curves(network, _TARGETS, feedback)
        self._shapes = [_shape(curve, values) for curve, values in zip(self.curves, network.values.T)]
        variance = self._variance(reach_km.T).T
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios = np.where(variance > 0, errors**2 / variance, errors * 0)
        self.local = _nearby_means(network, ratios, feedback)

    def at(self, reach_km: Array, local: Array) -> Array:
        """One standard deviation, for (columns, sites) weighted means of the distance and of ``local``."""
        return np.sqrt(self._variance(reach_km) * local)

    def _variance(self, reach_km: Array) -> Array:
        return np.array([np.interp(km, *shape) for km, shape in zip(reach_km, self._shapes)])


def _shape(curve: Curve, values: Array) -> tuple[Array, Array]:
    """Variance against distance, made to rise, and to end at no less than that between two unrelated stations."""
    if len(curve.n) == 0:
        return np.zeros(1), np.full(1, np.nan)
    pools: list[Array] = []
    for count, distance_km, rmse in zip(curve.n, curve.distance_km, curve.rmse):
        pools.append(count * np.array([1, distance_km, rmse**2]))
        while len(pools) > 1 and (
            pools[-2][0] < _FEWEST_IN_A_RING or pools[-2][2] * pools[-1][0] > pools[-1][2] * pools[-2][0]
        ):
            pools.append(pools.pop() + pools.pop())
    count, distance_km, variance = np.transpose(pools)
    distance_km, variance = distance_km / count, variance / count
    variance = np.maximum(variance, 1e-6 * variance[-1])
    unrelated = 2 * np.nanvar(values)
    if 0 < variance[-1] < unrelated:
        # Beyond the last ring, variance grows in proportion to distance.
        return np.r_[distance_km, distance_km[-1] * unrelated / variance[-1]], np.r_[variance, unrelated]
    return distance_km, variance


def _nearby_means(network: Network, ratios: Array, feedback: Feedback) -> Array:
    """At each station, the mean ratio of itself and its nearest stations, drawn towards the whole network's."""
    known = np.isfinite(ratios)
    ratios = np.where(known, ratios, 0.0)
    overall = np.where(known.any(axis=0), ratios.sum(axis=0) / np.maximum(known.sum(axis=0), 1), 1.0)
    local, search = np.empty(ratios.shape), network.search
    for batch in search.nearest(search.stations, _NEARBY, None, feedback):
        for present, columns in network.patterns:
            squared = only(batch.squared, present[batch.stations])
            near = (squared <= cut_off(squared, _NEARBY)).transpose(0, 2, 1).astype(float)
            total, count = (matmul(near, table[batch.stations[:, :, None], columns]) for table in (ratios, known))
            mean = (total + _NETWORK_WEIGHT * overall[columns]) / (count + _NETWORK_WEIGHT)
            local[batch.sites[:, :, None], columns] = mean
    return local
