"""The scale on which a column is modelled, and the way back to its own units."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..sites import Estimate
from ..variables import PRECIPITATION, STANDARD_LAPSE_K_PER_KM, TEMPERATURE, Variable

_LAPSE_DOUBT_K_PER_KM = 2.0
# Heights that spread less than this cannot tell a lapse rate from the stations' other differences.
_LEVEL_NETWORK_KM = 0.05
# As a share of the mean amount: less than this comes out as dry.
_TRACE = 0.002


class Scale:
    """Modelled values are centred and in units of their spread; amounts of precipitation are square roots first.

    A bound that the stations themselves break is not kept.
    """

    def __init__(self, variable: Variable, values: Array, heights_km: Array | None) -> None:
        self.lower = variable.lower if values.min() >= variable.lower else -math.inf
        self.upper = variable.upper if values.max() <= variable.upper else math.inf
        self.is_amount = variable.name == PRECIPITATION.name and self.lower == 0
        self.is_constant = bool(np.ptp(values) <= 1e-12 * np.abs(values).max())
        self.is_level = heights_km is not None and heights_km.std() < _LEVEL_NETWORK_KM
        self.assumes_lapse = variable.name == TEMPERATURE.name and self.is_level and not self.is_constant
        self._level_km = 0.0 if heights_km is None else float(heights_km.mean())
        self._trace = _TRACE * float(values.mean())
        plain = self._plain(values, heights_km)
        self.middle, self.unit = _middle_and_spread(plain)

    def inward(self, values: Array, heights_km: Array | None) -> Array:
        return (self._plain(values, heights_km) - self.middle) / self.unit

    def median(self, modelled: Array, heights_km: Array | None) -> Array:
        """The inverse of ``inward``, within the bounds."""
        plain = modelled * self.unit + self.middle
        if self.assumes_lapse and heights_km is not None:
            plain -= STANDARD_LAPSE_K_PER_KM * (heights_km - self._level_km)
        return self.bounded(np.maximum(plain, 0) ** 2 if self.is_amount else plain)

    def outward(self, mean: Array, deviation: Array | None, reach: float, heights_km: Array | None) -> Estimate:
        """From the model's mean and standard deviation, with an interval of ``reach`` deviations to either side.

        An amount needs the deviation for its mean.
        """
        if deviation is None:
            return Estimate(self.median(mean, heights_km))
        if self.assumes_lapse and heights_km is not None:
            deviation = np.hypot(deviation, _LAPSE_DOUBT_K_PER_KM / self.unit * (heights_km - self._level_km))
        lower, upper = (self.median(mean + side * deviation, heights_km) for side in (-reach, reach))
        if not self.is_amount:
            return Estimate(self.median(mean, heights_km), deviation * self.unit, lower, upper)
        value, error = self._amount(mean * self.unit + self.middle, deviation * self.unit)
        value = self.bounded(value)
        return Estimate(value, error, np.minimum(lower, value), np.maximum(upper, value))

    def bounded(self, values: Array) -> Array:
        return np.clip(values, self.lower, self.upper)

    def _plain(self, values: Array, heights_km: Array | None) -> Array:
        if self.assumes_lapse and heights_km is not None:
            return values + STANDARD_LAPSE_K_PER_KM * (heights_km - self._level_km)
        return np.sqrt(values) if self.is_amount else values

    def _amount(self, root: Array, deviation: Array) -> tuple[Array, Array]:
        """Mean and standard deviation of a square. The mean's share from the variance fades where the root nears 0."""
        square, variance = np.maximum(root, 0) ** 2, deviation**2
        mean = square + variance * square / (square + 0.5 * variance)
        mean = np.clip(2 * (mean - self._trace), 0, mean)
        # With the root at 0, the half of its distribution that lies below is dry.
        share = 1.25 + 0.75 * square / (square + variance)
        return mean, np.sqrt(variance * (4 * square + share * variance))


def _middle_and_spread(values: Array) -> tuple[float, float]:
    """Mean and standard deviation, after pulling in what lies far beyond the bulk."""
    low, high = np.quantile(values, [0.1, 0.9], method="nearest")
    tame = np.clip(values, low - 2 * (high - low), high + 2 * (high - low)) if high > low else values
    return float(tame.mean()), float(tame.std(ddof=min(1, len(tame) - 1))) or 1.0
