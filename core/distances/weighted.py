"""What gravity and Shepard's method share: a weighted mean of the nearest stations, and its error."""

from __future__ import annotations

import copy
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..arrays import Array
from ..blocks import map_blocks, slices
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..matmul import matmul
from ..sites import Estimate, Sites, Stations
from ..variables import Variable, recognise
from ..wording import counted, listed
from .batch import Batch
from .effective import Distance
from .network import Network, networks

if TYPE_CHECKING:
    from ..reports.page import Page
    from .expected_error import ExpectedError

Self = TypeVar("Self", bound="WeightedMean")

_STATIONS_PER_BLOCK = 4096


@dataclass(frozen=True)
class Tables:
    """What is averaged, as (kinds, columns, stations): 1 where there is a value, the values, and what is carried.

    All are 0 where a station has no value.
    """

    rows: Array

    @property
    def layers(self) -> int:
        """Of the means: the estimate and, where something is carried, that and the distance."""
        return 1 if len(self.rows) == 2 else 3

    def of(self, stations: Array) -> Array:
        """The rows of (t, c) stations, as (t, kinds, columns, c)."""
        return np.ascontiguousarray(np.moveaxis(self.rows.take(stations, axis=2), 2, 0))


def weighted_means(rows: Array, weights: Array, km: Array | None, increment: Array | None = None) -> Array:
    """(t, layers, columns, p) means of ``Tables.of`` rows under (t, c, p) weights; ``km`` where they have 3 layers."""
    tiles, kinds, columns, candidates = rows.shape
    sums = matmul(rows.reshape(tiles, -1, candidates), weights).reshape(tiles, kinds, columns, -1)
    if increment is not None:
        sums[:, 1] += increment
    means = sums[:, 1:]
    if km is not None:
        reach = matmul(rows[:, 0], weights * np.minimum(km, 1e30))
        means = np.concatenate([means, reach[:, None]], axis=1)
    with np.errstate(invalid="ignore"):
        return means / sums[:, :1]


