"""Pick days out of daily series."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..series.dates import month_index
from ..series.series import Series
from .season import name_months


def months_of(dates: Array) -> Array:
    return month_index(dates) + 1


def in_period(dates: Array, months: Sequence[int], start: date | None = None, end: date | None = None) -> Array:
    """Which dates lie in the months and from ``start`` to ``end``."""
    keep = np.isin(months_of(dates), months)
    if start is not None:
        keep &= dates >= np.datetime64(start, "D")
    if end is not None:
        keep &= dates <= np.datetime64(end, "D")
    return keep


def learning_days(series: Series, months: Sequence[int], start: date | None, end: date | None) -> Array:
    """The same for a series, which must be daily and have some such day."""
    require_daily(series)
    keep = in_period(series.dates, months, start, end)
    if not keep.any():
        raise IsoclimeError(
            f"MONTHS ({name_months(months)}), START and END leave no day: the series run from {series.dates[0]} to "
            f"{series.dates[-1]}. Widen them."
        )
    return keep


def require_daily(series: Series) -> None:
    # A lone first of the month reads as monthly, yet it is a day as well.
    if series.step != "day" and len(series.dates) > 1:
        raise IsoclimeError("SERIES holds monthly values. Forecasts go from day to day: give a table of daily values.")


def around(values: Array, rows: Array, offsets: Array) -> Array:
    """``values[row + offset]`` as (rows, offsets), NaN beyond the series' ends."""
    index = rows[:, None] + offsets
    return np.where((index >= 0) & (index < len(values)), values.take(index, mode="clip"), np.nan)
