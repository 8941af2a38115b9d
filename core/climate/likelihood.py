"""The parameters that make the stations' values most probable, under their priors."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..kriging.inverse import inverse_factor
from ..kriging.subsets import compact_blocks
from ..matmul import matmul
from .distrust import Distrust
from .model import LEAST_NOISE, Model, sill_products
from .network import isolation

_ONE_BLOCK_UP_TO = 260
_BLOCK = 128
_MOST_BLOCKS, _LONELY_BLOCKS = 20, 4
_ROUNDS = (8, 8, 16)


class Likelihood:
    """Blocks of neighbouring stations count as independent, but share one trend, which is integrated out."""

    def __init__(self, model: Model, xyz: Array, predictors: Array, values: Array) -> None:
        blocks = _blocks(xyz)
        used, ends = np.concatenate(blocks), np.cumsum([len(block) for block in blocks])
        self._blocks = [slice(end - len(block), end) for block, end in zip(blocks, ends)]
        self._model, self._predictors, self._values = model, predictors[:, used], values[used]
        self._distrust = Distrust(xyz[used], self._values)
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
            self._distrust.revise(self._misses, self._variances - self._distrust.variance)
            options = {"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": 20, "ftol": 1e-7, "gtol": 0.02}
            x = minimize(cost, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        return model.centre + step * x

    def cost(self, theta: Array) -> tuple[float, Array]:
        """The negative logarithm of likelihood times prior, without constants, and its gradient."""
        model, predictors = self._model, self._predictors
        fields = [_Field(*field.features(predictors, theta)) for field in model.fields.values()]
        noise, trend = model.noise_variance(predictors, theta), model.trend.scaled(predictors, theta)
        both = np.vstack([trend, self._values])
        blocks = [_Block(fields, noise + self._distrust.variance, both, part) for part in self._blocks]
        normal = np.sum([block.normal for block in blocks], axis=0)
        root = inverse_factor(normal[:-1, :-1] + np.eye(len(trend)))
        coefficients = root.T @ (root @ normal[:-1, -1])
        offset = (theta - model.centre) / model.spread
        value = sum(block.half_log_determinant for block in blocks) - np.log(root.diagonal()).sum()
        value += 0.5 * (normal[-1, -1] - normal[-1, :-1] @ coefficients + offset @ offset)

        gradient = offset / model.spread
        np.add.at(gradient, model.trend.parameters, 1 - np.square(root).sum(axis=0) - coefficients**2)
        by_noise = noise - LEAST_NOISE
        for block, part in zip(blocks, self._blocks):
            sensitivity = self._sensitivity(block, part, root, coefficients)
            by_noise[part] *= sensitivity.diagonal()
            for field in fields:
                field.take_sensitivity(part, sensitivity)
        np.add.at(gradient, model.noise.parameters, predictors[model.noise.rows] @ by_noise)
        for links, field in zip(model.fields.values(), fields):
            by_axis, by_amplitude = field.slopes()
            np.add.at(gradient, links.axes.parameters, by_axis)
            np.add.at(gradient, links.amplitudes.parameters, by_amplitude.sum(axis=0))
            np.add.at(gradient, links.gain.parameters, predictors[links.gain.rows] @ by_amplitude.sum(axis=1))
        return float(value), gradient

    def _sensitivity(self, block: _Block, part: slice, root: Array, coefficients: Array) -> Array:
        """Twice the cost's derivative by the block's covariances. Notes each station's left-out miss on the way."""
        solved = matmul(block.whitened, block.root)
        dual, by_trend = solved[-1] - coefficients @ solved[:-1], matmul(root, solved[:-1])
        lost = np.vstack([by_trend, dual])
        sensitivity = matmul(block.root.T, block.root) - matmul(lost.T, lost)
        self._variances[part] = 1 / np.maximum(sensitivity.diagonal() + dual**2, 1e-12)
        self._misses[part] = dual * self._variances[part]
        return sensitivity


def _blocks(xyz: Array) -> list[Array]:
    """All stations or, of a large network, a sample of its blocks and its loneliest stations, which see further."""
    blocks = compact_blocks(xyz, 1 if len(xyz) <= _ONE_BLOCK_UP_TO else -(-len(xyz) // _BLOCK))
    if len(blocks) <= _MOST_BLOCKS:
        return blocks
    blocks = [blocks[i] for i in np.linspace(0, len(blocks) - 1, _MOST_BLOCKS - _LONELY_BLOCKS).round().astype(int)]
    others = np.setdiff1d(np.arange(len(xyz)), np.concatenate(blocks))
    lonely = others[np.argsort(-isolation(xyz)[others], kind="stable")[: _LONELY_BLOCKS * _BLOCK]]
    return blocks + [lonely[block] for block in compact_blocks(xyz[lonely], _LONELY_BLOCKS)]


class _Field:
    """A field's axes and amplitudes at all stations, as (stations, rows), and its covariances block by block."""

    def __init__(self, axes: Array, amplitudes: Array) -> None:
        squares, ones = np.square(axes).sum(axis=0), np.ones(axes.shape[1])
        # The product of these two is the squared distance, and the first also gathers the sums that slopes need.
        self._left = np.vstack([axes, ones, squares]).T.copy()
        self._right = np.vstack([-2 * axes, squares, ones]).T.copy()
        self._amplitudes = amplitudes.T.copy()
        self._kept: dict[int, tuple[Array, Array]] = {}
        self._by_fall, self._by_correlation = np.empty_like(self._left), np.empty_like(self._amplitudes)

    def covariance(self, part: slice) -> Array:
        r = matmul(self._left[part], self._right[part].T)
        np.sqrt(np.abs(r, out=r), out=r)
        decay = np.exp(-r)
        r += 1
        correlation = np.multiply(r, decay, out=r)
        sills = sill_products(self._amplitudes[part], self._amplitudes[part])
        self._kept[part.start] = correlation, np.multiply(decay, sills, out=decay)
        return np.multiply(sills, correlation, out=sills)

    def take_sensitivity(self, part: slice, sensitivity: Array) -> None:
        correlation, fall = self._kept.pop(part.start)
        self._by_fall[part] = matmul(np.multiply(fall, sensitivity, out=fall), self._left[part])
        correlation *= sensitivity
        self._by_correlation[part] = matmul(correlation, self._amplitudes[part])

    def slopes(self) -> tuple[Array, Array]:
        """The cost's derivatives by the logarithm of each axis, and of each amplitude at each station."""
        axes = self._left[:, :-2]
        by_axis = (axes * (self._by_fall[:, :-2] - axes * self._by_fall[:, -2:-1])).sum(axis=0)
        return by_axis, self._by_correlation * self._amplitudes


class _Block:
    def __init__(self, fields: list[_Field], noise: Array, trend_and_values: Array, part: slice) -> None:
        matrix = np.diag(noise[part])
        for field in fields:
            matrix += field.covariance(part)
        self.root = inverse_factor(matrix)
        self.half_log_determinant = -np.log(self.root.diagonal()).sum()
        self.whitened = matmul(trend_and_values[:, part], self.root.T)
        self.normal = matmul(self.whitened, self.whitened.T)