class WeightedMean:
    """A subclass says how many neighbours it needs, and weighs them."""

    def __init__(self, distance: Distance, variables: Sequence[Variable] | None, count: int, radius_km: float) -> None:
        self.distance, self.variables = distance, variables
        self._count, self._search_radius_km = count, radius_km

    def fit(self: Self, stations: Stations, feedback: Feedback = SILENT) -> Self:
        empty = [name for name, column in zip(stations.fields, stations.values.T) if not np.isfinite(column).any()]
        if empty or not stations.fields:
            raise IsoclimeError(f"No station has a value in {listed(empty) or 'any column'}. Choose other FIELDS.")
        distance = self.distance.for_sites(stations.sites, feedback=feedback)
        variables = self.variables or [recognise(field) for field in stations.fields]
        self.stations_, self.distances_ = stations, [distance.for_variable(variable) for variable in variables]
        self.networks_ = networks(stations, self.distances_, self._search_radius_km)
        self._lock = threading.RLock()
        self._errors: list[ExpectedError] | None = None
        self._level: WeightedMean | None = None
        self._tell(feedback)
        self._learn(feedback)
        return self

    def predict(self, sites: Sites, error: bool = False, feedback: Feedback = SILENT) -> Estimate:
        if sites.elevation_m is None and self.distances_[0].uses_height:
            return self._without_height(feedback).predict(sites, error, feedback)
        value = np.empty((len(self.distances_), len(sites)))
        spread = np.empty_like(value) if error else None
        for number, network in enumerate(self.networks_):
            expected = self._expected_errors(feedback)[number] if error else None
            found = self._sweep(network, sites, None, None if expected is None else expected.local, feedback)
            if expected is not None and spread is not None:
                spread[network.columns] = expected.at(found[2], found[1])
            value[network.columns] = found[0]
        estimate = Estimate(value.T, None if spread is None else spread.T)
        return self._complete(estimate, sites, None)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        value = np.full(self.stations_.values.shape, np.nan)
        for number, network in enumerate(self.networks_):
            part = feedback.share(number, len(self.networks_))
            value[np.ix_(network.rows, network.columns)] = self._left_out(network, None, part)[0].T
        value = self._complete(Estimate(value), self.stations_.sites, self.stations_).value
        return Estimate(np.where(np.isfinite(self.stations_.values), value, np.nan))

    def report(self, page: Page, feedback: Feedback = SILENT) -> None:
        from .ring_report import add_curves

        curves = {
            column: curve
            for network, expected in zip(self.networks_, self._expected_errors(feedback))
            for column, curve in zip(network.columns, expected.curves)
        }
        add_curves(page, self.stations_.fields, [curves[c] for c in sorted(curves)], self.distance.name)

    def _learn(self, feedback: Feedback) -> None:
        """What else ``fit`` must find."""

    def _means(self, network: Network, batch: Batch, tables: Tables, feedback: Feedback) -> Array:
        """The ``weighted_means`` of all tiles and columns of a batch."""
        raise NotImplementedError

    def _complete(self, estimate: Estimate, sites: Sites, left_out: Stations | None) -> Estimate:
        """A last word on the sites that no station reaches."""
        return estimate

    def _distance_text(self) -> str:
        return "; or, by variable, ".join(dict.fromkeys(distance.describe() for distance in self.distances_))

    def _tell(self, feedback: Feedback) -> None:
        if self.distance.name == "D2" and self.distances_[0].uses_height and self.distance.height_factor is None:
            for distance in dict.fromkeys(self.distances_):
                names = [name for name, own in zip(self.stations_.fields, self.distances_) if own == distance]
                feedback.info(f"D2 counts 100 m of height as {distance.km_per_m * 100:g} km for {listed(names)}.")
        lacking = self.stations_.ids[np.isnan(self.stations_.sites.heights_m)]
        if self.distances_[0].uses_height and lacking.size:
            feedback.warn(f"Skipped {counted(lacking.size, 'station')} without a height: {listed(lacking)}.")
        twins = np.zeros(len(self.stations_), dtype=bool)
        for network in self.networks_:
            twins[network.rows] |= np.bincount(network.search.spots)[network.search.spots] > 1
        if twins.any():
            feedback.info(
                f"{counted(int(twins.sum()), 'station')} share a spot with another: "
                f"{listed(self.stations_.ids[twins])}. They count as repeated measurements, and are left out together."
            )

    def _sweep(
        self, network: Network, sites: Sites, spots: Array | None, carried: Array | None, feedback: Feedback
    ) -> Array:
        """The estimates as (1, columns, sites).

        With (n, columns) ``carried``, two more layers: the weighted means of that and of the distance.
        """
        present = np.isfinite(network.values.T)
        kinds = [present, network.values.T] + ([] if carried is None else [carried.T])
        tables = Tables(np.array([np.where(present, kind, 0.0) for kind in kinds]))
        found = np.full((tables.layers, len(present), len(sites)), np.nan)
        for batch in network.search.nearest(sites, self._count, spots, feedback):
            means = self._means(network, batch, tables, feedback)
            for layer, column in np.ndindex(found.shape[:2]):
                found[layer, column][batch.sites] = means[:, layer, column]
        return found

    def _left_out(self, network: Network, carried: Array | None, feedback: Feedback) -> Array:
        search = network.search

        def work(rows: slice) -> Array:
            return self._sweep(network, search.stations.take(rows), search.spots[rows], carried, feedback)

        return np.concatenate(list(map_blocks(work, slices(len(network.rows), _STATIONS_PER_BLOCK), feedback)), axis=2)

    def _expected_errors(self, feedback: Feedback) -> list[ExpectedError]:
        """Learned when first needed, since most runs ask for no error."""
        from .expected_error import ExpectedError

        with self._lock:
            if self._errors is None:
                still, errors = feedback.part(0, 0), []
                for network in self.networks_:
                    value, _, reach_km = self._left_out(network, np.ones(network.values.shape), still)
                    errors.append(ExpectedError(network, value.T - network.values, reach_km.T, still))
                self._errors = errors
            return self._errors

    def _without_height(self, feedback: Feedback) -> WeightedMean:
        with self._lock:
            if self._level is None:
                level = self.stations_.without_height()
                self._level = copy.copy(self).fit(level, feedback.quiet().part(0, 0))
            return self._level
