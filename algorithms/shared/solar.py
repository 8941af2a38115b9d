"""The parameters that turn irradiation and sunshine into ratios."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from ...core.variables import OTHER, SOLAR_UNITS, VARIABLES, Variable
from ...core.wording import listed
from .given import Given
from .parameter import Call, Parameter
from .settings import Choice, Integer
from .stations import read_variables

if TYPE_CHECKING:
    from ...core.radiation import SolarScale


class _Unit(Choice):
    """Also takes the usual other spellings: "MJ/m²/d", "hours per month", and "Wh/m2" for a day's."""

    def _read(self, raw: Any, call: Call) -> str:
        word = re.sub(r"\s+per\s+|_", "/", str(raw).strip().lower()).replace("²", "2").replace("^", "")
        word = re.sub(r"/d$", "/day", re.sub(r"^(hours?|hrs?)\b", "h", word))
        # A month's total taken for a day's is refused later, as more than the sun can give.
        known = (unit for unit in self.choices if unit.lower() in (word, f"{word}/day"))
        return next(known, None) or super()._read(raw, call)


def solar_parameters(advanced: bool = True) -> list[Parameter]:
    return [
        Integer(
            "MONTH",
            "Month of irradiation or sunshine (1 to 12)",
            "Also read from a column's name, such as sun_07.",
            minimum=1,
            maximum=12,
            advanced=advanced,
        ),
        _Unit(
            "UNIT",
            "Unit of irradiation or sunshine",
            "With the month, it turns them into clearness index and relative sunshine, which interpolate better.",
            list(SOLAR_UNITS),
            None,
            advanced=advanced,
        ),
    ]


def read_solar(given: Given, fields: tuple[str, ...]) -> tuple[tuple[Variable, ...], list[SolarScale | None]]:
    """Each column's variable and, where it can be interpolated as a share of the possible, its scale."""
    from ...core.radiation import SolarScale
    from ...core.solar_columns import solar_scales

    variables = read_variables(given, fields)
    if given.has("UNIT") and given["VARIABLE"] == "auto" and set(variables) == {OTHER}:
        variables = (VARIABLES[SOLAR_UNITS[given["UNIT"]][0]],) * len(fields)
        given.feedback.info(f"By UNIT, {listed(fields)} is {variables[0].name} after all.")
    scales = solar_scales(fields, variables, given["MONTH"], given["UNIT"])
    for lack in {scale for scale in scales if isinstance(scale, str)}:
        names = listed(field for field, scale in zip(fields, scales) if scale == lack)
        given.feedback.info(f"Without {lack}, the raw values of {names} are interpolated, not their solar ratio.")
    return variables, [scale if isinstance(scale, SolarScale) else None for scale in scales]
