"""Step 4: semivariograms in time, and one valid linear model of coregionalisation for all three.

Arrays hold the three in the order real, expected, cross.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..kriging.curves import Curve

LONGEST_LAG = 10
# At an endless lag the semivariance is the variance, which ties the sum of the sills down.
LAGS = np.append(np.arange(1, LONGEST_LAG + 1), np.inf)
SMALLEST_NUGGET = 1e-6

_STEPS = 400
_PULL = 0.02


@dataclass(frozen=True)
class Structure:
    """A curve with its range in days, as gstat defines it."""

    curve: str
    range_days: float

    def correlation(self, lag_days: Array) -> Array:
        if self.curve == "nugget":
            return np.asarray(lag_days == 0, dtype=float)
        return Curve(self.curve)(np.abs(lag_days) / self.range_days)


# With the ranges fixed the fit is convex, so it has one optimum and needs no starting values. The nugget comes first.
STRUCTURES = (
    Structure("nugget", 0.0),
    *(Structure("spherical", days) for days in (2.0, 3.0, 5.0)),
    *(Structure("exponential", days) for days in (1.0, 3.0, 10.0, 40.0)),
)


def sample_semivariograms(real: Array, expected: Array) -> tuple[Array, Array]:
    """(3, lags) semivariances and the pairs behind each lag, from consecutive days with NaN outside the season."""
    values, pairs = np.zeros((3, len(LAGS))), np.zeros(len(LAGS))
    both = np.isfinite(real + expected)
    for lag in range(1, LONGEST_LAG + 1):
        first = np.flatnonzero(both[:-lag] & both[lag:])
        values[:, lag - 1] = (
            _mean_products(real[first + lag] - real[first], expected[first + lag] - expected[first]) / 2
        )
        pairs[lag - 1] = len(first)
    values[:, -1] = _mean_products(real[both] - real[both].mean(), expected[both] - expected[both].mean())
    pairs[-1] = both.sum()
    return values, pairs


def model_semivariograms(structures: Sequence[Structure], sills: Array, lag_days: Array) -> Array:
    """(3, lags) for sills of shape (3, structures)."""
    return sills @ np.array([1 - structure.correlation(lag_days) for structure in structures])


def fit_sills(values: Array, pairs: Array) -> Array:
    """(n, 3, structures) sills for n stations' (n, 3, lags) semivariances and (n, lags) pair counts.

    Least squares weighted by pairs / lag, with each structure's 2 x 2 matrix held positive semidefinite. It is solved
    by alternating directions, whose every step is a valid model.
    """
    weight = pairs / np.minimum(LAGS, LONGEST_LAG)
    weight = weight / weight.max(axis=1, keepdims=True)
    size = np.maximum((values[:, :2] * weight[:, None]).sum(axis=2) / weight.sum(axis=1)[:, None], 1e-12)
    unit = np.column_stack([size, np.sqrt(size.prod(axis=1))])[:, :, None]
    curves = np.array([1 - structure.correlation(LAGS) for structure in STRUCTURES])
    inverse = np.linalg.inv((curves * weight[:, None]) @ curves.T + _PULL * np.eye(len(curves)))
    target = (values / unit * weight[:, None]) @ curves.T
    sills, excess = np.zeros_like(target), np.zeros_like(target)
    for _ in range(_STEPS):
        free = (target + _PULL * (sills - excess)) @ inverse + excess
        sills = _nearest_valid(free)
        excess = free - sills
    # A trace of nugget keeps the cokriging system solvable where a series never varies.
    sills[:, :2, 0] += SMALLEST_NUGGET
    return np.asarray(sills * unit)


def is_valid(sills: Array) -> bool:
    """Whether every structure is positive semidefinite, and the nugget enough to solve a cokriging system."""
    size = sills[:2].sum(axis=1)
    if not (size > 1e-30).all():
        return False
    real, expected, cross = sills / np.append(size, np.sqrt(size.prod()))[:, None]
    lowest = (real + expected) / 2 - np.hypot((real - expected) / 2, cross)
    return bool(lowest.min() > -1e-12 and lowest[0] > SMALLEST_NUGGET / 1e4)


def _mean_products(r: Array, e: Array) -> Array:
    return np.array([r @ r, e @ e, r @ e]) / max(len(r), 1)


def _nearest_valid(sills: Array) -> Array:
    """Set the negative eigenvalues of each structure's matrix to zero."""
    real, expected, cross = sills[:, 0], sills[:, 1], sills[:, 2]
    middle, half = (real + expected) / 2, (real - expected) / 2
    radius = np.maximum(np.hypot(half, cross), 1e-300)
    upper, lower = np.maximum(middle + radius, 0), np.maximum(middle - radius, 0)
    middle, share = (upper + lower) / 2, (upper - lower) / (2 * radius)
    return np.stack([middle + share * half, middle - share * half, share * cross], axis=1)
