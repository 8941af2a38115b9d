"""Correlation curves of distance over range, with the range as gstat defines it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array

# Beyond this the curves are nil, and single precision would slow down on denormal numbers.
_LARGEST_EXPONENT = 30.0
_TABLE_START, _TABLE_END, _TABLE_STEP = -24.0, 5.0, 1 / 256


@dataclass(frozen=True)
class Curve:
    """With r = distance / range: "exponential" is exp(-r), "spherical" 1 - 1.5 r + 0.5 r³ up to r = 1, "gaussian"
    exp(-r²), and "matern" 2^(1-ν) / Γ(ν) r^ν K_ν(r) for ``smoothness`` ν, which is quickest at 0.5, 1.5 and 2.5.
    """

    model: str = "exponential"
    smoothness: float = 1.5

    def __call__(self, r: Array) -> Array:
        """The correlation at distances given in ranges."""
        return self.overwrite(np.array(r, dtype=float, ndmin=1)).reshape(np.shape(r))

    def overwrite(self, r: Array) -> Array:
        """The same in the precision of ``r``, which serves as work space and is lost."""
        if self.model == "spherical":
            return _spherical(r)
        if self.model == "gaussian":
            return _decay(_cap(np.square(r, out=r)))
        if self.model == "exponential" or self.smoothness == 0.5:
            return _decay(_cap(r))
        if self.smoothness in (1.5, 2.5):
            _cap(r)
        if self.smoothness == 1.5:
            polynomial: Array = r + 1
        elif self.smoothness == 2.5:
            polynomial = r * (1 / 3)
            polynomial += 1
            polynomial *= r
            polynomial += 1
        else:
            return _tabulated_matern(r, self.smoothness)
        return np.multiply(_decay(r), polynomial, out=r)

    @property
    def is_smooth(self) -> bool:
        """Whether the curve leaves zero distance flatter than the exponential does, so that kriging can overshoot."""
        return self.model == "gaussian" or (self.model == "matern" and self.smoothness > 0.5)

    @property
    def reach(self) -> float:
        """The distance, in ranges, at which the correlation has fallen to 5 %."""
        r = np.geomspace(0.01, 40.0, 400)
        return float(np.interp(-0.05, -self(r), r))

    def __str__(self) -> str:
        return {"matern": f"Matérn (smoothness {self.smoothness:g})", "gaussian": "Gaussian"}.get(
            self.model, self.model
        )


def _cap(r: Array) -> Array:
    return np.minimum(r, _LARGEST_EXPONENT, out=r) if r.size and r.max() > _LARGEST_EXPONENT else r


def _decay(r: Array) -> Array:
    return np.exp(np.multiply(r, -1, out=r), out=r)


def _spherical(r: Array) -> Array:
    np.minimum(r, 1, out=r)
    factor = r * 0.5
    factor += 1
    r -= 1
    return np.multiply(np.square(r, out=r), factor, out=r)


def _tabulated_matern(r: Array, smoothness: float) -> Array:
    """Bessel functions are slow; cubic pieces in log r match them to about 1e-11."""
    position = np.log(np.clip(r, math.exp(_TABLE_START), math.exp(_TABLE_END), dtype=float))
    position -= _TABLE_START
    position /= _TABLE_STEP
    piece = position.astype(np.intp)
    position -= piece
    cubic, *lower = _matern_pieces(smoothness)
    result = cubic.take(piece, mode="clip")
    for coefficient in lower:
        result *= position
        result += coefficient.take(piece, mode="clip")
    return result.astype(r.dtype, copy=False)


@lru_cache(maxsize=16)
def _matern_pieces(smoothness: float) -> tuple[Array, ...]:
    from scipy.special import kv

    r = np.exp(np.arange(_TABLE_START, _TABLE_END + 2 * _TABLE_STEP, _TABLE_STEP))
    factor = 2 ** (1 - smoothness) / math.gamma(smoothness) * r**smoothness
    value, slope = factor * kv(smoothness, r), -factor * r * kv(smoothness - 1, r) * _TABLE_STEP
    nil = value < math.exp(-_LARGEST_EXPONENT)
    value[nil], slope[nil] = 0.0, 0.0
    value[0] = 1.0
    rise = np.diff(value)
    return slope[:-1] + slope[1:] - 2 * rise, 3 * rise - 2 * slope[:-1] - slope[1:], slope[:-1], value[:-1]
