"""What is taken from the values before kriging and put back after: a mean, a regression, or a standard lapse rate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..sites import Sites
from ..variables import STANDARD_LAPSE_K_PER_KM, TEMPERATURE, Variable
from .settings import Settings
from .trend import Trend

_LAPSE_ERROR_K_PER_KM = 3.0


class Drift:
    """Every method starts from the values' departures from this, if only to keep digits.

    ``coefficients`` (p, k) are those of ordinary least squares on the trend. Universal kriging corrects them.
    """

    def __init__(
        self, sites: Sites, values: Array, trend: Trend, variables: Sequence[Variable], settings: Settings
    ) -> None:
        self.lapse_per_km = np.array([-STANDARD_LAPSE_K_PER_KM * (v == TEMPERATURE) for v in variables])
        self.lapse_per_km *= trend.lacks_relief
        self._level_m = 0.0 if sites.elevation_m is None else float(sites.elevation_m.mean())
        values, columns = values - self._lapsed(sites), trend.columns(sites)
        given = settings.mean if settings.method == "simple" else None
        same = np.nanmax(values, axis=0) == np.nanmin(values, axis=0)
        average = np.where(same, np.nanmax(values, axis=0), np.nanmean(values, axis=0))
        self.mean = average if given is None else np.full(values.shape[1], given)
        self.coefficients = np.zeros((columns.shape[1], values.shape[1]))
        # A moving neighbourhood in which a term is constant has to fall back on the slope of all stations.
        if trend.names:
            for column, has in enumerate(np.isfinite(values).T):
                departures = values[has, column] - self.mean[column]
                self.coefficients[:, column] = np.linalg.lstsq(columns[has], departures, rcond=1e-10)[0]

    def at(self, sites: Sites, trend_columns: Array) -> Array:
        """(sites, k), or (k,) where it is the same everywhere."""
        level = self.mean + self._lapsed(sites)
        return level + trend_columns @ self.coefficients if trend_columns.shape[1] > 1 else level

    def variance(self, sites: Sites) -> Array | float:
        """What an assumed lapse rate adds to the error."""
        return np.square(self._lapsed(sites) * (_LAPSE_ERROR_K_PER_KM / STANDARD_LAPSE_K_PER_KM))

    def _lapsed(self, sites: Sites) -> Array | float:
        if not self.lapse_per_km.any():
            return 0.0
        return np.where(
            self.lapse_per_km != 0, (sites.heights_m[:, None] - self._level_m) / 1000 * self.lapse_per_km, 0.0
        )


def regression_shift(trend: Array, residuals: Array) -> Array:
    """(n, p): how far each station moves the least-squares coefficients; NaN if it alone fixes one."""
    influence = np.linalg.pinv(trend, 1e-10).T
    free = 1 - (influence * trend).sum(axis=1)
    return influence * (residuals / np.where(free > 1e-9, free, np.nan))[:, None]
