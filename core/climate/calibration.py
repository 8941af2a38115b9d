"""Makes the model's standard errors agree with how far it misses the stations that are left out."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..scores import Z_90
from ..sites import Sites
from ..sphere import unit_vectors
from .lattice import Lattice

_NEIGHBOURS = 32
_NODES_ACROSS = 160
# A wild station widens the errors no more than one that is missed by this many standard errors.
_LARGEST_SCORE = 4.0
# How many stations' worth of evidence the model itself counts for: around a place, overall, and on the tails.
_LOCAL_PRIOR, _OVERALL_PRIOR, _TAIL_PRIOR = 10.0, 4.0, 60.0
# The parameters have seen the stations that are left out. In networks of n real stations, the squared error at new
# places was larger than theirs by about this over n + 12.
_OPTIMISM = 38.0


class Calibration:
    """A factor on the standard error, which varies by place and, with ``by_level``, with the estimate.

    ``scores`` are the left-out misses in the model's standard errors, and ``levels`` the left-out estimates.
    ``reach`` is half the 90 % interval, in calibrated standard errors.
    """

    def __init__(self, stations: Sites, spacing_km: float, scores: Array, levels: Array, by_level: bool) -> None:
        squares, count = np.minimum(np.nan_to_num(scores, nan=1.0) ** 2, _LARGEST_SCORE**2), len(scores)
        levels = np.nan_to_num(levels)
        self._levels = levels.min(), levels.max()
        self._slope = _log_slope(squares, levels) if by_level else 0.0
        squares /= self._by_level(levels)
        overall = (squares.sum() + _OVERALL_PRIOR) / (count + _OVERALL_PRIOR)
        self._overall, self._unseen = overall, 1 + _OPTIMISM / (count + 12)

        tree, box = cKDTree(stations.xyz), Lattice.around(stations, 4 * spacing_km)
        self._local_at_stations = _local_mean(tree, squares / overall, stations.xyz, skip=1)
        step_km = max(spacing_km / 2, max(box.size_km) / _NODES_ACROSS)
        self._lattice = lattice = box.spaced(step_km)
        nodes = unit_vectors(lattice.lon_deg, lattice.lat_deg)
        local = _local_mean(tree, squares / overall, nodes.reshape(-1, 3), skip=0).reshape(nodes.shape[:2])
        self._local = lattice.smooth(np.log(local), step_km).astype(np.float32)[..., None]

        reach = np.quantile(np.sqrt(squares / (overall * self._local_at_stations)), 0.9)
        self.reach = float((count * reach + _TAIL_PRIOR * Z_90) / (count + _TAIL_PRIOR))

    def factor(self, sites: Sites, levels: Array) -> Array:
        local = np.exp(self._lattice.read(self._local, sites)[:, 0] * self._lattice.nearness(sites))
        return np.sqrt(self._overall * self._unseen * local * self._by_level(levels))

    def left_out_factor(self, levels: Array) -> Array:
        """At each station, without its own miss."""
        return np.sqrt(self._overall * self._local_at_stations * self._by_level(levels))

    def _by_level(self, levels: Array) -> Array | float:
        return np.exp(self._slope * np.clip(levels, *self._levels)) if self._slope else 1.0


def _log_slope(squares: Array, levels: Array) -> float:
    """The b that makes the scores most probable if their variance is a exp(b level), pulled a little towards 0."""
    slopes, centred = np.linspace(-1.5, 1.5, 121), np.clip(levels - levels.mean(), -4, 4)
    means = np.array([np.mean((squares + 0.02) * np.exp(-slope * centred)) for slope in slopes])
    costs = 0.5 * len(levels) * (np.log(means) + slopes * centred.mean()) + (slopes / 0.25) ** 2
    return float(slopes[np.argmin(costs)])


def _local_mean(tree: cKDTree, values: Array, xyz: Array, skip: int) -> Array:
    """Of the nearest stations but ``skip``, with weights that fall to 0 at the furthest, and pulled towards 1."""
    if len(values) < skip + 3:
        return np.ones(len(xyz))
    distance, index = (found[:, skip:] for found in tree.query(xyz, min(_NEIGHBOURS + skip, len(values))))
    weights = 1 - (distance / (distance[:, -1:] + 1e-12)) ** 2
    return ((weights * values[index]).sum(axis=1) + _LOCAL_PRIOR) / (weights.sum(axis=1) + _LOCAL_PRIOR)
