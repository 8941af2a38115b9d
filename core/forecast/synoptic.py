"""The synoptic station's daily variables, in the form in which they are clustered."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..series.series import Series
from ..variables import PRECIPITATION, recognise
from ..wording import counted, listed
from .days import require_daily
from .fields import find_field


@dataclass(frozen=True)
class SynopticDays:
    """One station's columns by name, each with a value or NaN for every date."""

    station: str
    dates: Array
    columns: dict[str, Array]


@dataclass(frozen=True)
class Recipe:
    """How columns become variables: ``rooted`` ones by their square root, speed and direction as two components."""

    fields: tuple[str, ...]
    rooted: tuple[str, ...] = ()
    speed: str | None = None
    direction: str | None = None

    @property
    def plain(self) -> list[str]:
        wind = (self.speed, self.direction) if self.direction else ()
        return [field for field in self.fields if field not in wind]

    @property
    def names(self) -> list[str]:
        return [*self.plain, *(("eastward wind", "northward wind") if self.direction else ())]

    def variables(self, days: SynopticDays, feedback: Feedback = SILENT) -> Array:
        """(days, names), NaN for a value or a whole column that is not there."""
        column = {field: days.columns.get(field, np.full(len(days.dates), np.nan)) for field in self.fields}
        found = [np.sqrt(np.maximum(column[f], 0)) if f in self.rooted else column[f] for f in self.plain]
        if self.direction:
            speed = column[self.speed] if self.speed else np.ones(len(days.dates))
            found += wind_components(speed, _bearings(column[self.direction], self.direction, feedback))
        return np.column_stack(found)


def wind_components(speed: Array, from_deg: Array) -> list[Array]:
    """Eastward and northward wind, for the direction that it blows from. A calm needs no direction."""
    angle = np.radians(np.where(speed == 0, 0.0, from_deg))
    return [-speed * np.sin(angle), -speed * np.cos(angle)]


def choose_recipe(
    days: SynopticDays, speed: str | None = None, direction: str | None = None, feedback: Feedback = SILENT
) -> Recipe:
    """Find wind and precipitation among the columns by name, unless the wind's are given."""
    fields = tuple(days.columns)
    direction = direction or find_field([f for f in fields if f != speed], "WIND_DIRECTION_FIELD")
    if direction:
        speed = speed or find_field([f for f in fields if f != direction], "WIND_SPEED_FIELD")
        if speed == direction:
            raise IsoclimeError(f"WIND_SPEED_FIELD and WIND_DIRECTION_FIELD are both '{speed}'. Name two columns.")
        if speed:
            feedback.info(f"Wind: {speed} and {direction} (degrees) become an eastward and a northward component.")
        else:
            feedback.warn(f"Wind: {direction} (degrees) has no speed, so all winds count alike. See WIND_SPEED_FIELD.")
        bearings = days.columns[direction][np.isfinite(days.columns[direction])]
        if len(bearings) and np.quantile(bearings, 0.7) <= 36 and not ((bearings > 36) & (bearings < 88)).any():
            feedback.warn(f"{direction} looks like tens of degrees or compass points. If so, convert it to degrees.")
    elif speed:
        raise IsoclimeError("WIND_SPEED_FIELD is given, but no direction was found. Name it in WIND_DIRECTION_FIELD.")
    rooted = tuple(f for f in fields if recognise(f) is PRECIPITATION and f not in (speed, direction))
    if rooted:
        feedback.info(f"The square root of {listed(rooted)} is used, so that a few downpours do not make the types.")
    return Recipe(fields, rooted, speed, direction)


def synoptic_days(series: Sequence[Series], station: str | None, feedback: Feedback = SILENT) -> SynopticDays:
    """The days of ``station``; when that is None, of the station with the most complete days."""
    require_daily(series[0])
    ids = series[0].ids
    if station is None:
        index = int(np.logical_and.reduce([np.isfinite(one.values) for one in series]).sum(axis=0).argmax())
        if len(ids) > 1:
            feedback.info(f"STATION is empty: taking {ids[index]}, which has the most days with every variable.")
    else:
        found = find_station(ids, station)
        if found is None:
            raise IsoclimeError(f"STATION '{station}' is not in SERIES, which has {listed(ids)}. Give one of those.")
        index = found
    return SynopticDays(str(ids[index]), series[0].dates, {one.field: one.values[:, index] for one in series})


def days_for_model(
    series: Sequence[Series], fields: Sequence[str], learned_at: str, station: str | None, feedback: Feedback = SILENT
) -> SynopticDays:
    """New days for types learned from ``fields``: at ``station``, else at the same station, else at the only one."""
    ids = series[0].ids
    days = synoptic_days(series, station or (learned_at if len(ids) > 1 else None))
    if station and _bare(days.station) != _bare(learned_at):
        feedback.warn(f"The types were learned at station {learned_at}, and may not fit the days of {days.station}.")
    elif _bare(days.station) != _bare(learned_at):
        feedback.info(f"The only station of SERIES stands for {learned_at}, where the types were learned.")
    spelling = {name.lower(): name for name in days.columns}
    columns = {field: days.columns[spelling[field.lower()]] for field in fields if field.lower() in spelling}
    if len(columns) < len(fields):
        feedback.warn(
            f"Assigning types without {listed(f for f in fields if f not in columns)}, which MODEL also uses."
        )
    return SynopticDays(days.station, days.dates, columns)


def fields_for_model(fields: Sequence[str], offered: Sequence[str], chosen: Sequence[str]) -> list[str]:
    """The columns to read for types learned from ``fields``: those ``chosen``, else all that the table offers."""
    known = {field.lower() for field in fields}
    named = {name.lower() for name in chosen} or known
    found = [name for name in offered if name.lower() in named]
    if not found or not named <= known:
        raise IsoclimeError(
            f"MODEL was learned from {listed(fields, 12)}, but {'FIELDS names' if chosen else 'SERIES has'} "
            f"{listed(chosen or offered, 12)}. Give the columns under the model's names, and leave FIELDS empty."
        )
    return found


def find_station(ids: Array, station: str) -> int | None:
    """The position of an id; failing that, of the only one that differs by case or by zeros a spreadsheet dropped."""
    exact = np.flatnonzero(ids == station)
    found = exact if len(exact) else [i for i, own in enumerate(ids) if _bare(own) == _bare(station)]
    return int(found[0]) if len(found) == 1 else None


def _bare(station: str) -> str:
    return station.strip().lstrip("0").lower()


def _bearings(values: Array, field: str, feedback: Feedback) -> Array:
    coded = (values < -180) | (values > 360)
    if coded.any():
        feedback.warn(f"{field}: {counted(int(coded.sum()), 'value')} beyond 360° taken as codes for no direction.")
    return np.where(coded, np.nan, values)
