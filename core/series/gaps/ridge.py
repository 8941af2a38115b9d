"""Ridge regression whose groups of terms each earn their own freedom."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...matmul import matmul

_ROUNDS = 6


@dataclass(frozen=True)
class Ridge:
    """``fitted`` leaves out each known row's own value. ``leverage`` is its variance, as a multiple of the noise's."""

    coefficients: Array
    fitted: Array
    leverage: Array


def fit_ridge(terms: Array, groups: Array, target: Array, weights: Array, redundancy: float = 1.0) -> Ridge:
    """Fit the rows of positive weight, and predict all rows.

    ``groups`` labels the columns from 0; each group's penalty maximises the evidence. ``redundancy`` is the number
    of rows that are worth one independent row.
    """
    known = weights > 0
    root = np.sqrt(weights[known])
    design, wanted = terms[known] * root[:, None], target[known] * root
    gram, moment, total = matmul(design.T, design), design.T @ wanted, float(wanted @ wanted)
    size = np.bincount(groups, np.einsum("ij,ij->j", terms, terms) / len(terms)) / np.maximum(np.bincount(groups), 1)
    size = np.where(size > 0, size, 1.0)
    penalty = 30 * size
    for _ in range(_ROUNDS + 1):
        inverse = np.linalg.inv(gram + np.diag(penalty[groups]))
        coefficients = inverse @ moment
        freedom = np.bincount(groups, 1 - penalty[groups] * inverse.diagonal())
        misfit = max(total - coefficients @ (2 * moment - gram @ coefficients), 1e-9 * total, 1e-300)
        noise = redundancy * misfit / max(len(wanted) - freedom.sum(), 1)
        # The added terms are a weak prior, which keeps a handful of dates from being fitted exactly.
        strength = np.bincount(groups, coefficients**2) / noise
        before = penalty
        penalty = np.clip((freedom + 0.2) / (strength + 0.2 / (300 * size)), size / len(wanted) ** 2, 1e8 * size)
        if np.abs(np.log(penalty / before)).max() < 0.2:
            break
    # As a sum of squares the leverage stands single precision, which halves the cost of this largest product.
    spreads, axes = np.linalg.eigh(inverse)
    whitened = matmul(terms.astype(np.float32), (axes * np.sqrt(np.maximum(spreads, 0))).astype(np.float32))
    leverage = np.einsum("ij,ij->i", whitened, whitened).astype(float)
    fitted = terms @ coefficients
    own = np.minimum(leverage[known] * weights[known], 0.95)
    fitted[known] = target[known] - (target[known] - fitted[known]) / (1 - own)
    leverage[known] /= 1 - own
    return Ridge(coefficients, fitted, leverage)
