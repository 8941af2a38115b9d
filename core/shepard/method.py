"""The estimator: which stations count at a site, and how much."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Array
from ..distances.batch import Batch, only
from ..distances.effective import POINT, Distance
from ..distances.network import Network
from ..distances.space import Plane
from ..distances.weighted import WeightedMean, Weights
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..sites import SAME_SPOT_KM
from ..variables import Variable
from .geometry import Geometry
from .radius import AVERAGE_COUNT, starting_radii_km

_FEWEST, _MOST = 4, 10
# Stands for a radius that holds every station, where there are too few to set one.
_ENDLESS_KM = 1e9
_PAIRS_AT_ONCE = 40_000
_ROUNDED_UP = 1 + 2.0**-22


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
        search, everyone = network.search, np.sqrt(batch.squared)
        starts_km = [self.radii_km_[network.columns[columns[0]]] for _, columns in network.patterns]
        present = [has[batch.stations] for has, _ in network.patterns]
        spots_km, radii_km = _adapted(everyone, present, starts_km, self.epsilon_km)
        for tiles, slots in _in_use(everyone <= np.maximum(radii_km, spots_km).max(axis=0)):
            stations, km = batch.stations[tiles[:, None], slots], everyone[tiles[:, None], slots]
            geometry = Geometry(search.distance.space, batch.places[POINT, tiles], search.places[POINT, stations])
            inverse, values = np.reciprocal(km), np.nan_to_num(network.values[stations], posinf=0.0, neginf=0.0)
            for (there, columns), spot_km, radius_km in zip(network.patterns, spots_km, radii_km):
                has, on_spot = there[stations], spot_km[tiles] > 0
                weights = _distance_weights(km, inverse, radius_km[tiles])
                weights[~has] = 0
                weights = geometry.isolated(weights)
                if on_spot.any():
                    tile, _, site = np.nonzero(on_spot)
                    weights[tile, :, site] = has[tile] & (km[tile, :, site] <= spot_km[tiles[tile], :, site])
                increment = None
                if self.slopes:
                    ranges = self.ranges_[network.columns[columns]]
                    increment = geometry.increments(weights, values[:, :, columns], ranges) * ~on_spot
                yield Weights(tiles, columns, stations, weights, increment, km=km)


def planar_shepard(crs: str, centre_x: float | None = None, slopes: bool = True) -> Shepard:
    """The same method with distances and angles taken on the map ``crs`` (the paper's equations 3 and 6)."""
    return Shepard(Distance("D1", space=Plane(crs, centre_x)), slopes)


def _adapted(km: Array, present: Sequence[Array], starts_km: Sequence[float], epsilon_km: float) -> Array:
    """For each (t, c) set of stations, how far the stations whose mean a site takes reach, or 0, and the radius.

    The result is (2, sets, t, 1, p).
    """
    shared = _ranked(km)
    found = np.empty((2, len(present), len(km), 1, km.shape[2]))
    matters = (km <= shared[-1][:, None, :] * _ROUNDED_UP).any(axis=2) if len(present) > 1 else False
    for number, (has, start_km) in enumerate(zip(present, starts_km)):
        ranked, tiles = shared, np.flatnonzero((matters & ~has).any(axis=1))
        if tiles.size:
            ranked = shared.copy()
            ranked[:, tiles] = _ranked(only(km[tiles], has[tiles]))
        nearest, fourth, fifth, eleventh = ranked
        radius_km = np.where(fourth > start_km, fifth, np.minimum(eleventh, start_km * (1 - 1e-9)))
        # Stations that all lie on the radius would all weigh nothing.
        found[1, number, :, 0] = np.minimum(np.maximum(radius_km, nearest * (1 + 1e-4)), _ENDLESS_KM)
        spot_km = np.minimum(np.maximum(eleventh, SAME_SPOT_KM), epsilon_km) * _ROUNDED_UP
        found[0, number, :, 0] = np.where(nearest <= epsilon_km, spot_km, 0.0)
    return found


def _ranked(km: Array) -> Array:
    """The distances to the nearest, the 4th, the 5th and the 11th station, as (4, t, p).

    Single precision sorts faster and is enough, since a station's weight fades to nothing at the radius. They are
    rounded down, so that the station on the radius stays outside it.
    """
    tiles, candidates, size = km.shape
    ranked = np.full((tiles, size, max(candidates, _MOST + 1)), np.inf, dtype=np.float32)
    ranked[:, :, :candidates] = km.transpose(0, 2, 1)
    ranked.view(np.int32).sort(axis=2)
    return np.stack([ranked[:, :, rank] for rank in (0, _FEWEST - 1, _FEWEST, _MOST)]).astype(float) * (1 - 2.0**-24)


def _in_use(inside: Array) -> Iterator[tuple[Array, Array]]:
    """A few tiles at a time, with the slots of only those stations that some site of theirs uses."""
    used = inside.any(axis=2)
    counts = used.sum(axis=1)
    slots, left = np.argsort(~used, axis=1, kind="stable"), np.argsort(-counts, kind="stable")
    while left.size:
        width = max(int(counts[left[0]]), 1)
        tiles, left = np.split(left, [max(1, _PAIRS_AT_ONCE // (width * max(width, inside.shape[2])))])
        yield tiles, slots[tiles, :width]


def _distance_weights(km: Array, inverse: Array, radius_km: Array) -> Array:
    """S of equation 1, times 4/27. With x = d / r held between 1/3 and 1, all three cases are x (1 - x)² / d."""
    share = km * (1 / radius_km)
    np.clip(share, 1 / 3, 1.0, out=share)
    weights = 1 - share
    weights *= weights
    weights *= share
    weights *= inverse
    return weights
