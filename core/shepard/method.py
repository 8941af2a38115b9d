"""The estimator: which stations count at a site, and how much."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..distances.batch import Batch, only
from ..distances.effective import POINT, Distance
from ..distances.network import Network
from ..distances.sorting import by_rank
from ..distances.space import Plane
from ..distances.weighted import Tables, WeightedMean, weighted_means
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..sites import SAME_SPOT_KM
from ..variables import Variable
from .geometry import Geometry
from .radius import AVERAGE_COUNT, starting_radii_km

_FEWEST, _MOST = 4, 10
# Stands for a radius that holds every station, where there are too few to set one.
_ENDLESS_KM = 1e9
_PAIRS_AT_ONCE = 150_000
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

    def _means(self, network: Network, batch: Batch, tables: Tables, feedback: Feedback) -> Array:
        search, everyone = network.search, np.sqrt(batch.squared)
        starts_km = [self.radii_km_[network.columns[columns[0]]] for _, columns in network.patterns]
        present = [has[batch.stations] for has, _ in network.patterns]
        spots_km, radii_km = _adapted(everyone, present, starts_km, self.epsilon_km)
        means = np.empty((len(everyone), tables.layers, len(network.columns), everyone.shape[2]))
        for tiles, slots in _in_use(everyone <= np.maximum(radii_km, spots_km).max(axis=0)):
            stations, km = batch.stations[tiles[:, None], slots], everyone[tiles[:, None], slots]
            geometry = Geometry(search.distance.space, batch.places[POINT, tiles], search.places[POINT, stations])
            near, rows, found = _Near(km, np.reciprocal(km), geometry), tables.of(stations), means[tiles]
            for (_, columns), spot_km, radius_km in zip(network.patterns, spots_km[:, tiles], radii_km[:, tiles]):
                feedback.check()
                ranges = self.ranges_[network.columns[columns]] if self.slopes else None
                found[:, :, columns] = near.means(rows[:, :, columns], spot_km, radius_km, ranges)
            means[tiles] = found
        return means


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
    ranked = by_rank(km)
    ranked += [np.full_like(ranked[0], np.inf)] * (_MOST + 1 - len(ranked))
    return np.stack([ranked[rank] for rank in (0, _FEWEST - 1, _FEWEST, _MOST)]).astype(float) * (1 - 2.0**-24)


def _in_use(inside: Array) -> Iterator[tuple[Array, Array]]:
    """A few tiles at a time, with the slots of only those stations that some site of theirs uses."""
    used = inside.any(axis=2)
    counts = used.sum(axis=1)
    slots, left = np.argsort(~used, axis=1, kind="stable"), np.argsort(-counts, kind="stable")
    while left.size:
        width = max(int(counts[left[0]]), 1)
        tiles, left = np.split(left, [max(1, _PAIRS_AT_ONCE // (width * max(width, inside.shape[2])))])
        yield tiles, slots[tiles, :width]


@dataclass(frozen=True)
class _Near:
    """What all columns share in some tiles: (t, c, p) distances, their inverses, and directions."""

    km: Array
    inverse: Array
    geometry: Geometry

    def means(self, rows: Array, spot_km: Array, radius_km: Array, ranges: Array | None) -> Array:
        """Equation 13 for columns that have the same stations; with slopes, where their ``ranges`` are given."""
        has = rows[:, 0, 0] > 0
        weights = self._distance_weights(radius_km)
        weights[~has] = 0
        weights = self.geometry.isolated(weights)
        increment = None if ranges is None else self.geometry.increments(weights, rows[:, 1], ranges)
        if spot_km.any():
            tile, _, site = np.nonzero(spot_km)
            weights[tile, :, site] = has[tile] & (self.km[tile, :, site] <= spot_km[tile, :, site])
            if increment is not None:
                increment[tile, :, site] = 0
        return weighted_means(rows, weights, self.km if rows.shape[1] > 2 else None, increment)

    @cached_property
    def _limits(self) -> tuple[Array, Array]:
        return np.full(self.km.shape[1:], 1 / 3), np.ones(self.km.shape[1:])

    def _distance_weights(self, radius_km: Array) -> Array:
        """S of equation 1, times 4/27. With x = d / r held between 1/3 and 1, all its cases are x (1 - x)² / d."""
        share = self.km * (1 / radius_km)
        # Against arrays, numpy takes minima twice as fast as against numbers.
        np.minimum(np.maximum(share, self._limits[0], out=share), self._limits[1], out=share)
        weights = 1 - share
        weights *= weights
        weights *= share
        weights *= self.inverse
        return weights
