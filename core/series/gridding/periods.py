"""The time axis of a result: the series' own steps, or years and means over many years made from months."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import IsoclimeError
from ..dates import days_in_month, month_index
from ..model.formulas import one_less_ratio
from ..model.model import SeriesModel
from ..model.steps import is_total

_LEAST_SHARE_OF_YEARS = 0.8


@dataclass(frozen=True)
class Periods:
    """Step i of the result runs from ``starts[i]`` up to ``ends[i]``, with ``stations[i]`` reporting on average.

    Row ``rows[j]`` of the series adds to step ``step[j]`` with ``weight[j]``. A step to which no row adds is no-data.
    """

    kind: str
    starts: Array
    ends: Array
    stations: Array
    rows: Array
    step: Array
    weight: Array

    @property
    def are_sums(self) -> bool:
        return self.kind not in ("day", "month")

    @property
    def blank(self) -> Array:
        return np.bincount(self.step, minlength=len(self.starts)) == 0


def periods(kind: str, dates: Array, rows: Array, counts: Array, total: bool) -> Periods:
    """``rows`` are those asked for of the series' ``dates``, on which ``counts`` stations report.

    A year needs all its months, and a mean over years four fifths of the years for each calendar month.
    """
    dates, counts = dates[rows], counts[rows]
    months, years, present = dates.astype("datetime64[M]"), dates.astype("datetime64[Y]"), counts > 0
    if kind in ("day", "month"):
        ends = dates + (1 if kind == "day" else days_in_month(dates))
        return Periods(kind, dates, ends, counts, rows[present], np.flatnonzero(present), np.ones(present.sum()))
    month = month_index(dates)
    if kind == "year":
        starts, step = np.unique(years, return_inverse=True)
        ends, used = starts + 1, np.bincount(step, present)[step] == 12
        weight = np.ones(len(rows)) if total else days_in_month(dates) / np.bincount(step, days_in_month(dates))[step]
    else:
        have, asked = np.bincount(month, present, 12), np.bincount(month, minlength=12)
        enough = (have >= _LEAST_SHARE_OF_YEARS * asked) & (asked > 0)
        weight = 1 / np.maximum(have, 1)[month]
        if kind == "monthly_normals":
            step = np.arange(len(rows)) % 12
            starts, used = months[:12], present & enough[month]
            ends = np.array([months[step == number][-1] + 1 for number in range(len(starts))])
        else:
            step, used = np.zeros(len(rows), dtype=int), present & enough.all()
            starts, ends = months[:1], months[-1:] + 1
            weight = weight if total else weight * days_in_month(month.astype("datetime64[M]")) / 365
    if not used.any():
        raise IsoclimeError(
            f"TIME_STEP={kind} finds no complete period from {dates[0]} to {dates[-1]}: a year needs all its months, "
            "and a normal four fifths of its years. Change START and END, or choose a shorter step."
        )
    stations = np.rint(np.bincount(step, counts) / np.bincount(step)).astype(int)
    starts, ends = starts.astype("datetime64[D]"), ends.astype("datetime64[D]")
    return Periods(kind, starts, ends, stations, rows[used], step[used], weight[used])


class Sums:
    """Adds up months at some places. The error of a normal comes back every year, and so does not average out."""

    def __init__(self, periods: Periods, model: SeriesModel, places: int) -> None:
        self._periods, self._model = periods, model
        names = ("value", "weather", "climate", "trend", "trend_squares")
        self._sums = {name: np.zeros((len(periods.starts), places)) for name in names}
        self._month, self._this_month = -1, np.zeros((len(periods.starts), places))

    def add(self, month: int, entries: Array, layers: dict[str, Array]) -> None:
        """``entries`` index the periods' rows. The blocks of one calendar month must come one after another."""
        if month != self._month:
            self._close_month()
            self._month = month
        for number, entry in enumerate(entries):
            step, weight = self._periods.step[entry], self._periods.weight[entry]
            self._sums["value"][step] += weight * layers["value"][number]
            if "weather" in layers:
                self._sums["weather"][step] += weight**2 * layers["weather"][number]
                self._sums["climate"][step] += weight**2 * layers["climate"][number]
                self._this_month[step] += weight * np.sqrt(layers["trend"][number])

    def layers(self) -> dict[str, Array]:
        """Representativity compares the error with the standard deviation of single years."""
        self._close_month()
        sums, kind, correlation = self._sums, self._periods.kind, self._model.trend_correlation
        error_gain, climate_gain = (1, 1) if kind == "monthly_normals" else self._model.statistics["month"].year_gains
        trend = correlation * sums["trend"] ** 2 + (1 - correlation) * sums["trend_squares"]
        error = np.sqrt(error_gain * sums["weather"] + trend)
        years = np.bincount(self._periods.step, minlength=len(error)) / (1 if kind == "monthly_normals" else 12)
        deviation = np.sqrt(climate_gain * sums["climate"] * years[:, None])
        return {"value": sums["value"], "error": error, "representativity": one_less_ratio(error, deviation)}

    def _close_month(self) -> None:
        self._sums["trend"] += self._this_month
        self._sums["trend_squares"] += self._this_month**2
        self._this_month[:] = 0


def cell_methods(kind: str, model: SeriesModel) -> str:
    method = "sum" if is_total(model.variable) else "mean"
    if kind in ("monthly_normals", "annual_normal"):
        return f"time: {method} within years time: mean over years"
    return f"time: {method}"
