"""The restricted likelihood of a variogram, with the best nugget and sill for a given curve and range."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..matmul import matmul
from .covariance import distances
from .curves import Curve
from .settings import Settings
from .subsets import compact_blocks, spread_sample

EXACT_UP_TO = 300
_BLOCK, _MOST_BLOCKS, _OVERVIEW = 40, 40, 96
# Nugget over partial sill: an octave apart at first, then finely around the best.
_RATIOS = 2.0 ** np.arange(-24, 11)
_FINE = 2.0 ** (np.arange(-6, 7) / 8)


class Score(NamedTuple):
    """For each column: -2 log likelihood up to a constant, and the nugget and partial sill that give it."""

    deviance: Array
    nugget: Array
    partial_sill: Array


class Likelihood:
    """For columns without gaps. One eigendecomposition serves every nugget, every sill and every column.

    A large network counts as independent blocks of neighbours, which tell the short distances that kriging lives on,
    and one block spread over all of it, which tells the long ones. So the cost stops growing with the network.
    """

    def __init__(self, features: Array, trend: Array, values: Array, settings: Settings) -> None:
        self._settings = settings
        stacks = _stacks(features)
        used = np.concatenate([stack.ravel() for stack in stacks])
        self.count = len(used)
        basis, strength, _ = np.linalg.svd(trend[used], full_matrices=False)
        basis = basis[:, strength > 1e-9 * strength.max(initial=0)]
        self._p = basis.shape[1]
        # The likelihood is blind to the trend, and taking it out first saves digits.
        columns = np.hstack([basis, values[used] - basis @ (basis.T @ values[used])])
        ends = np.cumsum([stack.size for stack in stacks])
        self._columns = [part.reshape(*s.shape, -1) for s, part in zip(stacks, np.split(columns, ends[:-1]))]
        self._apart = [np.stack([distances(features[block], features[block]) for block in stack]) for stack in stacks]
        self._residuals = columns[:, self._p :]

    def of_noise(self) -> Score:
        """With no spatial structure."""
        freedom = max(self.count - self._p, 1)
        squares = np.maximum(np.square(self._residuals).sum(axis=0), 1e-300)
        nugget = np.full(len(squares), self._settings.nugget) if self._settings.nugget else squares / freedom
        return Score(freedom * np.log(nugget) + squares / nugget, nugget, np.zeros_like(nugget))

    def __call__(self, curve: Curve, range_km: float) -> Score:
        spectra, rotated = [], []
        for apart, columns in zip(self._apart, self._columns):
            spectrum, vectors = np.linalg.eigh(curve.overwrite(apart / range_km))
            spectra.append(np.maximum(spectrum.ravel(), 0) + 1e-11)
            rotated.append(matmul(vectors.transpose(0, 2, 1), columns).reshape(spectrum.size, -1))
        return self._best(np.concatenate(spectra), np.concatenate(rotated))

    def _best(self, spectrum: Array, rotated: Array) -> Score:
        nugget, sill = self._settings.nugget, self._settings.partial_sill
        if nugget == 0 or (nugget and sill):
            ratios = np.array([nugget / sill if nugget and sill else 0.0])
        else:
            coarse = _RATIOS[self._scan(spectrum, rotated, _RATIOS)[0].argmin(axis=0)]
            ratios = np.unique(np.unique(coarse)[:, None] * _FINE)
        deviance, sills = self._scan(spectrum, rotated, ratios)
        best, columns = deviance.argmin(axis=0), np.arange(deviance.shape[1])
        ratio, sills = ratios[best], sills[best, columns]
        nuggets = np.where(ratio < _RATIOS[0], 0.0, ratio * sills) if nugget is None else np.full(len(best), nugget)
        return Score(deviance[best, columns], nuggets, sills)

    def _scan(self, spectrum: Array, rotated: Array, ratios: Array) -> tuple[Array, Array]:
        """Deviance and partial sill, (ratios, columns)."""
        p, variances = self._p, spectrum + ratios[:, None]
        gain, trend, values = 1 / variances, rotated[:, :p], rotated[:, p:]
        logs, squares = np.log(variances).sum(axis=1), matmul(gain, np.square(values))
        if p:
            normal = (matmul(gain, (trend[:, :, None] * rotated[:, None, :]).reshape(len(trend), -1))).reshape(
                len(gain), p, -1
            )
            logs += np.linalg.slogdet(normal[:, :, :p])[1]
            squares -= (normal[:, :, p:] * np.linalg.solve(normal[:, :, :p], normal[:, :, p:])).sum(axis=1)
        freedom, squares = max(self.count - p, 1), np.maximum(squares, 1e-300)
        if self._settings.partial_sill:
            sills = np.full(squares.shape, self._settings.partial_sill)
        elif self._settings.nugget:
            sills = np.broadcast_to(self._settings.nugget / ratios[:, None], squares.shape)
        else:
            sills = squares / freedom
        return logs[:, None] + freedom * np.log(sills) + squares / sills, sills


def _stacks(features: Array) -> list[Array]:
    """Arrays (blocks, stations) of indices."""
    count = len(features)
    if count <= EXACT_UP_TO:
        return [np.arange(count)[None]]
    blocks = compact_blocks(features, count // _BLOCK)
    size = min(map(len, blocks))
    chosen = np.unique(((np.arange(_MOST_BLOCKS) + 0.5) * len(blocks) / _MOST_BLOCKS).astype(int))
    return [np.stack([blocks[number][:size] for number in chosen]), spread_sample(features, _OVERVIEW)[None]]
