"""One exact kriging system. Simple, ordinary and universal kriging differ only in their trend columns."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..feedback import SILENT, Feedback
from ..matmul import matmul
from .inverse import Inverse, normal_equations, solve_trend
from .problem import Coefficients, Places, Prediction, Problem
from .products import Products

# Covariances computed at a time: about what a cache holds. With fewer, threads mostly wait for the interpreter lock.
_CHUNK_ELEMENTS = 400 << 10
_LEAST_CHUNK = 256
# Fewer places than this gain nothing from single precision.
MANY_PLACES = 4096
# Rounding allowed in an estimate, as a share of the values' spread. A patch is an approximation anyway.
EXACT_ROUNDING, PATCH_ROUNDING = 1e-5, 1e-4
_SINGLE = float(np.finfo(np.float32).eps)


class System:
    """Factored once. Every estimate and variance is then a matrix product with the covariances to the stations.

    ``coefficients`` are estimated from these stations, unless they are given because a larger network knows better.
    """

    def __init__(
        self,
        problem: Problem,
        coefficients: Coefficients | None = None,
        feedback: Feedback = SILENT,
        rounding: float = EXACT_ROUNDING,
    ) -> None:
        self.problem = problem
        self._inverse = inverse = Inverse(problem, feedback)
        feedback.check()
        self.coefficients = coefficients or solve_trend(normal_equations(problem, inverse), problem.precision)
        trend = problem.places.trend
        residuals: Array = np.nan_to_num(problem.values.T - self.coefficients.mean @ trend.T)
        self._dual: Array = inverse.times(residuals[:, :, None])[:, :, 0]
        self._root: Array = self.coefficients.root[: len(inverse.gain) if _alike(self.coefficients.root) else None]
        self._trend_dual: Array = matmul(inverse.times(trend[None]), self._root)
        self._diagonal: Array = inverse.diagonal()
        self._single_suffices: bool = self._rounding_is_harmless(residuals, rounding)
        self._products: dict[Any, Products] = {}

    @property
    def nbytes(self) -> int:
        """About the memory that the system holds once it has predicted."""
        return 2 * (self._inverse.basis.nbytes + self._inverse.gaps.nbytes + self._trend_dual.nbytes)

    def predict(
        self, places: Places, variance: bool = False, feedback: Feedback = SILENT, quick: bool | None = None
    ) -> Prediction:
        """With ``quick``, the default for many places, it works in single precision where rounding does no harm."""
        mean, spread = self.rows(places.features, places.trend, variance, feedback, quick)
        return Prediction(mean.T.astype(float), None if spread is None else spread.T.astype(float))

    def rows(
        self, features: Array, trend: Array, variance: bool, feedback: Feedback, quick: bool | None
    ) -> tuple[Array, Array | None]:
        """As ``predict``, but (columns, places), and the variance in the working precision."""
        quick = len(features) >= MANY_PLACES if quick is None else quick
        dtype = np.float32 if quick and self._single_suffices else np.float64
        if dtype not in self._products:
            self._products[dtype] = Products(self._inverse, self._dual, self._trend_dual, self._root, dtype)
        products, stations, covariance = self._products[dtype], self.problem.places.features, self.problem.covariance
        linear, squared = products.allocate(len(features), variance)
        pieces = -(-len(features) // max(_CHUNK_ELEMENTS // len(stations), _LEAST_CHUNK))
        for number, part in enumerate(slices(len(features), -(-len(features) // max(pieces, 1)) or 1)):
            if number % 8 == 7:
                feedback.check()
            products.apply(covariance.between(stations, features[part], dtype), linear, squared, part)
        mean = np.dot(self.coefficients.mean, trend.T)
        mean += linear[: len(mean)]
        if squared is None:
            return mean, None
        spread = products.variance_change(linear, squared, trend)
        spread += covariance.variance(features)
        return mean, np.broadcast_to(np.maximum(spread, 0, out=spread), mean.shape)

    def leave_one_out(self, feedback: Feedback = SILENT) -> Prediction:
        """Each station from the others, its twins left out too (Dubrule 1983); NaN where they do not fix the trend."""
        problem = self.problem
        diagonal = self._diagonal - np.square(self._trend_dual).sum(axis=2)
        known = ~np.isnan(problem.values.T) & (diagonal > 1e-9 * self._diagonal)
        spread = 1 / np.where(known, diagonal, np.nan)
        error = self._dual * spread
        for twins in _twins(problem.spots):
            error[:, twins], spread[:, twins] = self._leave_out(twins)
        noise = problem.noise[:, None] + (0 if problem.nuggets is None else problem.nuggets)
        return Prediction(problem.values - error.T, np.maximum(spread.T - noise, 0))

    def _leave_out(self, twins: Array) -> tuple[Array, Array]:
        present = ~np.isnan(self.problem.values[twins].T)
        trend_dual, whole = self._trend_dual[:, twins], self._inverse.block(twins)
        block = (whole - trend_dual @ trend_dual.transpose(0, 2, 1)) * present[:, :, None] * present[:, None, :]
        size = np.abs(whole).max() or 1.0
        spectrum, vectors = np.linalg.eigh(block + size * np.eye(len(twins)) * ~present[:, :, None])
        spectrum[spectrum < 1e-14 * size] = np.nan
        spread = (vectors / spectrum[:, None, :]) @ vectors.transpose(0, 2, 1)
        error = (spread @ (self._dual[:, twins] * present)[:, :, None])[:, :, 0]
        return error, np.where(present, np.einsum("kii->ki", spread), np.nan)

    def _rounding_is_harmless(self, residuals: Array, tolerance: float) -> bool:
        """Whether single precision moves estimates by less than about ``tolerance``, and variances by 0.01 %."""
        sill = float(np.max(self.problem.covariance.variance(self.problem.places.features)))
        precision = self._diagonal.mean(axis=1)
        size = np.sqrt(np.square(residuals).mean(axis=1))
        in_mean = _SINGLE * sill * np.sqrt(np.square(self._dual).sum(axis=1))
        return bool((in_mean <= tolerance * size).all() and (_SINGLE * sill * precision <= 1e-4).all())


def _alike(roots: Array) -> bool:
    return bool((roots == roots[0]).all())


def _twins(spots: Array | None) -> list[Array]:
    if spots is None:
        return []
    ordered = np.sort(spots)
    return [np.flatnonzero(spots == spot) for spot in np.unique(ordered[1:][ordered[1:] == ordered[:-1]])]
