"""A variogram model, and the sample variogram to hold it against."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..feedback import SILENT, Feedback
from .covariance import distances
from .curves import Curve
from .subsets import spread_sample

# Kriging works with a sill of 1, so no structure at all is a nugget this many times the sill.
_LARGEST_RATIO = 1e12
MOST_SAMPLED = 6_000
BINS = 15


@dataclass(frozen=True)
class Variogram:
    """Semivariance = nugget + partial sill × (1 - curve(distance / range)), in the values' units squared."""

    curve: Curve
    nugget: float
    partial_sill: float
    range_km: float

    def __call__(self, distance_km: Array) -> Array:
        """Half the expected squared difference of two measurements this far apart."""
        return self.nugget + self.partial_sill * (1 - self.curve(distance_km / self.range_km))

    @property
    def scale(self) -> float:
        """The variance that the solver counts as 1."""
        return max(self.partial_sill, self.nugget / _LARGEST_RATIO)

    @property
    def ratio(self) -> float:
        """The nugget in those units."""
        return self.nugget / self.scale if self.scale else _LARGEST_RATIO

    def __str__(self) -> str:
        if self.partial_sill == 0:
            return f"pure nugget of {figure(self.nugget)}"
        return (
            f"{self.curve}, nugget {figure(self.nugget)}, partial sill {figure(self.partial_sill)}, "
            f"range {figure(self.range_km)} km"
        )


class SampleVariogram(NamedTuple):
    """For each class of distance that holds a pair: the mean distance, the pairs, and their semivariance."""

    distance_km: Array
    pairs: Array
    semivariance: Array
    stations: int


def sample_variogram(
    features: Array, values: Array, cutoff_km: float | None = None, bins: int = BINS, feedback: Feedback = SILENT
) -> SampleVariogram:
    """Matheron's estimator over equal classes, by default up to a third of the network's diagonal, as in gstat.

    Of more than ``MOST_SAMPLED`` stations, an even sample is used.
    """
    chosen = spread_sample(features, MOST_SAMPLED)
    features, values = features[chosen], values[chosen]
    if cutoff_km is None:
        # A handful of stations has hardly a pair within a third.
        cutoff_km = diagonal_km(features) * (1 / 3 if len(values) >= 30 else 1.001) or 1.0
    sums = np.zeros((3, bins))
    for rows in slices(len(values), 128):
        feedback.check()
        apart = distances(features[rows], features[: rows.stop])
        row, column = np.nonzero(np.tril(apart <= cutoff_km, rows.start - 1))
        apart, halves = apart[row, column], np.square(values[rows][row] - values[column]) / 2
        group = np.minimum((apart * (bins / cutoff_km)).astype(int), bins - 1)
        sums += [np.bincount(group, weights, bins) for weights in (None, apart, halves)]
    pairs, distance, semivariance = sums[:, sums[0] > 0]
    return SampleVariogram(distance / pairs, pairs.astype(int), semivariance / pairs, len(values))


def diagonal_km(features: Array) -> float:
    """The diagonal of the box that holds the stations, turned to fit them."""
    centred = features - features.mean(axis=0)
    return float(np.linalg.norm(np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1], axis=0)))


def figure(number: float) -> str:
    """Four significant digits, without an exponent for everyday sizes."""
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e9 else f"{number:.4g}"
