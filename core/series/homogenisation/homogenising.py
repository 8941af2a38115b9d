"""Find the artificial breaks of a network of series, and adjust every series to its latest segment."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import IsoclimeError
from ...feedback import SILENT, Feedback
from ...sites import Sites
from ...variables import Variable
from ...wording import counted, listed
from ..harmonics import harmonics
from ..kind import lasting_name, series_bounds, series_variable
from ..series import Series
from .days import day_of_break
from .history import History
from .monthly import Months
from .network import LEAST_MONTHS, LEAST_REFERENCES, LEAST_YEARS, Network, find_references, is_annual
from .noise import Noise
from .outliers import gross_errors
from .ratios import log_factors, softened_log
from .result import Break, Homogenised
from .search import long_run_variances, search
from .seasons import seasonal_swings


def homogenise(
    series: Series,
    sites: Sites | None = None,
    variable: Variable | None = None,
    *,
    multiplicative: bool | None = None,
    known: Mapping[str, Sequence[np.datetime64]] | None = None,
    detect: bool = True,
    minimum: float | None = None,
    maximum: float | None = None,
    feedback: Feedback = SILENT,
) -> Homogenised:
    """Compare every station with those that vary with it; none is assumed sound, and what all share stays.

    ``sites``, in the order of the series, keep references near. Variables that start at 0 are ``multiplicative``
    unless told otherwise. ``known`` gives, by id, dates of changes: they need little evidence or, without ``detect``,
    are the only breaks.
    """
    variable = variable or series_variable(series, feedback=feedback)
    multiplicative = (variable.lower, variable.upper) == (0, np.inf) if multiplicative is None else multiplicative
    _check(series, multiplicative)
    bounds = series_bounds(series, variable, minimum, maximum, feedback)
    months = Months(series, feedback)
    network = _network(months, sites, multiplicative, feedback.part(0, 0.15))
    history = History(known or {}, months, network, feedback)
    noises = search(network, history.months, detect, feedback.part(0.15, 0.9)) if len(network.tested) else {}
    levels, swings = network.levels, {}
    if noises and multiplicative:
        levels = log_factors(network, months.values, long_run_variances(network, noises), feedback)
    elif noises and not is_annual(months.calendar):
        swings = seasonal_swings(network, noises, harmonics(months.dates, "month", 1)[0][:, 1:], feedback)
    breaks, values = [], np.array(series.values, dtype=float)
    terms = harmonics(series.dates, series.step, 1)[0][:, 1:]
    for done, (station, noise) in enumerate(noises.items()):
        feedback.progress(0.9 + 0.1 * done / len(noises))
        found = _breaks(network, months, history, station, levels[station], noise, multiplicative)
        _adjust(values[:, station], series.dates, found, swings.get(station), terms, multiplicative, bounds)
        breaks += [_as_ratio(one) for one in found] if multiplicative else found
    tested = np.isin(np.arange(len(series.ids)), network.tested)
    adjusted = replace(series, values=values, element=lasting_name(series, variable))
    result = Homogenised(series, adjusted, breaks, tested, network.references, multiplicative)
    _tell(result, bool(swings), feedback)
    history.tell(breaks, feedback)
    return result


def _check(series: Series, multiplicative: bool) -> None:
    count = int(np.isfinite(series.values).any(axis=0).sum())
    if count <= LEAST_REFERENCES:
        raise IsoclimeError(
            f"'{series.field}' has values at {counted(count, 'station')}. Breaks are found by comparing stations, "
            f"which takes at least {LEAST_REFERENCES + 1}. Add neighbouring stations to SERIES."
        )
    if multiplicative and (series.values < 0).any():
        date, station = np.argwhere(series.values < 0)[0]
        raise IsoclimeError(
            f"Station {series.ids[station]} has {series.values[date, station]:g} on {series.dates[date]}, but factors "
            "need values of 0 or more. Declare the code in MISSING, or choose ADJUSTMENT=additive."
        )


def _network(months: Months, sites: Sites | None, multiplicative: bool, feedback: Feedback) -> Network:
    def working() -> Array:
        return softened_log(months.values, months.calendar)[0] if multiplicative else months.values

    if months.incomplete:
        feedback.info(
            "Breaks are sought in monthly means. A month needs two thirds of its days; "
            f"left out for having fewer: {counted(months.incomplete, 'month')}. Their days are adjusted like any other."
        )
    references = find_references(working(), months.calendar, sites, feedback)
    months.allow_for_missing_days(references, multiplicative, feedback)
    wild = gross_errors(Network(working(), months.calendar, references), feedback)
    if wild.any():
        months.values[wild] = np.nan
        cases = (f"{months.series.ids[s]} in {str(months.dates[m])[:7]}" for s, m in np.argwhere(wild))
        feedback.warn(f"Very far from their references, and so left out of the search, but kept: {listed(cases)}.")
    return Network(working(), months.calendar, references)


def _breaks(
    network: Network, months: Months, history: History, station: int, levels: Array, noise: Noise, multiplicative: bool
) -> list[Break]:
    """Shifts are still differences here, of logarithms if multiplicative."""
    starts, series = network.breaks[station], months.series
    lengths = np.add.reduceat(network.comparable[station].astype(int), np.concatenate([[0], starts]))
    errors = np.sqrt(noise.long_run * (1 / lengths[:-1] + 1 / lengths[1:]))
    if multiplicative:
        errors /= softened_log(months.values[[station]], months.calendar)[1]
    found = []
    for month, error in zip(starts.tolist(), errors.tolist()):
        date = documented = history.dates[station].get(month)
        if date is None:
            to_the_day = series.step == "day" and not multiplicative
            date = series.dates[day_of_break(network, months, station, month) if to_the_day else months.starts[month]]
        found.append(Break(station, date, float(levels[month] - levels[month - 1]), error, documented is not None))
    return found


def _adjust(
    values: Array,
    dates: Array,
    breaks: list[Break],
    swings: Array | None,
    terms: Array,
    multiplicative: bool,
    bounds: tuple[float, float],
) -> None:
    """In place. Values after the last break keep every digit, even beyond the bounds."""
    ends = np.searchsorted(dates, np.array([found.date for found in breaks], dtype=dates.dtype))
    change = np.zeros(ends.max(initial=0))
    for number, (found, end) in enumerate(zip(breaks, ends)):
        change[:end] += found.shift if swings is None else found.shift + terms[:end] @ swings[number]
    early = values[: len(change)]
    early[:] = np.clip(early * np.exp(change) if multiplicative else early + change, *bounds)


def _as_ratio(found: Break) -> Break:
    ratio = float(np.exp(found.shift))
    return replace(found, shift=ratio, error=ratio * found.error)


def _tell(result: Homogenised, seasonal: bool, feedback: Feedback) -> None:
    broken = len({found.station for found in result.breaks})
    shift = "new level over old (multiplicative)" if result.multiplicative else "new level minus old (additive)"
    feedback.info(
        f"Found {counted(len(result.breaks), 'break')} at {broken:,} of "
        f"{counted(int(result.tested.sum()), 'tested station')}. A shift is {shift}; "
        "each series is adjusted to its latest segment."
    )
    if seasonal:
        feedback.info("The breaks differ by season, and so do the adjustments. A shift is the mean over the year.")
    raw, latest = result.raw, {found.station: found.date for found in result.breaks}
    year = 12 if raw.step == "month" else 365
    young = [s for s, date in latest.items() if np.ptp(np.flatnonzero(_since(raw, s, date))) < year - 1]
    if young:
        feedback.warn(
            f"Adjusted to a latest segment of less than a year, whose level is uncertain: {listed(raw.ids[young])}. "
            "Trends are hardly affected; for normals, set END before that break."
        )
    if not result.tested.all():
        feedback.warn(
            f"Untested, and left as they are: {listed(result.raw.ids[~result.tested], 20)}. A test needs "
            f"{LEAST_MONTHS} months, or {LEAST_YEARS} annual values, "
            f"for which at least {LEAST_REFERENCES} well-correlated stations report too."
        )


def _since(series: Series, station: int, date: np.datetime64) -> Array:
    return np.isfinite(series.values[:, station]) & (series.dates >= date)
