"""The parameters that make the stations' values most probable, under their priors."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..kriging.inverse import inverse_factor
from ..kriging.subsets import compact_blocks
from .model import LEAST_NOISE, Model

_ONE_BLOCK_UP_TO = 260
_BLOCK = 128
_MOST_BLOCKS = 24
_ROUNDS = (8, 8, 16)
# A station further than this many standard errors from what the others say is trusted less.
WILD_BEYOND = 3.5


class Likelihood:
    """Blocks of neighbouring stations count as independent, but share one trend, which is integrated out.

    ``distrust`` is a further noise variance for each station.
    """

    def __init__(self, model: Model, xyz: Array, predictors: Array, values: Array) -> None:
        blocks = compact_blocks(xyz, 1 if len(xyz) <= _ONE_BLOCK_UP_TO else -(-len(xyz) // _BLOCK))
        blocks = [blocks[i] for i in np.unique(np.linspace(0, len(blocks) - 1, _MOST_BLOCKS).round().astype(int))]
        used, ends = np.concatenate(blocks), np.cumsum([len(block) for block in blocks])
        self._blocks = [slice(end - len(block), end) for block, end in zip(blocks, ends)]
        self._model, self._predictors, self._values = model, predictors[:, used], values[used]
        self.distrust = np.zeros(len(used))
        self._misses, self._variances = np.zeros(len(used)), np.ones(len(used))

    def maximise(self, feedback: Feedback = SILENT) -> Array:
        from scipy.optimize import minimize

        model, calls = self._model, 0
        step = (1 / model.spread**2 + len(self._values) * model.information + 1) ** -0.5

        def cost(x: Array) -> tuple[float, Array]:
            nonlocal calls
            calls += 1
            feedback.progress(calls / (1.3 * sum(_ROUNDS)))
            value, gradient = self.cost(model.centre + step * x)
            return value, gradient * step

        x = np.zeros(len(step))
        bounds = np.outer(6 * model.spread / step, [-1, 1])
        cost(x)
        for iterations in _ROUNDS:
            self.distrust = distrust(self._misses, self._variances - self.distrust)
            options = {"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": 20, "ftol": 1e-7, "gtol": 0.02}
            x = minimize(cost, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        return model.centre + step * x

    def cost(self, theta: Array) -> tuple[float, Array]:
        """The negative logarithm of likelihood times prior, without constants, and its gradient."""
        model, predictors = self._model, self._predictors
        fields = [field.features(predictors, theta) for field in model.fields.values()]
        noise, trend = model.noise_variance(predictors, theta), model.trend.scaled(predictors, theta)
        both = np.vstack([trend, self._values])
        blocks = [_Block(fields, noise + self.distrust, both, part) for part in self._blocks]
        normal = sum(block.normal for block in blocks)
        root = inverse_factor(normal[:-1, :-1] + np.eye(len(trend)))
        coefficients = root.T @ (root @ normal[:-1, -1])
        offset = (theta - model.centre) / model.spread
        value = sum(block.half_log_determinant for block in blocks) - np.log(root.diagonal()).sum()
        value += 0.5 * (normal[-1, -1] - normal[-1, :-1] @ coefficients + offset @ offset)

        gradient = offset / model.spread
        np.add.at(gradient, model.trend.parameters, 1 - np.square(root).sum(axis=0) - coefficients**2)
        for block, part in zip(blocks, self._blocks):
            sensitivity = self._sensitivity(block, part, root, coefficients)
            by_noise = sensitivity.diagonal() * (noise[part] - LEAST_NOISE)
            np.add.at(gradient, model.noise.parameters, predictors[model.noise.rows, part] @ by_noise)
            for field, term in zip(model.fields.values(), block.terms):
                by_axis, by_amplitude = term.slopes(sensitivity)
                np.add.at(gradient, field.axes.parameters, by_axis)
                np.add.at(gradient, field.amplitudes.parameters, by_amplitude.sum(axis=1))
                np.add.at(gradient, field.gain.parameters, predictors[field.gain.rows, part] @ by_amplitude.sum(axis=0))
        return float(value), gradient

    def _sensitivity(self, block: _Block, part: slice, root: Array, coefficients: Array) -> Array:
        """Twice the cost's derivative by the block's covariances. Notes each station's left-out miss on the way."""
        solved = block.whitened @ block.root
        dual, by_trend = solved[-1] - coefficients @ solved[:-1], root @ solved[:-1]
        lost = np.vstack([by_trend, dual])
        sensitivity = block.root.T @ block.root - lost.T @ lost
        self._variances[part] = 1 / np.maximum(sensitivity.diagonal() + dual**2, 1e-12)
        self._misses[part] = dual * self._variances[part]
        return sensitivity


def distrust(misses: Array, variances: Array) -> Array:
    """The further noise variance that brings each left-out miss down to ``WILD_BEYOND`` standard errors."""
    return np.maximum((misses / WILD_BEYOND) ** 2 - variances, 0)


class _Term:
    """One field's covariances within a block."""

    def __init__(self, axes: Array, amplitudes: Array) -> None:
        self._axes, self._amplitudes = axes - axes.mean(axis=1, keepdims=True), amplitudes
        squares, ones = np.square(self._axes).sum(axis=0), np.ones(axes.shape[1])
        r = np.vstack([self._axes, squares, ones]).T @ np.vstack([-2 * self._axes, ones, squares])
        np.sqrt(np.abs(r, out=r), out=r)
        decay = np.exp(-r)
        r += 1
        self._correlation = np.multiply(r, decay, out=r)
        sills = np.dot(amplitudes.T, amplitudes)
        self._fall = np.multiply(decay, sills, out=decay)
        self.covariance = np.multiply(sills, self._correlation, out=sills)

    def slopes(self, sensitivity: Array) -> tuple[Array, Array]:
        """The cost's derivatives by the logarithm of each axis, and of each amplitude at each station."""
        fall, axes = sensitivity * self._fall, self._axes
        by_axis = ((axes @ fall) * axes).sum(axis=1) - np.square(axes) @ fall.sum(axis=0)
        return by_axis, self._amplitudes @ (sensitivity * self._correlation) * self._amplitudes


class _Block:
    def __init__(self, fields: list[tuple[Array, Array]], noise: Array, trend_and_values: Array, part: slice) -> None:
        self.terms = [_Term(axes[:, part], amplitudes[:, part]) for axes, amplitudes in fields]
        matrix = np.diag(noise[part])
        for term in self.terms:
            matrix += term.covariance
        self.root = inverse_factor(matrix)
        self.half_log_determinant = -np.log(self.root.diagonal()).sum()
        self.whitened = trend_and_values[:, part] @ self.root.T
        self.normal = self.whitened @ self.whitened.T
