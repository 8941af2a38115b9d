"""The parameters that turn irradiation and sunshine into ratios."""

from __future__ import annotations

import re
from typing import Any

from ...core.variables import SOLAR_UNITS
from .parameter import Call, Parameter
from .settings import Choice, Integer


class _Unit(Choice):
    """Also takes the usual other spellings: "MJ/m²/d", "hours per month"."""

    def _read(self, raw: Any, call: Call) -> str:
        if isinstance(raw, str):
            raw = re.sub(r"\s+per\s+|_", "/", raw.lower()).replace("²", "2").replace("^", "")
            raw = re.sub(r"/d$", "/day", re.sub(r"^(hours?|hrs?)\b", "h", raw))
        return super()._read(raw, call)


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
