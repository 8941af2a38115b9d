"""Step 1: group stations by the histograms of their five-day mean temperatures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..projection import WGS84
from ..series.series import Series
from ..sites import Stations
from ..tables.table import Features
from ..wording import counted, listed
from .clustering import MOST_ITEMS, cluster
from .days import learning_days
from .season import WHOLE_YEAR, name_months

QUANTITIES = ("maximum", "minimum", "mean", "range")
FEWEST_PENTADS = 12

_BINS = 40
_OPEN_DAYS = 365


@dataclass(frozen=True)
class Regions:
    """``n`` stations in regions numbered from 1, the coldest.

    ``histograms`` is (n, quantities, bins), as shares of the station's ``pentads``; ``edges`` is (quantities,
    bins + 1); ``means`` is (n, quantities). ``tree`` is scipy's linkage matrix.
    """

    ids: Array
    region: Array
    representative: Array
    pentads: Array
    means: Array
    histograms: Array
    edges: Array
    tree: Array
    months: tuple[int, ...]

    @property
    def count(self) -> int:
        return int(self.region.max())

    def points(self, ids: Array, stations: Stations) -> Features:
        """The grouped stations as a layer. ``ids`` are those that the series gave to ``stations``."""
        position = {station: row for row, station in enumerate(ids)}
        sites = stations.sites.take(np.array([position[station] for station in self.ids]))
        columns = {"id": self.ids, "region": self.region, "representative": self.representative.astype(int)}
        return Features(columns, "point", np.column_stack([sites.lon_deg, sites.lat_deg]), WGS84)


def find_regions(
    tmax: Series,
    tmin: Series,
    count: int | None = None,
    months: Sequence[int] = WHOLE_YEAR,
    start: date | None = None,
    end: date | None = None,
    feedback: Feedback = SILENT,
) -> Regions:
    """Cluster the stations of two series on one calendar. ``count`` defaults to the root of their number."""
    days = learning_days(tmax, months, start, end)
    if len(tmax.ids) > MOST_ITEMS:
        raise IsoclimeError(
            f"{len(tmax.ids):,} stations are more than the {MOST_ITEMS:,} that can be grouped. Select fewer."
        )
    rows = _pentad_rows(days)
    pentads = _pentads(tmax, tmin, rows, feedback.part(0, 0.7))
    sizes = np.array([len(own) for own in pentads])
    keep = _long_enough(tmax.ids, sizes, months, feedback)
    ids, sizes, pentads = tmax.ids[keep], sizes[keep], [own for own, kept in zip(pentads, keep) if kept]
    count = _region_count(count, len(ids), feedback)
    histograms, edges = _histograms(pentads)
    # Between cumulative histograms the distance keeps growing with a shift, also once they no longer overlap.
    profiles = (histograms.cumsum(axis=2) * np.sqrt(edges[:, 1] - edges[:, 0])[:, None]).reshape(len(ids), -1)
    feedback.check()
    groups, tree = cluster(profiles, count, "ward")
    means = np.array([own.mean(axis=0) for own in pentads])
    region = np.argsort(np.argsort([means[groups == group, 2].mean() for group in range(count)]))[groups] + 1
    is_open = _still_reporting(np.isfinite(tmax.values[:, keep]) & days[:, None])
    chosen = _representatives(ids, profiles, region, sizes, is_open, feedback)
    feedback.info(
        f"{counted(len(ids), 'station')} in {counted(count, 'thermal region')} for {name_months(months)}, from the "
        f"coldest; represented by {listed(ids[chosen], 20)}."
    )
    return Regions(
        ids, region, np.isin(np.arange(len(ids)), chosen), sizes, means, histograms, edges, tree, tuple(months)
    )


def _pentad_rows(days: Array) -> Array:
    """Rows of the series in runs of five, none across the gap between two seasons."""
    bounds = np.flatnonzero(np.diff(days, prepend=False, append=False)).reshape(-1, 2)
    return np.concatenate([np.arange(first, last - 4, 5) for first, last in bounds])[:, None] + np.arange(5)


def _pentads(tmax: Series, tmin: Series, rows: Array, feedback: Feedback) -> list[Array]:
    """For each station, (pentads, quantities) where at least four of the five days are there."""
    pentads, reversed_days, all_days = [], 0, 0
    for station in range(len(tmax.ids)):
        feedback.progress(station / len(tmax.ids))
        high, low = tmax.values[rows, station], tmin.values[rows, station]
        valid = high >= low
        reversed_days, all_days = reversed_days + int((high < low).sum()), all_days + int(valid.sum())
        whole = valid.sum(axis=1) >= 4
        high, low = (np.where(valid, x, 0.0)[whole].sum(axis=1) / valid[whole].sum(axis=1) for x in (high, low))
        pentads.append(np.column_stack([high, low, (high + low) / 2, high - low]))
    if reversed_days > all_days:
        raise IsoclimeError(f"{tmax.field} is mostly below {tmin.field}. Swap TMAX_FIELD and TMIN_FIELD.")
    if reversed_days:
        feedback.warn(f"{counted(reversed_days, 'day')} with {tmax.field} below {tmin.field} left out.")
    return pentads


def _long_enough(ids: Array, sizes: Array, months: Sequence[int], feedback: Feedback) -> Array:
    keep = sizes >= FEWEST_PENTADS
    need = f"{FEWEST_PENTADS} five-day means of maximum and minimum in {name_months(months)}"
    if keep.sum() < 2:
        raise IsoclimeError(
            f"Too few days: regions need two stations with {need}, and {int(keep.sum())} of {len(ids)} have them. "
            "Give longer series or more MONTHS, or widen START and END."
        )
    if not keep.all():
        feedback.warn(f"{counted(int((~keep).sum()), 'station')} left out for lack of {need}: {listed(ids[~keep])}.")
    short = keep & (sizes < sizes.max() / 3)
    if short.any():
        feedback.info(
            f"Under a third of the longest record, so perhaps from warmer or colder years: {listed(ids[short])}. "
            "START and END can set a common period."
        )
    return keep


def _region_count(count: int | None, stations: int, feedback: Feedback) -> int:
    if count is None:
        count = round(stations**0.5)
        feedback.info(f"REGION_COUNT is empty: taking {count}, about the square root of the number of stations.")
    if not 1 <= count <= stations:
        raise IsoclimeError(f"REGION_COUNT is {count}, but {stations} stations have enough days. Give 1 to {stations}.")
    return count


def _histograms(pentads: list[Array]) -> tuple[Array, Array]:
    # One wild value must not widen every bin: the outer bins take in what lies beyond them.
    limits = np.array([np.quantile(own, [0.005, 0.995], axis=0) for own in pentads])
    low, high = limits[:, 0].min(axis=0), limits[:, 1].max(axis=0)
    edges = np.linspace(low, np.maximum(high, low + 1e-3), _BINS + 1, axis=1)
    shares = [
        [np.bincount(np.searchsorted(e[1:-1], x, "right"), minlength=_BINS) / len(x) for x, e in zip(own.T, edges)]
        for own in pentads
    ]
    return np.array(shares), edges


def _still_reporting(reported: Array) -> Array:
    last = len(reported) - np.argmax(reported[::-1], axis=0)
    return np.asarray(last > last.max() - _OPEN_DAYS)


def _representatives(
    ids: Array, profiles: Array, region: Array, sizes: Array, is_open: Array, feedback: Feedback
) -> list[int]:
    """Each region's station nearest to its mean histogram. A closed one could not be forecast for."""
    chosen = []
    for number in range(1, region.max() + 1):
        members = np.flatnonzero(region == number)
        distance = np.linalg.norm(profiles[members] - profiles[members].mean(axis=0), axis=1)
        # The two stations of a pair are equally near, and the longer record wins.
        ranked = members[np.lexsort((-sizes[members], distance.round(9)))]
        chosen.append(int(ranked[np.argmax(is_open[ranked])]))
        if chosen[-1] != ranked[0]:
            feedback.info(
                f"Region {number}: {ids[ranked[0]]} is nearest to the mean histogram, but has no value in the last "
                f"year, so {ids[chosen[-1]]} represents it."
            )
        elif not is_open[chosen[-1]]:
            feedback.warn(f"Region {number} has no station with a value in the last year, so it will get no forecast.")
    return chosen
