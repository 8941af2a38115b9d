"""What the solver asks of a covariance, and the plainest one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..arrays import Array
from .models import Curve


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
        from scipy.spatial.distance import cdist

        result = cdist(a, b)
        result *= 1 / unit
        return result
    # One matrix product gives the squares. It cancels badly for close pairs, so it alone keeps double precision.
    near = (a - a[0]) / unit
    left, right = np.empty((len(a), a.shape[1] + 2)), np.empty((a.shape[1] + 2, len(b)))
    np.subtract(b.T, a[0][:, None], out=right[:-2])
    right[-2], right[-1] = np.einsum("fm,fm->m", right[:-2], right[:-2]), 1.0
    left[:, :-2], left[:, -2] = near * (-2 / unit), unit**-2
    # The last digits added to the stations' own squares keep rounding from making a sum negative.
    left[:, -1] = np.einsum("nf,nf->n", near, near) * (1 + 1e-14)
    squares = (left @ right).astype(dtype)
    return np.sqrt(squares, out=squares)
