"""The Gaussian process: its terms, the priors of their parameters, and its covariance for the kriging solver.

value = trend + a sum of fields + noise. The covariance of a field between places a and b is
(amplitudes(a) · amplitudes(b)) Matérn 3/2 (|axes(a) - axes(b)|). Each axis, amplitude and trend column is a row of
``Predictors`` times the exponential of a parameter. Values are in units of their spread among the stations.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..kriging.covariance import distances
from ..kriging.curves import Curve
from ..kriging.problem import Places
from ..matmul import matmul
from .predictors import SIDES, Predictors

MATERN = Curve("matern", 1.5)
# As a share of the values' variance. It keeps every matrix well away from singular.
LEAST_NOISE = 1e-5
_PRODUCT_WITHIN = 24.0

Priors = dict[str, tuple[float, float]]
"""For each group of predictors, the median of its factor and the standard deviation of that factor's logarithm."""


class Link(NamedTuple):
    """Rows of the predictors, and the number of the parameter of each."""

    rows: Array
    parameters: Array

    def scaled(self, predictors: Array, theta: Array) -> Array:
        return predictors[self.rows] * np.exp(theta[self.parameters])[:, None]

    def factor(self, predictors: Array, theta: Array) -> Array:
        """A log-linear function of the rows, for each place."""
        return np.exp(theta[self.parameters] @ predictors[self.rows])


class Field(NamedTuple):
    axes: Link
    amplitudes: Link
    gain: Link

    def features(self, predictors: Array, theta: Array) -> tuple[Array, Array]:
        amplitudes = self.amplitudes.scaled(predictors, theta) * self.gain.factor(predictors, theta)
        return self.axes.scaled(predictors, theta), amplitudes


class Model:
    """The parameters are ``names``, each with a normal prior. ``information`` is about what one station tells of it."""

    def __init__(self, predictors: Predictors) -> None:
        self._groups = predictors.groups
        self.names: list[str] = []
        self._priors: list[tuple[float, float, float]] = []
        extras = list(predictors.extras)
        # How much a field or the noise varies is itself log-linear in these.
        gain = {"rugged": (1.15, 0.3), "sea 1": (1.0, 0.2), "polar": (1.0, 0.3), **dict.fromkeys(SIDES, (1.0, 0.15))}
        self.noise = self._link("noise", {"one": (0.15, 1.0), **gain}, 0.4)
        # Places are alike when they are near each other, and also when their heights and terrain are.
        likeness = {"position": (0.08, 0.8), "km": (0.8, 0.8), "latitude": (0.08, 0.8)}
        self.fields = {
            "regional": self._field(
                "regional", {**likeness, **dict.fromkeys(extras, (0.14, 0.9))}, {"one": (0.4, 1.0)}, gain
            ),
            "broad": self._field(
                "broad",
                {"position": (0.1, 1.0), "latitude": (0.06, 1.0)},
                {"one": (0.3, 1.0), "height": (0.25, 1.0)},
                gain,
            ),
            "local": self._field("local", {"position": (1.7, 0.6), "km": (1.3, 0.6)}, {"one": (0.12, 1.0)}, gain),
        }
        shrunk = {key: (0.3, 1.2) if key.startswith("covariate") else (0.05, 1.0) for key in extras}
        self.trend = self._link("trend", {"one": (3.0, 0.01), "height": (0.7, 0.8), "plane": (0.6, 1.0), **shrunk}, 0.0)
        self.centre, self.spread, self.information = np.array(self._priors).T

    def places(self, xyz: Array, predictors: Array, theta: Array) -> Places:
        """As the solver takes them. The trend's coefficients have standard normal priors."""
        features = np.vstack([part for field in self.fields.values() for part in field.features(predictors, theta)])
        return Places(xyz, features.T, self.trend.scaled(predictors, theta).T)

    def noise_variance(self, predictors: Array, theta: Array) -> Array:
        return self.noise.factor(predictors, theta) ** 2 + LEAST_NOISE

    def covariance(self) -> SumOfFields:
        sizes = [len(link.rows) for field in self.fields.values() for link in (field.axes, field.amplitudes)]
        parts = [slice(int(end - size), int(end)) for size, end in zip(sizes, np.cumsum(sizes))]
        return SumOfFields(tuple(zip(parts[::2], parts[1::2])))

    def _field(self, name: str, axes: Priors, amplitudes: Priors, gain: Priors) -> Field:
        return Field(
            self._link(f"{name} axis", axes, 0.03),
            self._link(f"{name} amplitude", amplitudes, 0.06),
            self._link(f"{name} gain", gain, 0.15),
        )

    def _link(self, role: str, priors: Priors, information: float) -> Link:
        rows: list[int] = []
        parameters: list[int] = []
        for group, (median, spread) in priors.items():
            if group in self._groups:
                rows += list(self._groups[group])
                parameters += [len(self.names)] * len(self._groups[group])
                self.names.append(f"{role}: {group}")
                is_minor = role.endswith("axis") and group != "position"
                self._priors.append((math.log(median), spread, information * (0.1 if is_minor else 1.0)))
        return Link(np.array(rows, dtype=int), np.array(parameters, dtype=int))


@dataclass(frozen=True)
class SumOfFields:
    """The solver's ``Covariance``. ``parts`` says which features are each field's axes and amplitudes."""

    parts: tuple[tuple[slice, slice], ...]

    def between(self, a: Array, b: Array, dtype: Any = np.float64) -> Array:
        total = None
        for axes, amplitudes in self.parts:
            term = _correlation(a[:, axes], b[:, axes], dtype)
            term *= sill_products(a[:, amplitudes].astype(dtype), b[:, amplitudes].astype(dtype))
            total = term if total is None else np.add(total, term, out=total)
        return np.asarray(total)

    def variance(self, a: Array) -> Array:
        return np.sum([np.square(a[:, amplitudes]).sum(axis=1) for _, amplitudes in self.parts], axis=0)


def sill_products(a: Array, b: Array) -> Array:
    """The dot product of each row of amplitudes in ``a`` with each in ``b``."""
    return a * b.T if a.shape[1] == 1 else matmul(a, b.T)


def _correlation(a: Array, b: Array, dtype: Any) -> Array:
    """Matérn 3/2 is smooth in the squared distance, so within a few ranges one matrix product may give that."""
    centre = a.sum(axis=0) / len(a)
    near = a - centre
    squares = np.einsum("nf,nf->n", near, near)
    if squares.max() > _PRODUCT_WITHIN**2:
        return MATERN.overwrite(distances(a, b, dtype))
    left, right = np.empty((len(a), len(centre) + 2), dtype), np.empty((len(centre) + 2, len(b)), dtype)
    left[:, :-2], left[:, -2], left[:, -1] = -2 * near, 1.0, squares
    np.subtract(b.T, centre[:, None], out=right[:-2], casting="same_kind")
    right[-2], right[-1] = np.einsum("fm,fm->m", right[:-2], right[:-2]), 1.0
    r: Array = matmul(left, right)
    np.sqrt(np.abs(r, out=r), out=r)
    if right[-2].max() > _PRODUCT_WITHIN**2:
        return MATERN.overwrite(r)
    growth = np.exp(r)
    r += 1
    return np.divide(r, growth, out=r)
