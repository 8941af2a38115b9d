"""How a synoptic station's columns become the variables that are clustered."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..variables import PRECIPITATION, recognise
from ..wording import counted, listed
from .fields import find_field
from .synoptic import SynopticDays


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


def _bearings(values: Array, field: str, feedback: Feedback) -> Array:
    coded = (values < -180) | (values > 360)
    if coded.any():
        feedback.warn(f"{field}: {counted(int(coded.sum()), 'value')} beyond 360° taken as codes for no direction.")
    return np.where(coded, np.nan, values)
