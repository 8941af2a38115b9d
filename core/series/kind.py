"""What a series holds, and the values that it may take."""

from __future__ import annotations

import re

import numpy as np

from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..variables import OTHER, PRECIPITATION, Variable, choose_variables, recognise
from .series import Series

_WIND = re.compile(r"wind|speed|gust|viento", re.I)


def series_variable(series: Series, choice: str = "auto", feedback: Feedback = SILENT) -> Variable:
    """As ``choose_variables``; but values whose name says nothing are also judged by their numbers."""
    name = series.quantity
    unnamed = recognise(name) is OTHER and name != OTHER.name and not _WIND.search(name)
    if choice == "auto" and unnamed and _like_precipitation(series):
        feedback.info(f"VARIABLE=auto takes {name} as 'precipitation': it is never negative, very variable and skewed.")
        return PRECIPITATION
    return choose_variables(choice, [name], feedback)[0]


def lasting_name(series: Series, variable: Variable) -> str:
    """A name from which the next algorithm comes to the same variable: the series' own, if that will do."""
    return series.quantity if series_variable(series) is variable else variable.name


def series_bounds(
    series: Series,
    variable: Variable,
    minimum: float | None = None,
    maximum: float | None = None,
    feedback: Feedback = SILENT,
) -> tuple[float, float]:
    """The bounds given, else the variable's; else those of what is plainly a percentage or a wind speed."""
    lower, upper = variable.lower, variable.upper
    if variable is OTHER and np.fmin.reduce(series.values, axis=None) >= 0:
        # Whatever their name, values that pile up at 100 show a percentage.
        saturated = np.fmax.reduce(series.values, axis=None) == 100 and np.count_nonzero(series.values == 100) > 1
        if maximum is None and saturated:
            lower, upper = 0.0, 100.0
            feedback.info(f"{series.quantity} is taken as a percentage, 0 to 100. MINIMUM and MAXIMUM change that.")
        elif minimum is None and _WIND.search(series.quantity):
            lower = 0.0
            feedback.info(f"{series.quantity} is kept from falling below 0. MINIMUM changes that.")
    lower, upper = lower if minimum is None else minimum, upper if maximum is None else maximum
    if lower > upper:
        raise IsoclimeError(f"The lowest value allowed, {lower:g}, lies above the highest. Check MINIMUM and MAXIMUM.")
    return lower, upper


def _like_precipitation(series: Series) -> bool:
    if not np.fmin.reduce(series.values, axis=None) >= 0:
        return False
    # Station by station: a spread between stations, or one station's wild value, is no skew of the variable.
    sample = series.values[:, :: 1 + len(series.ids) // 50]
    votes = [_skewed(column[np.isfinite(column)]) for column in sample.T if np.isfinite(column).sum() > 2]
    return 2 * sum(votes) > len(votes)


def _skewed(values: np.ndarray) -> bool:
    deviations = values - values.mean()
    spread = deviations.std()
    return bool(spread > 0.35 * values.mean() and np.mean(deviations**3) > 0.5 * spread**3)
