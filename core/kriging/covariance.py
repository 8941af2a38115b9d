"""What the solver asks of a covariance, and the plainest one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..matmul import matmul
from .curves import Curve

# A square smaller than this share of the stations' own has lost too many digits in single precision.
_CLOSE = 1e-5


class Covariance(Protocol):
    """Any positive definite kernel over rows of features, which come in double precision. It leaves out noise."""

    def between(self, a: Array, b: Array, dtype: Any = np.float64) -> Array:
        """A new (len(a), len(b)) array of this type, for features (len(a), f) and (len(b), f)."""

    def variance(self, a: Array) -> Array | float:
        """The covariance of each row with itself."""


@dataclass(frozen=True)
class Stationary:
    """``sill`` times a curve of the Euclidean distance between features, in units of ``range``."""

    curve: Curve
    range: float
    sill: float = 1.0

    def between(self, a: Array, b: Array, dtype: Any = np.float64) -> Array:
        result = self.curve.overwrite(distances(a, b, dtype, self.range))
        if self.sill != 1:
            result *= self.sill
        return result

    def variance(self, a: Array) -> float:
        return self.sill


def distances(a: Array, b: Array, dtype: Any = np.float64, unit: float = 1.0) -> Array:
    """Euclidean distances between the rows of ``a``, the stations, and those of ``b``, divided by ``unit``."""
    if dtype == np.float64:
        result = cdist(a, b)
        result *= 1 / unit
        return result
    # One matrix product gives the squares. It cancels badly for close pairs, so places with one are done again.
    centre = a.sum(axis=0) / len(a)
    left, right = np.empty((len(a), a.shape[1] + 2), dtype), np.empty((a.shape[1] + 2, len(b)), dtype)
    left[:, -2] = right[-1] = 1
    left[:, :-2] = near = (a - centre) * (-2 / unit)
    left[:, -1] = own = np.square(near).sum(axis=1) / 4
    np.multiply(b.T - centre[:, None], 1 / unit, out=right[:-2], casting="same_kind")
    np.square(right[:-2]).sum(axis=0, out=right[-2])
    squares = matmul(left, right)
    close = (squares.min(axis=0) <= _CLOSE * own.max()).nonzero()[0]
    if len(close):
        squares[:, close] = cdist(a, b[close], "sqeuclidean") * unit**-2
    return np.sqrt(squares, out=squares)
