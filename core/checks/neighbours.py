"""What its neighbours say a station should read, in a way that a few wrong stations cannot sway."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..blocks import slices
from ..feedback import SILENT, Feedback
from ..sites import Sites

_NEIGHBOURS = 20
_ROUNDS = 4
# Shares of the variance in a neighbourhood: the stations' own noise, and a lapse rate that differs from the network's.
_NOISE = 0.12
_LAPSE_PER_KM2 = 0.25


class Neighbourhood:
    """Kriging from the nearest stations, with one fixed covariance scaled to each neighbourhood.

    Nothing is fitted that an outlier could wreck: the lapse rate and the size of errors are medians, and a station that
    its neighbours contradict loses its say in the next round.
    """

    def __init__(self, sites: Sites, values: Array, feedback: Feedback = SILENT) -> None:
        self._xyz, self._values = sites.xyz, values
        self._height_km = np.zeros(len(sites)) if sites.elevation_m is None else sites.elevation_m / 1000
        self._tree = cKDTree(self._xyz)
        self._count = min(_NEIGHBOURS, len(values) - 1)
        self._doubt, self._sizes = np.zeros(len(values)), np.zeros(len(values))
        everyone = np.arange(len(values))
        near = self._nearest(self._xyz, everyone)
        self._lapse = self._median_lapse(near)
        for _ in range(_ROUNDS):
            self.expected, spread = self._krige(self._xyz, self._height_km, near, feedback)
            self._sizes = np.abs(values - self.expected) / spread
            self.surprise = (values - self.expected) / (spread * self._scale(near))
            self._doubt[:] = np.maximum(np.abs(self.surprise) - 2.5, 0) ** 3

    def surprise_at(self, station: int, xyz: Array, height_km: float) -> float:
        """The station's departure, in standard deviations, if it stood elsewhere."""
        near = self._nearest(xyz[None], np.array([station]))
        expected, spread = self._krige(xyz[None], np.array([height_km]), near, SILENT)
        return float(((self._values[station] - expected) / (spread * self._scale(near)))[0])

    def _nearest(self, xyz: Array, without: Array) -> Array:
        found = self._tree.query(xyz, self._count + 1)[1]
        order = np.argsort(found == without[:, None], axis=1, kind="stable")
        return np.take_along_axis(found, order, axis=1)[:, :-1]

    def _median_lapse(self, near: Array) -> float:
        rise = self._height_km[near] - self._height_km[:, None]
        change = self._values[near] - self._values[:, None]
        telling = (np.abs(rise) > 0.15) & (np.abs(rise) < 1.2)
        return float(np.median(change[telling] / rise[telling])) if telling.sum() >= 20 else 0.0

    def _krige(self, xyz: Array, height_km: Array, near: Array, feedback: Feedback) -> tuple[Array, Array]:
        expected, spread = np.empty(len(xyz)), np.empty(len(xyz))
        for rows in slices(len(xyz), 2000):
            feedback.check()
            others = near[rows]
            offsets = np.concatenate([self._xyz[others] - xyz[rows, None], np.zeros((len(others), 1, 3))], axis=1)
            rise = np.column_stack([self._height_km[others] - height_km[rows, None], np.zeros(len(others))])
            covariance = _covariance(offsets, rise)
            among, towards = covariance[:, :-1, :-1], covariance[:, :-1, -1]
            noise = _NOISE + self._doubt[others]
            both = np.linalg.solve(
                among + noise[:, :, None] * np.eye(self._count), np.stack([towards, towards * 0 + 1], 2)
            )
            multiplier = (1 - both[..., 0].sum(axis=1)) / both[..., 1].sum(axis=1)
            weights = both[..., 0] + multiplier[:, None] * both[..., 1]
            expected[rows] = (weights * (self._values[others] - self._lapse * rise[:, :-1])).sum(axis=1)
            spread[rows] = np.sqrt(np.maximum(1 - (weights * towards).sum(axis=1) + multiplier, 0) + _NOISE)
        return expected, spread

    def _scale(self, near: Array) -> Array:
        """Half way between the network's usual error and the neighbourhood's, and never far below the network's."""
        trusted = self._sizes[self._doubt < 8] if (self._doubt < 8).any() else self._sizes
        usual = max(float(np.quantile(trusted, 0.75)) / 1.15, 1e-3 * float(np.median(np.abs(self._values))), 1e-12)
        local = np.median(self._sizes[near], axis=1) / 0.6745
        return np.maximum(np.sqrt(usual * local), usual)


def _covariance(offsets: Array, rise_km: Array) -> Array:
    """Of departures from the last point, (sites, n, n): a linear variogram, plus a slope in height.

    The variogram is scaled to the neighbourhood's width and has no sill, so a remote station is allowed a large error.
    """
    squares = (offsets**2).sum(axis=2)
    distance = np.sqrt(np.maximum(squares[:, :, None] + squares[:, None] - 2 * offsets @ offsets.transpose(0, 2, 1), 0))
    width = np.maximum(distance[:, :-1, :-1].max(axis=(1, 2)), 1e-9)[:, None, None]
    from_site = np.sqrt(squares)
    spatial = (from_site[:, :, None] + from_site[:, None] - distance) / width
    return 1 + spatial + _LAPSE_PER_KM2 * rise_km[:, :, None] * rise_km[:, None]
