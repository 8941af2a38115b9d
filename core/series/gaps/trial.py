"""Hide real observations and fill them again: the measure of the method, and the scale of its errors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array
from ...blocks import map_blocks
from ...feedback import Feedback
from ...scores import Z_90
from .network import Network
from .runs import distance_to_known
from .station import estimate_station

# Errors are scaled separately for each kind of fill: next to an observation, up to 10, 100 and 400 steps from one,
# further still, and estimated as dry.
_REACHES = np.array([1, 10, 100, 400])
DRY = len(_REACHES) + 1
_MOST_STATIONS, _MOST_DONORS = 120, 30
_CUT_MONTHS = np.array([3, 9, 27, 81])
_LEAST_VALUES = 30
# The stated errors count as this many trials in their own favour.
_PRIOR_TRIALS = 60


@dataclass(frozen=True)
class Trial:
    """One entry per hidden value. ``kind`` is from ``kinds_of``; ``error`` is the standard error before scaling."""

    observed: Array
    estimate: Array
    error: Array
    kind: Array

    def factors(self) -> Array:
        """For each kind, the factor on the errors for 90 % of the hidden values to lie within 1.645 of them."""
        factors = np.ones(DRY + 1)
        for kind in range(len(factors)):
            chosen = (self.kind == kind) & (self.error > 0)
            misses = np.abs(self.estimate - self.observed)[chosen] / self.error[chosen]
            prior = factors[kind - 1] if 0 < kind < DRY else 1.0
            measured = np.clip(np.quantile(misses, 0.9) / Z_90, 0.2, 5) if len(misses) else prior
            factors[kind] = prior * (measured / prior) ** (len(misses) / (len(misses) + _PRIOR_TRIALS))
        return factors


def kinds_of(network: Network, known: Array, estimate: Array) -> Array:
    dry = (estimate == 0) & (network.power != 1)
    return np.where(dry, DRY, np.searchsorted(_REACHES, distance_to_known(known)))


def run_trial(network: Network, bounds: tuple[float, float], feedback: Feedback) -> Trial:
    """Each of a sample of stations in turn loses single values, a few runs, and one end of its record."""
    stations = _sample(network, 0, _MOST_STATIONS)
    # Small networks go round several times, to gather as many trials.
    rounds = np.tile(stations, int(np.clip(40 // max(len(stations), 1), 1, 4)))

    def work(number: int) -> Array:
        station = int(rounds[number])
        hidden = _hide(network.present[station], np.random.default_rng(number))
        known = network.present[station] & ~hidden
        value, error = estimate_station(network, station, known)
        kinds = kinds_of(network, known, value)
        rows = np.column_stack([network.series.values[:, station], np.clip(value, *bounds), error, kinds])
        return rows[hidden & np.isfinite(value)]

    rows = np.vstack([np.empty((0, 4)), *map_blocks(work, range(len(rounds)), feedback)])
    return Trial(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3].astype(int))


def _hide(present: Array, random: np.random.Generator) -> Array:
    dates = np.flatnonzero(present)
    count = len(dates)
    chosen = random.random(count) < 0.05
    for length in (count // 40, min(count // 40, 15)):
        start = random.integers(count - length)
        chosen[start : start + length] = True
    (chosen if random.random() < 0.5 else chosen[::-1])[: count // 4] = True
    hidden = np.zeros(len(present), dtype=bool)
    hidden[dates[chosen]] = True
    return hidden


def short_record_factors(network: Network, factors: Array, feedback: Feedback) -> Array:
    """For each station, the further factor on its errors far from its record, if that is short.

    A few years look more regular than they are. How much more is measured by cutting long records down.
    """
    counts = network.present.sum(axis=1)
    donors = _sample(network, np.quantile(counts, 0.75), _MOST_DONORS)
    full = np.median(counts[donors]) if len(donors) else 0
    lengths = _CUT_MONTHS * (30 if network.daily else 1)
    lengths = lengths[2 * lengths <= full]
    further = np.ones(len(lengths) + 1)
    for number, length in enumerate(lengths):
        if ((counts > (length / 3 if number else 0)) & (counts < min(3 * length, full / 2))).any():
            misses = np.concatenate([*map_blocks(partial(_cut, network, factors, length), donors.tolist(), feedback)])
            further[number] = np.clip(np.quantile(misses, 0.9) / Z_90, 1, 5) if len(misses) else 1.0
    return np.interp(np.log(np.maximum(counts, 1)), np.log([*lengths, max(full, 1)]), further)


def _cut(network: Network, factors: Array, length: int, station: int) -> Array:
    """The misses, in stated errors, when a station keeps only its first or last ``length`` values."""
    dates = np.flatnonzero(network.present[station])
    known = np.zeros(network.present.shape[1], dtype=bool)
    known[dates[:length] if dates.sum() % 2 else dates[-length:]] = True
    value, error = estimate_station(network, station, known)
    kinds = kinds_of(network, known, value)
    miss = np.abs(value - network.series.values[:, station])
    scored = ~known & np.isfinite(miss) & (error > 0) & (kinds != DRY)
    return miss[scored] / (error * factors[kinds])[scored]


def _sample(network: Network, least_values: float, most: int) -> Array:
    """Evenly through the ids, so that the order of the stations does not matter."""
    by_id = np.argsort(network.series.ids, kind="stable")
    stations = by_id[network.present.sum(axis=1)[by_id] >= max(least_values, _LEAST_VALUES)]
    return stations[:: 1 + len(stations) // most]
