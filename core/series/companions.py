"""Which stations vary together, and so can stand in for each other or judge each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..arrays import Array
from ..blocks import map_blocks, slices
from ..feedback import SILENT, Feedback
from ..matmul import matmul
from ..sites import Sites
from ..sphere import EARTH_RADIUS_KM

Shortlist = Callable[[slice], tuple[Array, Optional[Array]]]

_LOOKED_AT = 400
_COMPARED_PER_DATE = 40
_MOST_COMPARED = 100
# A metre of height parts two stations as much as 100 m on the level: D2 of Lefèvre et al. (2002).
_KM_PER_METRE_OF_HEIGHT = 0.1
# Distance counts as much as this many common dates in judging how alike two stations are.
_WORTH_OF_DISTANCE = 30


@dataclass(frozen=True)
class Companions:
    """One station's companions, the most alike first. ``unlikeness`` is a steadied 1 - ``correlation``."""

    index: Array
    correlation: Array
    unlikeness: Array

    def __len__(self) -> int:
        return len(self.index)

    @property
    def weights(self) -> Array:
        weights = self.unlikeness**-2.0
        return weights / weights.sum() if len(self) else weights


def find_companions(
    anomalies: Array,
    present: Array,
    sites: Sites | None,
    *,
    per_date: int,
    most: int,
    least_correlation: float,
    least_overlap: int = 0,
    feedback: Feedback = SILENT,
) -> list[Companions]:
    """For each row of ``anomalies`` (stations, dates; 0 where not ``present``), the rows most correlated with it.

    Companions are added, up to ``most``, until ``per_date`` of them report on every date. With ``least_overlap``
    they must share so many dates with the station, and only its own dates need covering. One is turned down when
    its correlation lies below ``least_correlation`` by more than chance explains.
    """
    count = len(anomalies)
    nearest = _by_correlation(anomalies, present) if sites is None else _by_distance(sites)

    def choose(station: int, others: Array, distance_km: Array | None) -> Companions:
        dates = np.flatnonzero(present[station]) if least_overlap else np.arange(present.shape[1])
        dates = dates[:: 1 + len(dates) // 2000]
        keep = np.flatnonzero(others != station)
        reports = present[others[keep]][:, dates]
        compared = _covering(reports, _COMPARED_PER_DATE, _MOST_COMPARED)
        keep, reports = keep[compared], reports[compared]
        correlation, overlap = _correlations(anomalies, present, station, others[keep])
        unlikeness = _unlikeness(correlation, overlap, None if distance_km is None else distance_km[keep])
        chance = 2 / np.sqrt(np.maximum(overlap, 1))
        fit = (overlap >= least_overlap) & (correlation + (-chance if least_overlap else chance) >= least_correlation)
        order = np.flatnonzero(fit)[np.argsort(unlikeness[fit], kind="stable")]
        order = order[_covering(reports[order], per_date, most)]
        return Companions(others[keep][order], correlation[order], unlikeness[order])

    def work(block: slice) -> list[Companions]:
        others, distance_km = nearest(block)
        return [
            choose(station, others[row], None if distance_km is None else distance_km[row])
            for row, station in enumerate(range(count)[block])
        ]

    return [found for block in map_blocks(work, slices(count, 32), feedback) for found in block]


def mean_of(companions: Companions, values: Array, present: Array) -> tuple[Array, Array]:
    """The weighted mean on each date of the companions that report (0 when none does), and their share of weight."""
    weights = companions.weights.astype(values.dtype)
    share = weights @ present[companions.index].astype(values.dtype)
    return weights @ values[companions.index] / np.where(share > 0, share, 1), share


def _by_distance(sites: Sites) -> Shortlist:
    from scipy.spatial import cKDTree

    places = sites.xyz * EARTH_RADIUS_KM
    if sites.elevation_m is not None and np.isfinite(sites.elevation_m).any():
        heights_m = np.nan_to_num(sites.elevation_m, nan=float(np.nanmedian(sites.elevation_m)))
        places = np.column_stack([places, heights_m * _KM_PER_METRE_OF_HEIGHT])
    tree, ranks = cKDTree(places), np.arange(1, min(_LOOKED_AT, len(places)) + 1)
    return lambda block: tree.query(places[block], ranks)[::-1]


def _by_correlation(anomalies: Array, present: Array) -> Shortlist:
    step = 1 + anomalies.shape[1] // 3000
    reports, scaled = present[:, ::step].astype(np.float32), anomalies[:, ::step].astype(np.float32)
    spread = np.sqrt(np.einsum("ij,ij->i", scaled, scaled) / np.maximum(reports.sum(axis=1), 1))
    scaled /= np.where(spread > 0, spread, 1)[:, None]

    def nearest(block: slice) -> tuple[Array, None]:
        likeness = matmul(scaled[block], scaled.T) / (matmul(reports[block], reports.T) + 10)
        return np.argsort(-likeness, axis=1, kind="stable")[:, :_LOOKED_AT], None

    return nearest


def _covering(reports: Array, per_date: int, most: int) -> Array:
    """Positions of the rows, taken in order, that report on dates which fewer than ``per_date`` earlier rows cover."""
    rank = np.cumsum(reports, axis=0, dtype=np.int16) * reports
    # A row is worth as much as its best rank, so that when rows must go, thinly covered dates keep theirs.
    # One that serves a date or two only is not worth a place, unless nothing else serves them.
    served = ((rank > 0) & (rank <= per_date)).sum(axis=1)
    best = np.where(rank > 0, rank, per_date + 1).min(axis=1, initial=per_date + 1)
    useful = np.flatnonzero((served > 0.02 * reports.shape[1]) | (best <= 3))
    return np.sort(useful[np.argsort(best[useful], kind="stable")[:most]])


def _correlations(anomalies: Array, present: Array, station: int, others: Array) -> tuple[Array, Array]:
    """Correlation over the common dates, and their number. A series that never varies contradicts nobody: 1."""
    own, mine = anomalies[station], present[station].astype(anomalies.dtype)
    theirs = anomalies[others]
    overlap, own_square = (present[others].astype(anomalies.dtype) @ np.column_stack([mine, own**2])).T
    scale = np.sqrt(own_square.astype(float) * (theirs**2 @ mine))
    return np.where(scale > 0, theirs @ own / np.where(scale > 0, scale, 1), 1.0), overlap.astype(float)


def _unlikeness(correlation: Array, overlap: Array, distance_km: Array | None) -> Array:
    """1 - correlation, drawn towards what distance suggests where the common record is short."""
    measured = np.log(np.clip(1 - correlation, 1e-3, 2))
    worth = np.maximum(overlap - 3, 0)
    shape = np.zeros(len(overlap)) if distance_km is None else 0.7 * np.log(distance_km + 1)
    level = (worth @ (measured - shape) + np.log(0.3) - (shape.min() if len(shape) else 0)) / (worth.sum() + 1)
    return np.exp((worth * measured + _WORTH_OF_DISTANCE * (level + shape)) / (worth + _WORTH_OF_DISTANCE))
