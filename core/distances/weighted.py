"""What gravity and Shepard's method share: a weighted mean of the nearest stations, and its error."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..arrays import Array
from ..blocks import map_blocks, slices
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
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
class Weights:
    """(t, c, p) weights of the (t, c) ``stations``, for some tiles of a batch and some columns.

    ``increment`` (t, columns, p) is added to the weighted sum. ``km`` holds the distances, if not the batch's own.
    """

    tiles: Array | slice
    columns: Array
    stations: Array
    weights: Array
    increment: Array | None = None
    km: Array | None = None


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
                spread[network.columns] = expected.at(found[1], found[2])
            value[network.columns] = found[0]
        estimate = Estimate(value.T, None if spread is None else spread.T)
        return self._complete(estimate, sites, None)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        value = np.full(self.stations_.values.shape, np.nan)
        for number, network in enumerate(self.networks_):
            part = feedback.part(number / len(self.networks_), (number + 1) / len(self.networks_))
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

    def _weigh(self, network: Network, batch: Batch) -> Iterator[Weights]:
        """Weights that cover every tile and column; a later one overrides an earlier one."""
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

        With (n, columns) ``carried``, two more layers: the weighted means of the distance and of ``carried``.
        """
        layers, columns = 1 if carried is None else 3, len(network.columns)
        known = np.nan_to_num(network.values, posinf=0.0, neginf=0.0)
        table = np.column_stack([np.ones(len(known)), known, *([] if carried is None else [carried])])
        found = np.full((layers, columns, len(sites)), np.nan)
        for batch in network.search.nearest(sites, self._count, spots, feedback):
            means = np.empty((layers, columns, *batch.sites.shape))
            for some in self._weigh(network, batch):
                feedback.check()
                for layer, mean in enumerate(_means(batch, some, table, columns, carried is not None)):
                    for column, of_column in zip(some.columns, mean.transpose(1, 0, 2)):
                        means[layer, column, some.tiles] = of_column
            for row, mean in zip(found.reshape(-1, len(sites)), means.reshape(layers * columns, -1)):
                row[batch.sites.ravel()] = mean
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
                    value, reach_km, _ = self._left_out(network, np.ones(network.values.shape), still)
                    errors.append(ExpectedError(network, value.T - network.values, reach_km.T, still))
                self._errors = errors
            return self._errors

    def _without_height(self, feedback: Feedback) -> WeightedMean:
        with self._lock:
            if self._level is None:
                level = replace(self.stations_, sites=self.stations_.sites.without_height())
                self._level = copy.copy(self).fit(level, feedback.quiet().part(0, 0))
            return self._level


def _means(batch: Batch, some: Weights, table: Array, columns: int, with_error: bool) -> list[Array]:
    """(t, columns, p) weighted means; ``table`` holds ones, the values and what is carried."""
    count = len(some.columns)
    wanted = np.concatenate([[0], 1 + some.columns, *([1 + columns + some.columns] if with_error else [])])
    rows = table.take(some.stations[:, None, :] * table.shape[1] + wanted[:, None])
    sums = rows @ some.weights
    total = np.where(sums[:, :1] > 0, sums[:, :1], np.nan)
    value = sums[:, 1 : 1 + count] if some.increment is None else sums[:, 1 : 1 + count] + some.increment
    if not with_error:
        return [value / total]
    km = np.sqrt(batch.squared[some.tiles]) if some.km is None else some.km
    reach = np.einsum("tcp,tcp->tp", some.weights, np.minimum(km, 1e150))[:, None, :] / total
    return [value / total, np.broadcast_to(reach, value.shape), sums[:, 1 + count :] / total]
