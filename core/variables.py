"""What is being mapped: its bounds, and how it is recognised from a column's name."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass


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
VARIABLES = {v.name: v for v in (TEMPERATURE, PRECIPITATION, PRESSURE, VAPOUR, IRRADIATION, SUNSHINE, OTHER)}
