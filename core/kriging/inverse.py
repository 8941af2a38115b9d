"""The inverse of the stations' covariance matrix, for all columns from one factorisation."""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dtrtri

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..matmul import matmul
from .problem import Coefficients, Problem

# Shares of the mean variance added to the diagonal: the first always, the others when rounding defeats Cholesky.
_JITTERS = (1e-11, 1e-9, 1e-7, 1e-5)
_INVALID = (
    "The covariance is not valid for these stations. Choose the exponential or the Matérn model, or add a nugget."
)


class Inverse:
    """Column j's inverse is Bᵀ diag(gain[j]) B - Eⱼ Eⱼᵀ, with ``basis`` B (n, n) and ``gaps`` E (k, n, r).

    B is the inverse Cholesky factor or, when the columns' nuggets differ, the eigenvectors. Eⱼ takes out the stations
    that column j lacks. When all columns are alike, ``gain`` and ``gaps`` have one entry for all of them.
    """

    def __init__(self, problem: Problem, feedback: Feedback = SILENT) -> None:
        features, missing = problem.places.features, np.isnan(problem.values).T
        nuggets = np.zeros(1) if problem.nuggets is None else problem.nuggets
        counts = np.ones(len(problem)) if problem.counts is None else problem.counts
        matrix = problem.covariance.between(features, features)
        matrix.flat[:: len(matrix) + 1] += problem.noise + nuggets.min() / counts
        self.is_triangular = bool(nuggets.min() == nuggets.max())
        if self.is_triangular:
            self.basis = inverse_factor(matrix, feedback)
            self.gain = np.ones((len(missing) if missing.any() else 1, len(matrix)))
        else:
            weight = np.sqrt(counts)
            spectrum, vectors = np.linalg.eigh(matrix * weight * weight[:, None])
            if spectrum[0] < -_JITTERS[-1] * spectrum.mean():
                raise IsoclimeError(_INVALID)
            spectrum = np.maximum(spectrum, 0) + _JITTERS[0] * matrix.diagonal().mean()
            self.basis, self.gain = vectors.T * weight, 1 / (spectrum + (nuggets - nuggets.min())[:, None])
        self.gaps = self._gaps(missing[: len(self.gain)])

    def times(self, vectors: Array) -> Array:
        """Each column's inverse times its own (k, n, q) vectors, or times (1, n, q) that all share."""
        result = self._without_gaps(_left(self.basis, vectors))
        if self.gaps.size:
            result -= matmul(self.gaps, matmul(self.gaps.transpose(0, 2, 1), vectors))
        return result

    def diagonal(self) -> Array:
        """(k, n), or (1, n) for all."""
        return matmul(self.gain, np.square(self.basis)) - np.square(self.gaps).sum(axis=2)

    def block(self, index: Array) -> Array:
        """The rows and columns of these stations."""
        basis, gaps = self.basis[:, index], self.gaps[:, index]
        return matmul(basis.T * self.gain[:, None, :], basis) - matmul(gaps, gaps.transpose(0, 2, 1))

    def _without_gaps(self, rotated: Array) -> Array:
        return _left(self.basis.T, self.gain[:, :, None] * rotated)

    def _gaps(self, missing: Array) -> Array:
        most = int(missing.sum(axis=1).max())
        if most == 0:
            return np.zeros((*missing.shape, 0))
        index = np.argsort(~missing, axis=1, kind="stable")[:, :most]
        real = np.take_along_axis(missing, index, axis=1)
        columns = self._without_gaps(self.basis[:, index].transpose(1, 0, 2)) * real[:, None, :]
        corner = np.take_along_axis(columns, index[:, :, None], axis=1) * real[:, :, None]
        corner += np.eye(most) * ~real[:, :, None]
        return np.linalg.solve(np.linalg.cholesky(corner), columns.transpose(0, 2, 1)).transpose(0, 2, 1)


def cholesky(matrix: Array) -> Array:
    """The lower factor of a covariance matrix, or of a stack of them, whose diagonal is raised a trifle in place."""
    diagonal = np.einsum("...ii->...i", matrix)
    size = diagonal.mean()
    for jitter in _JITTERS:
        diagonal += jitter * size
        try:
            return np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            continue
    raise IsoclimeError(_INVALID)


def inverse_factor(matrix: Array, feedback: Feedback = SILENT) -> Array:
    """The inverse of the lower Cholesky factor."""
    feedback.check()
    factor = cholesky(matrix)
    feedback.check()
    return dtrtri(factor.T, lower=0, overwrite_c=1)[0].T


def normal_equations(problem: Problem, inverse: Inverse) -> Array:
    """Xᵀ K⁻¹ [X, y] for each column, (k, p, p + 1). Those of independent sets of stations add up."""
    trend, values = problem.places.trend, np.nan_to_num(problem.values.T)
    weighted = inverse.times(trend[None]).transpose(0, 2, 1)
    square = np.broadcast_to(matmul(weighted, trend), (len(values), trend.shape[1], trend.shape[1]))
    return np.concatenate([square, weighted @ values[:, :, None]], axis=2)


def solve_trend(equations: Array, precision: Array | None) -> Coefficients:
    """Generalised least squares. A combination of columns that the stations cannot tell from nothing gets zero."""
    square = equations[:, :, :-1] + (0 if precision is None else np.diag(precision))
    scale = np.sqrt(np.maximum(np.einsum("kii->ki", square), 0))
    scale[scale == 0] = 1.0
    spectrum, vectors = np.linalg.eigh(square / scale[:, :, None] / scale[:, None, :])
    spectrum[spectrum < 1e-12] = np.inf
    root = vectors / scale[:, :, None] / np.sqrt(spectrum)[:, None, :]
    return Coefficients((root @ (root.transpose(0, 2, 1) @ equations[:, :, -1:]))[:, :, 0], root)


def _left(matrix: Array, stack: Array) -> Array:
    """``matrix @ stack`` as one product."""
    count, rows, columns = stack.shape
    flat = matmul(matrix, stack.transpose(1, 0, 2).reshape(rows, count * columns))
    return flat.reshape(len(matrix), count, columns).transpose(1, 0, 2)
