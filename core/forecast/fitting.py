"""Fit a forecast model, and find out how good it is on days that it has not seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..series.series import Series
from ..tables.matching import pair_ids
from ..wording import counted, listed
from .coregionalisation import STRUCTURES
from .days import in_period, learning_days, months_of
from .expected import FEWEST_OF_A_TYPE, Learned, learn_stations
from .links import DayTypes
from .model import ForecastModel
from .scores import CARRIED, KNOWN, PERSISTENCE, SIMPLE, TYPE_MEAN, Scores
from .season import name_months

FOLDS = 5
FEWEST_DAYS = 60
MOST_STATIONS = 2000

_SHORT_RECORD_DAYS = 300
_BLOCK_DAYS = 90
_LANDMARKS = 40


@dataclass(frozen=True)
class Fit:
    """The model, what it was made from, its cross-validation and its scores on the season's days after the fit."""

    model: ForecastModel
    learned: Learned
    crossed: Scores
    later: Scores


def fit_forecast(
    series: Series,
    types: DayTypes,
    months: Sequence[int] | None = None,
    start: date | None = None,
    end: date | None = None,
    regions: Mapping[str, str] | None = None,
    fields: Sequence[str] | None = None,
    feedback: Feedback = SILENT,
) -> Fit:
    """Fit every station, or those that ``regions`` gives a region for. ``months`` defaults to those that have types.

    ``fields`` are the columns that the series was made from, when they are not its own.
    """
    months = _season(types, months, feedback)
    days = learning_days(series, months, start, end)
    names = _type_names(series, types, days)
    codes = np.where(in_period(series.dates, months), types.codes(series.dates, names), -1)
    fitted = np.where(days, codes, -1)
    series, region_of = _representatives(series, regions, feedback) if regions else (series, {})
    series = _long_enough(series, fitted >= 0, months, feedback)
    learned = learn_stations(series, fitted, len(names), feedback.part(0, 0.15))
    _say_rare_types(series.ids, learned.type_days, names, feedback)
    crossed = _cross_validate(series, fitted, len(names), feedback.part(0.15, 0.9))
    stations = tuple(
        replace(station, region=region_of.get(station.id, ""), inflation=float(inflation))
        for station, inflation in zip(learned.stations, np.fmax(crossed.error_ratio, 1.0))
    )
    used = np.flatnonzero((fitted >= 0) & np.isfinite(series.values).any(axis=1))
    landmarks = {str(series.dates[row]): names[fitted[row]] for row in used[-_LANDMARKS:]}
    first, last = series.dates[used[[0, -1]]]
    model = ForecastModel(tuple(fields or [series.field]), months, first, last, names, landmarks, STRUCTURES, stations)
    fit = Fit(model, learned, crossed, _score_later_days(model, series, codes, feedback.part(0.9, 1)))
    _say_scores(fit, feedback)
    return fit


def _season(types: DayTypes, months: Sequence[int] | None, feedback: Feedback) -> tuple[int, ...]:
    typed = tuple(np.unique(months_of(types.dates)).tolist())
    if months is None:
        feedback.info(f"MONTHS is empty: taking {name_months(typed)}, as in WEATHER_TYPES.")
    season = tuple(month for month in months or typed if month in typed)
    if not season:
        raise IsoclimeError(
            f"WEATHER_TYPES covers {name_months(typed)}, and none of MONTHS. Give the same MONTHS as in weathertypes."
        )
    if len(season) < len(months or typed):
        feedback.warn(f"Of MONTHS, only {name_months(season)} can be fitted: the others have no weather types.")
    if len(season) > 6:
        feedback.warn("Over so many months a type's mean mixes the seasons. One model for each season does better.")
    return season


def _type_names(series: Series, types: DayTypes, days: Array) -> tuple[str, ...]:
    names = types.names(series.dates[days])
    if not names:
        raise IsoclimeError(
            f"No day to fit has a weather type: WEATHER_TYPES runs from {types.dates[0]} to {types.dates[-1]}, the "
            f"days to fit from {series.dates[days][0]} to {series.dates[days][-1]}. Give types for those years."
        )
    return names


def _representatives(series: Series, regions: Mapping[str, str], feedback: Feedback) -> tuple[Series, dict[str, str]]:
    wanted = list(regions)
    places = pair_ids(wanted, series.ids, feedback=feedback)
    absent = [station for number, station in enumerate(wanted) if number not in places]
    if len(absent) == len(regions):
        raise IsoclimeError(
            f"REGIONS is for other stations ({listed(absent)}) than SERIES ({listed(series.ids)}). "
            "Run thermalregions on this table."
        )
    if absent:
        feedback.warn(f"Representatives that SERIES lacks, so that their regions get no model: {listed(absent)}.")
    found = {place: regions[wanted[number]] for number, place in places.items()}
    return series.take(np.array(list(found))), {str(series.ids[place]): region for place, region in found.items()}


