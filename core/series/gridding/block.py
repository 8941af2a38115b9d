"""The unit of work, on a thread or on a Dask worker: some places on some dates of one calendar month.

Weights depend on who reports, not on what. Each place gets its weights once, for the whole network; a station that
is silent on a date is first estimated from those that report. For kriging without bounds, these two steps equal one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...feedback import SILENT, Feedback
from ...matmul import matmul
from ..model.formulas import Formula
from ..model.network import Network, distinct_rows
from ..model.trend import Normals
from ..model.weights import Weights
from .background import Guide

# Weights are applied as dense matrices, so places are taken in groups that draw on few stations.
_STATIONS_PER_PATCH = 160
_VALUES_AT_ONCE = 100_000


@dataclass(frozen=True)
class Block:
    """Plain arrays only. ``values`` is (dates, stations), with someone reporting on each date.

    ``layers`` names the results wanted: "value", "error", "representativity", and for sums over time the variances
    "weather" and "trend" of the error and "climate" of the values themselves.
    """

    network: Network
    formula: Formula
    month: int
    values: Array
    shares: Array
    station_normals: Array
    places: Array
    normals: Normals
    layers: tuple[str, ...]
    bounds: tuple[float, float]
    guide: Guide | None = None


def estimate_block(block: Block, feedback: Feedback = SILENT) -> dict[str, Array]:
    """Float32 (dates, places) for each layer."""
    results = {name: np.empty((len(block.values), len(block.places)), np.float32) for name in block.layers}
    weights, spread, deviation = block.network.around(block.places, feedback)
    cases, case = distinct_rows(np.isfinite(block.values))
    for members in _patches(np.arange(len(block.places)), block.places, weights):
        patch = _Patch(block.network, weights, members, cases, feedback)
        filled = patch.filled(_channels(block, patch.involved), case).astype(np.float32)
        needs_error = block.layers != ("value",)
        weather = patch.variance(feedback) * spread[members].astype(np.float32) if needs_error else None
        whole = slice(None) if len(members) == len(block.places) else members
        finish = _Finish(block, whole, deviation[members])
        step = max(1, _VALUES_AT_ONCE // len(members))
        for dates in (slice(start, start + step) for start in range(0, len(case), step)):
            feedback.check()
            own = None if weather is None else weather[case[dates]]
            for name, values in finish.layers(dates, matmul(filled[:, dates], patch.dense), own):
                results[name][dates, whole] = values
    return results


def _channels(block: Block, stations: Array) -> Array:
    normals = matmul(block.shares, block.station_normals[:, stations])
    channels = block.formula.channels(block.values[:, stations], normals)
    if block.guide is not None:
        channels = np.concatenate([channels, block.guide.channels(stations, normals)])
    return np.nan_to_num(channels)


def _patches(members: Array, places: Array, weights: Weights) -> Iterator[Array]:
    if np.count_nonzero(np.bincount(weights.index[members][weights.values[members] != 0])) <= _STATIONS_PER_PATCH:
        yield members
        return
    along = places[members, np.argmax(np.ptp(places[members], axis=0))]
    for half in np.array_split(members[np.argsort(along, kind="stable")], 2):
        yield from _patches(half, places, weights)


class _Patch:
    """``dense`` is the weight of each of ``stations`` at each place. A gap is one silent station in one case.

    ``involved`` also holds the stations that stand in for the silent ones.
    """

    def __init__(self, network: Network, weights: Weights, members: Array, cases: Array, feedback: Feedback) -> None:
        self._network, self._cases, self._variance = network, cases, weights.variance[members]
        place, slot = np.nonzero(weights.values[members])
        self.stations, row = np.unique(weights.index[members[place], slot], return_inverse=True)
        self.dense = np.zeros((len(self.stations), len(members)), np.float32)
        self.dense[row, place] = weights.values[members[place], slot]
        self._silent = ~cases[:, self.stations]
        case, row = np.nonzero(self._silent)
        self._gap = (np.cumsum(self._silent) - 1).reshape(self._silent.shape)
        self._stand_ins = network.stand_ins(cases, case, self.stations[row], False, feedback)
        self.involved = np.union1d(self.stations, self._stand_ins.index)
        self._own, self._sources = (np.searchsorted(self.involved, i) for i in (self.stations, self._stand_ins.index))

    def filled(self, channels: Array, case: Array) -> Array:
        """From (c, dates, involved stations) to (c, dates, the patch's stations), without gaps."""
        filled = channels[:, :, self._own]
        date, row = np.nonzero(self._silent[case])
        gap = self._gap[case[date], row]
        sources = channels[:, date[:, None], self._sources[gap]]
        filled[:, date, row] = np.einsum("cij,ij->ci", sources, self._stand_ins.values[gap])
        return filled

    def variance(self, feedback: Feedback) -> Array:
        """(cases, places), with a new station's noise. The stand-ins' errors add to it, correlated as they are."""
        kriger = self._network.kriger
        variance = np.tile((self._variance + kriger.covariance.nugget).astype(np.float32), (len(self._cases), 1))
        matrix = kriger.matrix(self.involved)
        for case in np.flatnonzero(self._silent.any(axis=1)):
            feedback.check()
            rows = np.flatnonzero(self._silent[case])
            gaps, each = self._gap[case, rows], np.arange(len(rows))
            misses = np.zeros((len(rows), len(matrix)))
            np.subtract.at(misses, (each[:, None], self._sources[gaps]), self._stand_ins.values[gaps])
            misses[each, self._own[rows]] += 1
            joint, dense = matmul(matmul(misses, matrix), misses.T).astype(np.float32), self.dense[rows]
            variance[case] += np.einsum("ij,ij->j", matmul(joint, dense), dense)
        return variance


class _Finish:
    """From the weighted means of the channels to the layers."""

    def __init__(self, block: Block, members: Array | slice, deviation: Array) -> None:
        self._block, self._members, self._deviation = block, members, deviation.astype(np.float32)
        self._normals = block.normals.value[:, members].astype(np.float32)
        self._trend = block.normals.variance[block.month, members].astype(np.float32)

    def layers(self, dates: slice, means: Array, weather: Array | None) -> Iterator[tuple[str, Array]]:
        block, formula, guide = self._block, self._block.formula, self._block.guide
        shares = block.shares[dates].astype(np.float32)
        normals, correction, left = matmul(shares, self._normals), None, np.ones(1, np.float32)
        if guide is not None:
            correction, left = guide.correction(dates, self._members, means, normals)
        if "value" in block.layers:
            yield "value", np.clip(formula.estimate(means, normals, correction), *block.bounds)
        if weather is None:
            return
        relative = block.network.kriger.positive
        weather = weather * left
        trend = self._trend * left * (1 if relative else shares.sum(axis=1, keepdims=True) ** 2)
        if "representativity" in block.layers:
            yield "representativity", formula.representativity(weather, trend, self._deviation)
        weather, trend = formula.variances(means, normals, weather, trend)
        if "error" in block.layers:
            yield "error", np.sqrt(weather + trend)
        if "weather" in block.layers:
            yield from (("weather", weather), ("trend", trend))
            yield "climate", (self._deviation * (normals if relative else 1)) ** 2
