"""Issue forecasts from a model, the latest temperatures and the weather types."""

from __future__ import annotations

from datetime import date

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..series.series import Series
from ..tables.matching import pair_ids
from ..wording import counted, listed
from .cokriging import EXPECTED_DAYS, PAPER, REAL_DAYS, Rule
from .days import around, in_period, require_daily
from .forecasts import CARRIED_TYPE, KNOWN_TYPE, MEAN_ONLY, NO_TYPE, Forecasts
from .links import DayTypes
from .model import ForecastModel, StationModel
from .season import MOST_LEADS, check_leads, name_months

SILENT_DAYS = 30
MOST_ROWS = 10_000_000

_COMING = EXPECTED_DAYS > 0


def issue_forecasts(
    model: ForecastModel,
    series: Series,
    types: DayTypes | None,
    start: date | None = None,
    end: date | None = None,
    leads: int = MOST_LEADS,
    rule: Rule = PAPER,
    feedback: Feedback = SILENT,
) -> Forecasts:
    """Forecast from each day of the model's season from ``start`` to ``end``; without ``start``, from the last.

    A forecast sees the temperatures up to its issue day, and the types up to four days after it.
    """
    check_leads(leads)
    require_daily(series)
    columns = _columns(model, series, feedback)
    issued = _issue_days(model, series.take(np.array(list(columns.values()))), start, end, feedback)
    shape = (len(model.stations), len(issued), leads)
    if shape[0] * shape[1] * leads > MOST_ROWS:
        raise IsoclimeError(
            f"{shape[0] * shape[1] * leads:,} forecasts are more than {MOST_ROWS:,}. Narrow START and END."
        )
    codes = _type_codes(model, types, issued, feedback)
    rows, basis = (issued - series.dates[0]).astype(int), _basis(codes, rule.carry)[:, :leads]
    estimate, error, observed = np.full((3, *shape), np.nan)
    found = Forecasts(model, issued, estimate, error, np.tile(basis, (shape[0], 1, 1)), observed)
    gappy = 0
    for done, (number, column) in enumerate(columns.items()):
        feedback.progress(done / len(columns))
        station, real = model.stations[number], series.values[:, column]
        _warn_of_other_units(station, around(real, rows, np.array([0])), feedback)
        recent = np.isfinite(around(real, rows, np.arange(1 - SILENT_DAYS, 1)))
        terms = recent[:, -len(REAL_DAYS) :]
        both = np.array(station.forecast(model.structures, real, rows, codes, rule))
        fallback = recent.any(axis=1) & ~terms.any(axis=1)
        both[:, fallback] = _means(station, codes[fallback])
        estimate[number], error[number] = both[:, :, :leads]
        found.basis[number, fallback] = MEAN_ONLY
        observed[number] = around(real, rows, np.arange(1, leads + 1))
        gappy += int((terms.any(axis=1) & ~terms.all(axis=1)).sum())
    _say_types(codes, issued, rule.carry, feedback)
    _say_temperatures(found, list(columns), gappy, feedback)
    return found


def _columns(model: ForecastModel, series: Series, feedback: Feedback) -> dict[int, int]:
    """The column of the series for each station of the model that it holds."""
    columns = pair_ids(model.ids, series.ids, feedback=feedback)
    absent = np.delete(model.ids, list(columns))
    if not columns:
        raise IsoclimeError(
            f"MODEL was fitted for other stations ({listed(absent)}) than those of SERIES ({listed(series.ids)}). "
            "Give their series, or fit a model for these stations with forecastmodel."
        )
    if absent.size:
        feedback.warn(f"In MODEL but not in SERIES, so without a forecast: {listed(absent)}.")
    others = np.delete(series.ids, list(columns.values()))
    if len(others):
        say = feedback.info if model.has_regions else feedback.warn
        say(f"In SERIES but not in MODEL, so without a forecast of their own: {listed(others)}.")
    return columns


def _issue_days(
    model: ForecastModel, series: Series, start: date | None, end: date | None, feedback: Feedback
) -> Array:
    reported = series.dates[np.isfinite(series.values).any(axis=1)]
    if not len(reported):
        raise IsoclimeError(f"SERIES has no {series.field} at the stations of MODEL. Check FIELD.")
    last = reported[-1]
    if end or start:
        # A day that is asked for may follow the last report, as long as the equation reaches back to that.
        asked = np.datetime64(end or start, "D")
        last = asked if last < asked < last + len(REAL_DAYS) else last
    days = np.arange(reported[0], last + 1)
    days = days[in_period(days, model.months, start, end)]
    if not len(days):
        raise IsoclimeError(
            f"No day to issue a forecast on: MODEL is for {name_months(model.months)}, and the temperatures run from "
            f"{reported[0]} to {reported[-1]}. Give START and END within both, or the model of another season."
        )
    if start is None:
        days = days[-1:]
        latest = min(np.datetime64(end, "D"), last) if end else last
        if days[0] < latest:
            feedback.warn(
                f"{latest} is outside the model's season ({name_months(model.months)}): going back to {days[0]}."
            )
    span = f"{days[0]}" if len(days) == 1 else f"{len(days):,} days from {days[0]} to {days[-1]}"
    feedback.info(f"Issuing forecasts on {span}.")
    if ((days >= model.first - 1) & (days < model.last)).any():
        feedback.warn(
            f"The model was fitted to {model.first} to {model.last}: forecasts for those days are no test of it."
        )
    return days