def _usable(series: Series, days: Array, fewest: int) -> Array:
    """Which stations have so many of these days, at least half of that number after another."""
    valid = np.isfinite(series.values) & days[:, None]
    return np.asarray((valid.sum(axis=0) >= fewest) & ((valid[1:] & valid[:-1]).sum(axis=0) >= fewest / 2))


def _long_enough(series: Series, days: Array, months: Sequence[int], feedback: Feedback) -> Series:
    keep, sizes = _usable(series, days, FEWEST_DAYS), np.isfinite(series.values)[days].sum(axis=0)
    need = f"{FEWEST_DAYS} days, mostly consecutive, with a temperature and a weather type in {name_months(months)}"
    if not keep.any():
        raise IsoclimeError(
            f"Too few days: a station needs {need}, and the longest record has {sizes.max()}. "
            "Give longer series, more MONTHS or a later END."
        )
    if keep.sum() > MOST_STATIONS:
        raise IsoclimeError(f"{keep.sum():,} stations are more than the {MOST_STATIONS:,} of one model. Give REGIONS.")
    if not keep.all():
        feedback.warn(
            f"{counted(int((~keep).sum()), 'station')} left out for lack of {need}: {listed(series.ids[~keep])}."
        )
    short = keep & (sizes < _SHORT_RECORD_DAYS)
    if short.any():
        feedback.warn(f"Fitted to fewer than {_SHORT_RECORD_DAYS} days, so less certain: {listed(series.ids[short])}.")
    return series.take(keep)


def _say_rare_types(ids: Array, type_days: Array, names: Sequence[str], feedback: Feedback) -> None:
    rare = np.argwhere(type_days < FEWEST_OF_A_TYPE)
    if len(rare):
        cases = (f"type {names[k]} at {ids[i]} ({counted(int(type_days[i, k]), 'day')})" for i, k in rare)
        feedback.warn(
            f"Never seen, or on fewer than {FEWEST_OF_A_TYPE} days: {listed(cases, 5)}. There the expected temperature "
            "falls back on the station's mean plus that type's departure over all stations."
        )


def _cross_validate(series: Series, codes: Array, types: int, feedback: Feedback) -> Scores:
    """Deal the days to the folds in long blocks, since neighbouring days are alike, and fit everything afresh."""
    days = (codes >= 0) & np.isfinite(series.values).any(axis=1)
    fold = (days.cumsum() - 1) // min(_BLOCK_DAYS, int(days.sum()) // FOLDS) % FOLDS
    scores = Scores(len(series.ids), types)
    for number in range(FOLDS):
        part, held = feedback.share(number, FOLDS), days & (fold == number)
        usable = np.flatnonzero(_usable(series, days & ~held, FEWEST_DAYS // 2))
        if not len(usable):
            continue
        learned = learn_stations(series.take(usable), np.where(held, -1, codes), types, part.part(0, 0.5))
        for done, (column, station) in enumerate(zip(usable, learned.stations)):
            part.progress(0.5 + 0.5 * done / len(usable))
            scores.add(column, station, np.where(days, series.values[:, column], np.nan), codes, held)
    return scores


def _score_later_days(model: ForecastModel, series: Series, codes: Array, feedback: Feedback) -> Scores:
    scores, in_season = Scores(len(model.stations), len(model.types)), in_period(series.dates, model.months)
    for column, station in enumerate(model.stations):
        feedback.progress(column / len(model.stations))
        real = np.where(in_season, series.values[:, column], np.nan)
        scores.add(column, station, real, codes, series.dates > model.last)
    return scores


def _say_scores(fit: Fit, feedback: Feedback) -> None:
    model = fit.model
    feedback.info(
        f"Fitted {counted(len(model.stations), 'station')} and {counted(len(model.types), 'weather type')} for "
        f"{name_months(model.months)}, {model.first} to {model.last}."
    )
    for label, scores in (("Cross-validated", fit.crossed), (f"After {model.last}", fit.later)):
        if scores.count[:, 0].any():
            rmse = scores.rmse[:, 0]
            feedback.info(
                f"{label}, RMSE one day ahead: {rmse[KNOWN]:.2f} with the coming types known, as from a perfect "
                f"synoptic forecast; {rmse[CARRIED]:.2f} with the last type carried forward; {rmse[SIMPLE]:.2f} by "
                f"simple cokriging; {rmse[TYPE_MEAN]:.2f} for the type's mean; {rmse[PERSISTENCE]:.2f} for persistence."
            )
    if fit.crossed.rmse[KNOWN, 0] > fit.crossed.rmse[[TYPE_MEAN, PERSISTENCE], 0].min():
        feedback.warn(
            "In cross-validation a simpler forecast did better than cokriging. Try other types or more years."
        )
