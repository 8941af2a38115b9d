"""Parts of ``datetime64`` dates."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

DAYS_PER_YEAR = 365.2425


def month_index(dates: Array) -> Array:
    """The calendar month, from 0."""
    return dates.astype("datetime64[M]").astype(int) % 12


def days_in_month(dates: Array) -> Array:
    month = dates.astype("datetime64[M]")
    return ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(int)


def year_of(dates: Array) -> Array:
    return dates.astype("datetime64[Y]").astype(int) + 1970


def decimal_year(dates: Array | np.datetime64) -> Array:
    """For the axis of a plot: 1 July 1990 is about 1990.5."""
    return 1970 + np.asarray(dates, dtype="datetime64[D]").astype(int) / DAYS_PER_YEAR
