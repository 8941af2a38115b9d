"""What is being mapped: its bounds, and how it is recognised from a column's name."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from .feedback import SILENT, Feedback


@dataclass(frozen=True)
class Variable:
    """A kind of quantity. ``height_factor`` is f in distance D2 of Lefèvre et al. (2002)."""

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    height_factor: float = 100.0


TEMPERATURE = Variable("temperature")
PRECIPITATION = Variable("precipitation", lower=0.0, height_factor=200.0)
PRESSURE = Variable("pressure")
VAPOUR = Variable("vapour", lower=0.0)
IRRADIATION = Variable("irradiation", lower=0.0, height_factor=300.0)
SUNSHINE = Variable("sunshine", lower=0.0, height_factor=300.0)
OTHER = Variable("other")
# Recognised by name only: the choice for it is "other" with bounds.
HUMIDITY = Variable("relative humidity", lower=0.0, upper=100.0)
# How fast the standard atmosphere cools with height.
STANDARD_LAPSE_K_PER_KM = 6.5
VARIABLES = {v.name: v for v in (TEMPERATURE, PRECIPITATION, PRESSURE, VAPOUR, IRRADIATION, SUNSHINE, OTHER)}

# The variable, the MJ/m² or hours in one unit, and whether it is a month's total rather than a day's.
SOLAR_UNITS = {
    "MJ/m2/day": ("irradiation", 1.0, False),
    "kWh/m2/day": ("irradiation", 3.6, False),
    "Wh/m2/day": ("irradiation", 0.0036, False),
    "J/cm2/day": ("irradiation", 0.01, False),
    "W/m2": ("irradiation", 0.0864, False),
    "MJ/m2/month": ("irradiation", 1.0, True),
    "kWh/m2/month": ("irradiation", 3.6, True),
    "h/day": ("sunshine", 1.0, False),
    "h/month": ("sunshine", 1.0, True),
}

# Tried in order, on ``plain_words``.
_NAMES = (
    (OTHER, r"anom|\b(diff|delta|change|trend|bias|error|resid|balance|zscore|spi|spei|pet|days)"),
    (HUMIDITY, r"humid|humed|umid|feuchte|\b(rh|hurs|relhum|hum)\b"),
    (VAPOUR, r"vapo|dampf|\b(vap|vp|vpd|ea|mnvp)\b"),
    (PRESSURE, r"\b(pres|press|slp|mslp|qff|qfe|qnh|hpa)\b|pressu|pressi|presion|druck"),
    (
        PRECIPITATION,
        r"precip|(?<![rdgt])rain|nieders|lluvia|plui|piogg|chuva|neerslag|\b(prec|prcp|ppt|pcp|pr|rr|rsk|pre)\b",
    ),
    (IRRADIATION, r"radia|strahl|rayonn|\b(ghi|rsds|srad|rad|ssrd|irr)\b"),
    (SUNSHINE, r"sunsh|sonnen|ensoleil|insola|\b(sun|tsun|ssd|sdk|sund)\b"),
    (TEMPERATURE, r"temp(?!o)|\bt ?(max|min|mean|avg|med|moy|air)|\b(t|ta|tx|tn|tg|tm|tmp|tas|tasmax|tasmin|tmk)\b"),
)


def plain_words(name: str) -> str:
    """A name in lower case without accents or digits, its words parted by single spaces."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return " ".join(re.findall(r"[a-z]+", plain))


def recognise(field: str) -> Variable:
    """The variable that a column's name plainly stands for; ``OTHER`` for anomalies and for any other name."""
    words = plain_words(field)
    return next((variable for variable, pattern in _NAMES if re.search(pattern, words)), OTHER)


def choose_variables(choice: str, fields: Sequence[str], feedback: Feedback = SILENT) -> tuple[Variable, ...]:
    """One variable for each column: the one chosen or, for "auto", the one that its name stands for."""
    if choice != "auto":
        return (VARIABLES[choice],) * len(fields)
    variables = tuple(recognise(field) for field in fields)
    for variable in dict.fromkeys(variables):
        names = ", ".join(field for field, found in zip(fields, variables) if found is variable)
        feedback.info(f"VARIABLE=auto takes {names} as '{variable.name}'.")
    return variables
