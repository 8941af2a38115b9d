"""The matrices that turn a place's covariances to the stations into its estimates and their variances."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..matmul import matmul
from .inverse import Inverse

# A triangular matrix is applied in so many bands, which skips most of its zeros.
_BANDS = 4


class Products:
    """The covariances give *linear* terms, which are the means and then the trend's, and terms that are squared.

    There is one *kind* of variance for each column, or one for all when the columns are alike.
    """

    def __init__(self, inverse: Inverse, dual: Array, trend_dual: Array, roots: Array, dtype: Any) -> None:
        size, kinds = len(inverse.basis), len(trend_dual)
        trend, self._trend_signs = _stacked(trend_dual, kinds, dtype)
        self._on_trend = _stacked(np.broadcast_to(roots, (kinds, *roots.shape[1:])), kinds, dtype)[0]
        gaps, gap_signs = _stacked(inverse.gaps, kinds, dtype)
        used = gaps.any(axis=1)
        self._matrix = np.concatenate([inverse.basis, gaps[used], dual, trend], dtype=dtype)
        gain = np.broadcast_to(inverse.gain, (kinds, size))
        self._signs = np.concatenate([-gain, gap_signs[:, used]], axis=1, dtype=dtype)
        self._columns, self._squared = len(dual), self._signs.shape[1]
        cuts = sorted({size * band // _BANDS // 8 * 8 for band in range(_BANDS if inverse.is_triangular else 1)})
        self._bands = list(zip(cuts, [*cuts[1:], None]))

    def allocate(self, count: int, variance: bool) -> tuple[Array, Array | None]:
        """Room for the linear terms of so many places, and for their sums of squares."""
        linear = np.empty((len(self._matrix) - self._squared if variance else self._columns, count), self._matrix.dtype)
        return linear, np.empty((len(self._signs), count), self._matrix.dtype) if variance else None

    def apply(self, covariances: Array, linear: Array, squared: Array | None, part: slice) -> None:
        if squared is None:
            linear[:, part] = matmul(self._matrix[self._squared :][: self._columns], covariances)
            return
        terms = np.empty((len(self._matrix), covariances.shape[1]), covariances.dtype)
        for start, stop in self._bands:
            matmul(self._matrix[start:stop, :stop], covariances[:stop], out=terms[start:stop])
        linear[:, part] = terms[self._squared :]
        terms = terms[: self._squared]
        squared[:, part] = matmul(self._signs, np.square(terms, out=terms))

    def variance_change(self, linear: Array, squared: Array, trend: Array) -> Array:
        """(kinds, places): what the stations take from the field's variance, and the uncertain trend gives back."""
        terms = linear[self._columns :]
        terms -= matmul(self._on_trend, trend.T.astype(terms.dtype))
        return squared + matmul(self._trend_signs, np.square(terms, out=terms))


def _stacked(vectors: Array, kinds: int, dtype: Any) -> tuple[Array, Array]:
    """(kinds, n, q), or (1, n, q) for all kinds, as rows, and which kinds each row belongs to."""
    count, length, each = vectors.shape
    rows = vectors.transpose(0, 2, 1).reshape(count * each, length).astype(dtype)
    return rows, np.repeat(np.eye(kinds, dtype=dtype) if count == kinds else np.ones((kinds, 1), dtype), each, axis=1)
