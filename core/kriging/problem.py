"""What the solver is given, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..arrays import Array
from .covariance import Covariance


@dataclass(frozen=True)
class Places:
    """``m`` places, all finite: unit vectors (m, 3), the covariance's features (m, f), and trend columns (m, p).

    Without trend columns the mean is zero. They should be centred and of similar size.
    """

    xyz: Array
    features: Array
    trend: Array

    def __len__(self) -> int:
        return len(self.xyz)

    def take(self, index: Array | slice) -> Places:
        return Places(self.xyz[index], self.features[index], self.trend[index])


@dataclass(frozen=True)
class Problem:
    """values = trend · coefficients + a field with this covariance + noise, for ``k`` columns at ``n`` stations.

    ``values`` is (n, k), NaN where a station lacks a column: a few gaps cost little, many are better solved apart.
    The noise variance of station i in column j is ``noise[i] + nuggets[j]``. Stations with the same label in ``spots``
    are left out together. ``precision`` (p,) shrinks each coefficient towards zero; at 0, or None, it is free.
    A row that is the mean of ``counts[i]`` stations has only that part of the nugget.
    """

    covariance: Covariance
    places: Places
    values: Array
    noise: Array
    spots: Array | None = None
    precision: Array | None = None
    nuggets: Array | None = None
    counts: Array | None = None

    def __len__(self) -> int:
        return len(self.places)

    def take(self, index: Array) -> Problem:
        spots = None if self.spots is None else self.spots[index]
        counts = None if self.counts is None else self.counts[index]
        places, values, noise = self.places.take(index), self.values[index], self.noise[index]
        return replace(self, places=places, values=values, noise=noise, spots=spots, counts=counts)


class Prediction(NamedTuple):
    """Both (places, columns). The variance is that of the noise-free field, the trend's uncertainty included."""

    mean: Array
    variance: Array | None


class Coefficients(NamedTuple):
    """The trend of each column, (k, p), and square roots R, (k, p, p), of its covariance R Rᵀ."""

    mean: Array
    root: Array
