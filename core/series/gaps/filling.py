"""Complete station series, with an error for every filled value."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...blocks import map_blocks
from ...errors import IsoclimeError
from ...feedback import SILENT, Feedback
from ...sites import Sites
from ...tables.table import Features
from ...variables import PRECIPITATION, Variable
from ...wording import counted, listed
from ..kind import lasting_name, series_bounds, series_variable
from ..series import Series
from .network import Network
from .runs import gap_lengths
from .station import estimate_station
from .trial import DRY, Trial, kinds_of, run_trial, short_record_factors

# Between the square root, which evens out the noise but underrates downpours, and the amounts themselves.
_PRECIPITATION_POWER = 0.75
# Fewer values than two years of months, or a year of days, do not show how a station behaves in every season.
SHORT_RECORD = {"month": 24, "day": 365}

# From the series and some stations' positions in it to their estimates and errors, each (stations, dates).
Outside = Callable[[Series, Array, Feedback], tuple[Array, Array]]


@dataclass(frozen=True)
class Filled:
    """``series`` holds the observations as they were, and the fills. ``error`` is NaN wherever ``filled`` is false."""

    series: Series
    filled: Array
    error: Array
    trial: Trial

    def table(self) -> Features:
        """One row per station and date; a gap that stays open has no value."""
        series = self.series
        return Features(
            {
                "id": np.repeat(series.ids, len(series.dates)),
                "date": np.tile(series.dates, len(series.ids)),
                "value": series.values.T.ravel(),
                "filled": self.filled.T.ravel().astype(np.int8),
                "se": self.error.T.ravel(),
                "variable": np.full(series.values.size, series.quantity, dtype=object),
            }
        )


def fill_gaps(
    series: Series,
    sites: Sites | None = None,
    variable: Variable | None = None,
    *,
    longest_gap: int | None = None,
    extend: bool = True,
    minimum: float | None = None,
    maximum: float | None = None,
    outside: Outside | None = None,
    feedback: Feedback = SILENT,
) -> Filled:
    """Fill each station's gaps from the stations that vary with it, and from its own values before and after.

    ``sites``, in the order of the series, help to choose those stations. Gaps of more than ``longest_gap`` steps stay
    open, and without ``extend`` so do the dates before a station's first value and after its last. ``outside``
    estimates the stations whose records are too short to learn from.
    """
    if not np.isfinite(series.values).any():
        raise IsoclimeError(f"The series '{series.field}' has no value at all. Check FIELD and MISSING.")
    variable = variable or series_variable(series, feedback=feedback)
    bounds = series_bounds(series, variable, minimum, maximum, feedback)
    network = Network(series, sites, _PRECIPITATION_POWER if variable is PRECIPITATION else 1.0, feedback.part(0, 0.15))
    trial = run_trial(network, bounds, feedback.part(0.15, 0.3))
    wanted = np.array([_wanted(known, longest_gap, extend) for known in network.present])
    values, errors = _estimate(network, wanted, trial.factors(), feedback.part(0.3, 0.9 if outside else 1))
    short = np.flatnonzero((network.present.sum(axis=1) < SHORT_RECORD[series.step]) & wanted.any(axis=1))
    if outside is not None and len(short):
        estimate, error = outside(series, short, feedback.part(0.9, 1))
        usable = np.isfinite(estimate)
        values[short], errors[short] = np.where(usable, estimate, values[short]), np.where(usable, error, errors[short])
        served = usable.any(axis=1)
        feedback.info(f"MODEL fills {counted(int(served.sum()), 'short record')}: {listed(series.ids[short[served]])}.")
        short = short[~served]
    elif outside is not None:
        feedback.info("MODEL is not needed: every station with a gap has a record long enough to learn from.")
    filled = wanted & np.isfinite(values)
    np.clip(values, *bounds, out=values)
    values[~filled] = series.values.T[~filled]
    errors[~filled] = np.nan
    _tell(network, wanted, filled, short, feedback)
    completed = replace(series, values=values.T, element=lasting_name(series, variable))
    return Filled(completed, filled.T, errors.T, trial)


def _wanted(known: Array, longest_gap: int | None, extend: bool) -> Array:
    length, inner = gap_lengths(known)
    return ~known & (inner | extend) & (length <= (len(known) if longest_gap is None else longest_gap))


def _estimate(network: Network, wanted: Array, factors: Array, feedback: Feedback) -> tuple[Array, Array]:
    values, errors = np.full(wanted.shape, np.nan), np.full(wanted.shape, np.nan)
    further = short_record_factors(network, factors, feedback.part(0, 0))

    def work(station: int) -> None:
        known = network.present[station]
        values[station], error = estimate_station(network, station, known)
        kinds = kinds_of(network, known, values[station])
        errors[station] = error * factors[kinds] * np.where((kinds > 0) & (kinds != DRY), further[station], 1.0)

    list(map_blocks(work, np.flatnonzero(wanted.any(axis=1)).tolist(), feedback))
    return values, errors


def _tell(network: Network, wanted: Array, filled: Array, short: Array, feedback: Feedback) -> None:
    ids, present = network.series.ids, network.present
    feedback.info(
        f"Filled {counted(int(filled.sum()), 'value')} at {counted(int(filled.any(axis=1).sum()), 'station')}; "
        f"the {counted(int(present.sum()), 'observation')} are unchanged."
    )
    barred, open_gaps = int((~present & ~wanted).sum()), wanted & ~filled
    if barred:
        feedback.info(f"Left empty, as MAX_GAP and EXTEND ask: {counted(barred, 'value')}.")
    blank = ~present.any(axis=1) & ~filled.any(axis=1)
    if blank.any():
        feedback.warn(f"Left empty, because they have no value of their own to start from: {listed(ids[blank])}.")
    open_gaps[blank], short = False, short[~blank[short]]
    if open_gaps.any():
        feedback.warn(
            f"Left empty, because no station that varies with theirs reported: {counted(int(open_gaps.sum()), 'value')}"
            f" at {listed(ids[open_gaps.any(axis=1)])}."
        )
    if len(short):
        feedback.warn(
            f"Fewer than {SHORT_RECORD[network.series.step]} values to learn from, so that any fills are rough: "
            f"{listed(ids[short])}. A MODEL of the climate serves such stations better."
        )
