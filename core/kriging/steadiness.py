"""Keep smooth variograms with little or no nugget from swinging wildly between stations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..feedback import Feedback
from .covariance import Stationary
from .problem import Places, Problem
from .system import System
from .variogram import Variogram

# Nuggets to try, as shares of the partial sill.
_RATIOS = (1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
# Between stations, a surface may leave the range of their values by this share of that range.
_OVERSHOOT = 0.25
# Neighbours contradict the variogram if their squared difference is this many times what its shape allows.
_SURPRISE = 1e4
# So many of the steepest stations, with so many around each; the probes lie halfway to each station's nearest few.
_STEEPEST, _AROUND, _FEW = 4, 100, 6


def steadied(variogram: Variogram, places: Places, values: Array, feedback: Feedback) -> Variogram:
    """The variogram with the least nugget, no less than its own, at which the surface stays near the values.

    It looks where trouble starts: around the pairs of stations between which the values change most steeply.
    """
    if not variogram.curve.is_smooth or variogram.ratio >= _RATIOS[-2] or len(values) < 3:
        return variogram
    tree = cKDTree(places.features)
    apart, near = tree.query(places.features, min(_FEW + 1, len(values)))
    steepest = np.argsort(-np.abs(values - values[near[:, 1]]) / apart[:, 1], kind="stable")[:_STEEPEST]
    used = np.unique(tree.query(places.features[steepest], min(_AROUND, len(values)))[1])
    probes = _midpoints(places, used, near[used, 1:])
    change = 1 - variogram.curve(apart[:, 1] / variogram.range_km)
    least = (np.square(values - values[near[:, 1]]) / (_SURPRISE * (values.var() or 1.0)) - change).max()
    margin = _OVERSHOOT * np.ptp(values)
    covariance = Stationary(variogram.curve, variogram.range_km)
    for ratio in (variogram.ratio, *(ratio for ratio in _RATIOS if ratio > variogram.ratio)):
        feedback.check()
        if ratio < least:
            continue
        problem = Problem(covariance, places.take(used), values[used, None], np.full(len(used), ratio))
        surface = System(problem).predict(probes, quick=False).mean
        if values.min() - margin <= surface.min() and surface.max() <= values.max() + margin:
            break
    return variogram if ratio == variogram.ratio else replace(variogram, nugget=ratio * variogram.partial_sill)


def _midpoints(places: Places, stations: Array, neighbours: Array) -> Places:
    first, second = np.repeat(stations, neighbours.shape[1]), neighbours.ravel()
    inside = np.isin(second, stations)
    a, b = places.take(first[inside]), places.take(second[inside])
    return Places((a.xyz + b.xyz) / 2, (a.features + b.features) / 2, (a.trend + b.trend) / 2)
