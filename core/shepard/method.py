"""The estimator: which stations count at a site, and how much."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Array
from ..distances.batch import Batch, cut_off, only
from ..distances.effective import POINT, Distance
from ..distances.network import Network
from ..distances.space import Plane
from ..distances.weighted import WeightedMean, Weights
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..variables import Variable
from .geometry import Geometry
from .radius import AVERAGE_COUNT, starting_radii_km

_FEWEST, _MOST = 4, 10
# Stands for a radius that holds every station, where there are too few to set one.
_ENDLESS_KM = 1e9
_PAIRS_AT_ONCE = 400_000


class Shepard(WeightedMean):
    """Distance weights within an adaptive radius, raised for stations that stand alone in their direction.

    ``distance`` (D1 when left out) picks the neighbours and weighs them; angles and ``slopes`` keep the true geometry.
    Within ``epsilon_km`` of stations the estimate is their mean. ``radius_km`` replaces the starting radius.
    """

    def __init__(
        self,
        distance: Distance | None = None,
        slopes: bool = True,
        epsilon_km: float = 0.001,
        radius_km: float | None = None,
        variables: Sequence[Variable] | None = None,
    ) -> None:
        if not epsilon_km >= 0:
            raise IsoclimeError(f"EPSILON is {epsilon_km * 1000:g} m. Give 0 or more.")
        if radius_km is not None and not radius_km > 0:
            raise IsoclimeError(f"The starting radius is {radius_km:g} km. Give one above 0, or leave it out.")
        super().__init__(distance or Distance("D1"), variables, _MOST + 1, np.inf)
        self.slopes, self.epsilon_km, self.radius_km = slopes, epsilon_km, radius_km

    def describe(self) -> str:
        where = "in the plane" if isinstance(self.distance.space, Plane) else "on the sphere"
        return (
            f"Estimates follow Shepard's method {where} (Willmott, Rowe and Philpot 1985), with directional isolation "
            f"and {'with' if self.slopes else 'without'} slopes, under {self._distance_text()}. {self._radius_text()} "
            f"Within {self.epsilon_km * 1000:g} m of stations, the estimate is their mean."
        )

    def _radius_text(self) -> str:
        radii = self.radii_km_[np.isfinite(self.radii_km_)]
        if radii.size == 0:
            return "There are too few stations to set a search radius, so all count everywhere."
        span = " to ".join(dict.fromkeys(f"{radius:,.1f}" for radius in (radii.min(), radii.max())))
        why = f", within which a station has {AVERAGE_COUNT} others on average," if self.radius_km is None else ""
        return f"The search radius starts at {span} km{why} and adapts to hold {_FEWEST} to {_MOST} stations."

    def _learn(self, feedback: Feedback) -> None:
        self.radii_km_ = np.full(len(self.distances_), self.radius_km or np.inf)
        self.ranges_ = np.zeros(len(self.distances_))
        for network in self.networks_:
            if self.radius_km is None:
                self.radii_km_[network.columns] = starting_radii_km(network, feedback)
            for column, values in zip(network.columns, network.values.T):
                self.ranges_[column] = np.ptp(values[np.isfinite(values)])
        feedback.info(self._radius_text())

    def _weigh(self, network: Network, batch: Batch) -> Iterator[Weights]:
        for tiles, stations, squared in self._in_use(network, batch):
            search = network.search
            geometry = Geometry(search.distance.space, batch.places[POINT, tiles], search.places[POINT, stations])
            shared = _Neighbourhood(squared)
            for present, columns in network.patterns:
                near = shared.without(~present[stations])
                start_km = min(self.radii_km_[network.columns[columns[0]]], _ENDLESS_KM)
                weights = geometry.isolated(near.weights(start_km))
                on_spot = near.keep_to_spot(weights, self.epsilon_km)
                increment = None
                if self.slopes:
                    values = np.where(present[stations], network.values[stations][:, :, columns].transpose(2, 0, 1), 0)
                    increment = geometry.increments(weights, values, self.ranges_[network.columns[columns]])
                    increment *= ~on_spot
                yield Weights(tiles, columns, stations, near.squared, weights, increment)

    def _in_use(self, network: Network, batch: Batch) -> Iterator[tuple[Array, Array, Array]]:
        """Tiles with only the stations that some site of theirs uses, since slopes cost the square of their number."""
        sure = np.isfinite(network.values[batch.stations]).all(axis=2)
        limit = cut_off(batch.squared if sure.all() else only(batch.squared, sure), _MOST + 1)
        used = (batch.squared <= np.maximum(limit, self.epsilon_km**2)).any(axis=2)
        counts = used.sum(axis=1)
        slots, left = np.argsort(~used, axis=1, kind="stable"), np.argsort(-counts, kind="stable")
        while left.size:
            width = max(int(counts[left[0]]), 1)
            tiles, left = np.split(left, [max(1, _PAIRS_AT_ONCE // width**2)])
            at = tiles[:, None], slots[tiles, :width]
            yield tiles, batch.stations[at], batch.squared[at]


def planar_shepard(crs: str, centre_x: float | None = None, slopes: bool = True) -> Shepard:
    """The same method with distances and angles taken on the map ``crs`` (the paper's equations 3 and 6)."""
    return Shepard(Distance("D1", space=Plane(crs, centre_x)), slopes)


class _Neighbourhood:
    """(t, c, p) distances, and in ``ranked`` (4, t, p) those of the nearest, the 4th, the 5th and the 11th station."""

    def __init__(self, squared: Array, km: Array | None = None, ranked: Array | None = None) -> None:
        self.squared = squared
        self.km = np.sqrt(squared) if km is None else km
        self.ranked = _ranked(self.km) if ranked is None else ranked

    def without(self, absent: Array) -> _Neighbourhood:
        tiles = np.flatnonzero(absent.any(axis=1))
        if tiles.size == 0:
            return self
        km, ranked = only(self.km, ~absent), self.ranked.copy()
        ranked[:, tiles] = _ranked(km[tiles])
        return _Neighbourhood(self.squared, km, ranked)

    def weights(self, start_km: float) -> Array:
        """S of equation 1, times the radius."""
        nearest, fourth, fifth, eleventh = self.ranked
        radius_km = np.where(fourth > start_km, fifth, np.minimum(eleventh, start_km))
        # Stations that all lie on the radius would all weigh nothing.
        radius_km = np.minimum(np.maximum(radius_km, nearest * (1 + 1e-4)), _ENDLESS_KM)
        share = self.km * (1 / radius_km)[:, None, :]
        inner = share <= 1 / 3
        outer = np.minimum(share, 1.0)
        outer -= 1
        np.square(outer, out=outer)
        outer *= 27 / 4
        return np.where(inner, np.reciprocal(share, out=share), outer)

    def keep_to_spot(self, weights: Array, epsilon_km: float) -> Array:
        """Give the stations within ε equal weights and the others none; returns where that was so, as (t, 1, p)."""
        on_spot = self.ranked[0] <= epsilon_km
        tile, site = np.nonzero(on_spot)
        weights[tile, :, site] = self.km[tile, :, site] <= epsilon_km
        return on_spot[:, None, :]


def _ranked(km: Array) -> Array:
    """Single precision is enough: a station's weight fades to nothing at the radius."""
    tiles, candidates, size = km.shape
    ranked = np.full((tiles, size, max(candidates, _MOST + 1)), np.inf, dtype=np.float32)
    ranked[:, :, :candidates] = km.transpose(0, 2, 1)
    ranked.view(np.int32).sort(axis=2)
    # Rounded down, so that the station on the radius stays outside it.
    return np.stack([ranked[:, :, rank] for rank in (0, _FEWEST - 1, _FEWEST, _MOST)]).astype(float) * (1 - 2.0**-23)
