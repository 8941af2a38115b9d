"""The additive and the multiplicative formula of Szentimrey et al. (2011, eqs. 9 and 1), with their errors.

Both are functions of a few weighted means, the channels, of what the stations report. So one matrix product serves
all dates, and a silent station can be stood in for channel by channel.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from ...arrays import Array


@dataclass(frozen=True)
class Additive:
    """Normal plus the weighted mean of the anomalies. ``variance_gain`` calibrates the error."""

    variance_gain: float = 1.0

    def channels(self, values: Array, normals: Array) -> Array:
        return (values - normals)[None]

    def amount(self, channels: Array, normals: Array) -> Array:
        return normals + channels[0]

    def estimate(self, channels: Array, normals: Array, correction: Array | None = None) -> Array:
        amount = self.amount(channels, normals)
        return amount if correction is None else amount + correction[0]

    def variances(self, channels: Array, normals: Array, weather: Array, trend: Array) -> tuple[Array, Array]:
        """The error variances that come from the date's weather and from the normal."""
        return self.variance_gain * weather, trend

    def representativity(self, weather: Array, trend: Array, deviation: Array) -> Array:
        return one_less_ratio(np.sqrt(self.variance_gain * weather + trend), deviation)


@dataclass(frozen=True)
class Multiplicative:
    """Ratios to the normal: a geometric mean above ``typical``, which is θ over the normal, an arithmetic one below.

    Ours: a place is dry unless the wet stations weigh at least ``wet_weight``. What this rule and the geometric mean
    take from the total is restored by ``gain``, and by dividing by the wet stations' weight to the ``wet_power``.
    The error variance is the polynomial ``variance_terms`` in the ratio, with the mean ``mean_variance`` over all
    dates. ``trend`` variances are relative.
    """

    typical: float = 1.0
    wet_weight: float = 0.5
    wet_power: float = 0.0
    gain: float = 1.0
    variance_terms: tuple[float, ...] = (0.0, 4.0, 0.0)
    mean_variance: float = 4.0

    def channels(self, values: Array, normals: Array) -> Array:
        u = values / normals / self.typical
        return np.stack([np.log(np.maximum(u, 1)), np.minimum(u, 1), np.sign(u)])

    def amount(self, channels: Array, normals: Array) -> Array:
        return normals * self._ratio(channels)

    def estimate(self, channels: Array, normals: Array, correction: Array | None = None) -> Array:
        amount, wet = self.amount(channels, normals), channels[2]
        if correction is not None:
            amount, wet = np.maximum(amount + correction[0], 0), wet + correction[1]
        return amount * (wet >= self.wet_weight)

    def variances(self, channels: Array, normals: Array, weather: Array, trend: Array) -> tuple[Array, Array]:
        ratio, (constant, linear, square) = self._ratio(channels), self.variance_terms
        return normals**2 * weather * (constant + ratio * (linear + ratio * square)), trend * (normals * ratio) ** 2

    def representativity(self, weather: Array, trend: Array, deviation: Array) -> Array:
        return one_less_ratio(np.sqrt(self.mean_variance * weather + trend * (1 + deviation**2)), deviation)

    def _ratio(self, channels: Array) -> Array:
        ratio = self.gain * self.typical * np.exp(channels[0]) * channels[1]
        return ratio / np.maximum(channels[2], self.wet_weight) ** self.wet_power if self.wet_power else ratio


Formula = Union[Additive, Multiplicative]


def one_less_ratio(error: Array, deviation: Array) -> Array:
    """Representativity; NaN where nothing varies in time."""
    return 1 - error / np.where(deviation > 0, deviation, np.nan)