def _type_codes(model: ForecastModel, types: DayTypes | None, issued: Array, feedback: Feedback) -> Array:
    window = issued[:, None] + EXPECTED_DAYS
    if types is None:
        return np.full(window.shape, -1)
    if not np.isin(types.labels, model.types).any():
        raise IsoclimeError(
            f"WEATHER_TYPES has the types {listed(np.unique(types.labels))}, but MODEL knows {listed(model.types)}. "
            "Give types from the catalogue that the model was fitted with."
        )
    marked = np.isin(types.dates, np.array(list(model.landmarks), dtype="datetime64[D]"))
    agree = [model.landmarks[str(day)] == label for day, label in zip(types.dates[marked], types.labels[marked])]
    if len(agree) >= 10 and np.mean(agree) < 0.5:
        feedback.warn(
            "WEATHER_TYPES gives other types to past days than the table that MODEL was fitted with. If the types were "
            "learned anew, their numbers have changed: assign days with the saved types, or fit the model again."
        )
    strange = [name for name in types.names(window) if name not in model.types]
    if strange:
        feedback.warn(f"Types that the model has never seen count as unknown: {listed(strange)}.")
    return types.codes(window, model.types)


def _basis(codes: Array, carry: bool) -> Array:
    known = codes >= 0
    carried = np.logical_or.accumulate(known, axis=1) & carry
    return np.where(known, KNOWN_TYPE, np.where(carried, CARRIED_TYPE, NO_TYPE))[:, _COMING].astype(np.int8)


def _means(station: StationModel, codes: Array) -> Array:
    """Estimates and errors without any recent temperature: the mean of the day's type, else of the season."""
    expected = station.expected(codes[:, _COMING])
    known = np.isfinite(expected)
    error = np.where(known, station.type_spread, station.spread) * station.inflation
    return np.array([np.where(known, expected, station.mean), error])


def _warn_of_other_units(station: StationModel, latest: Array, feedback: Feedback) -> None:
    far = np.abs(latest - station.mean) > 6 * station.spread + 1e-6
    if far.any():
        feedback.warn(
            f"Station {station.id}: {counted(int(far.sum()), 'temperature')}, such as {latest[far][0]:g}, far from the "
            f"fitted mean of {station.mean:.1f}, and used all the same. Check the values, their unit and MISSING."
        )


def _say_types(codes: Array, issued: Array, carry: bool, feedback: Feedback) -> None:
    none = (codes < 0).all(axis=1)
    some = (codes[:, _COMING] < 0).any(axis=1) & ~none
    if some.any():
        remedy = "the last known type is carried forward" if carry else "the weights are solved without them"
        feedback.warn(
            f"Coming weather types are unknown on {counted(int(some.sum()), 'issue day')} ({listed(issued[some], 3)}): "
            f"{remedy}, and the standard error allows for that."
        )
    if none.any():
        feedback.warn(
            f"No recent weather type to carry forward on {counted(int(none.sum()), 'issue day')} "
            f"({listed(issued[none], 3)}): the forecast rests on the recent temperatures alone."
        )


def _say_temperatures(found: Forecasts, numbers: list[int], gappy: int, feedback: Feedback) -> None:
    ids = found.model.ids[numbers]
    silent, mean_only = np.isnan(found.estimate[numbers, :, 0]), found.basis[numbers, :, 0] == MEAN_ONLY
    if silent.all():
        raise IsoclimeError(
            f"No station of MODEL has a temperature in the {SILENT_DAYS} days up to {found.issued[-1]}. "
            "Give recent values, or other START and END."
        )
    if gappy:
        feedback.info(
            f"Some of the last five days are missing on {counted(gappy, 'station-day')}: the weights were solved "
            "anew for the rest."
        )
    if mean_only.any():
        feedback.warn(
            f"All of the last five days are missing on {counted(int(mean_only.sum()), 'station-day')}, at "
            f"{listed(ids[mean_only.any(axis=1)])}: the forecast is the type's mean, or the season's."
        )
    if silent.any():
        feedback.warn(
            f"No forecast on {counted(int(silent.sum()), 'station-day')} after {SILENT_DAYS} days without a "
            f"temperature, at {listed(ids[silent.any(axis=1)])}."
        )
    for lead, count, _, rmse, inside in found.verification():
        feedback.info(
            f"Day {lead} against {counted(count, 'observation')} outside the fitted period: RMSE {rmse:.2f}, "
            f"{inside:.0%} inside the 90% interval."
        )
