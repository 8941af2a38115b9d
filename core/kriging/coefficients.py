"""The trend of a network that is too large for one system."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..blocks import map_blocks
from ..feedback import Feedback
from .inverse import Inverse, normal_equations, solve_trend
from .problem import Coefficients, Problem
from .subsets import compact_blocks, spread_sample

OVERVIEW = 160
_BLOCK, _ANCHORS = 96, 4


def network_trend(problem: Problem, landmarks: Array, feedback: Feedback) -> Coefficients:
    """Generalised least squares without the full matrix, after Vecchia (1988).

    The ``landmarks`` and a sample count in full, as an overview. Each block of the other stations adds what it tells
    beyond the overview's stations nearest to it.
    """
    xyz, count = problem.places.xyz, problem.values.shape[1]
    if problem.places.trend.shape[1] == 0:
        return Coefficients(np.zeros((count, 0)), np.zeros((count, 0, 0)))
    overview = np.union1d(landmarks, spread_sample(xyz, OVERVIEW))
    whole = problem.take(overview)
    equations = normal_equations(whole, Inverse(whole))
    others, tree = np.setdiff1d(np.arange(len(xyz)), overview), cKDTree(xyz[overview])

    def news(block: Array) -> Array:
        anchors = overview[np.unique(tree.query(xyz[others[block]], min(_ANCHORS, len(overview)))[1])]
        return _of_contrasts(problem.take(np.r_[anchors, others[block]])) - _of_contrasts(problem.take(anchors))

    if len(others) and np.ptp(problem.places.trend, axis=0).any():
        blocks = compact_blocks(xyz[others], -(-len(others) // _BLOCK))
        equations = sum(map_blocks(news, blocks, feedback), equations)
    return solve_trend(equations, problem.precision)


def _of_contrasts(part: Problem) -> Array:
    """The normal equations with a free level of their own: every block of a city would else vote for the city's."""
    trend = np.column_stack([np.ones(len(part)), part.places.trend])
    part = replace(part, places=replace(part.places, trend=trend))
    full = normal_equations(part, Inverse(part))
    level = np.where(full[:, :1, :1] > 1e-12 * full[:, 0, 0].max(), full[:, :1, :1], np.inf)
    return full[:, 1:, 1:] - full[:, 1:, :1] * full[:, :1, 1:] / level
