"""Days and months: months from days, and the normal that belongs to a date."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import IsoclimeError
from ...feedback import SILENT, Feedback
from ...variables import PRECIPITATION, SUNSHINE, Variable
from ...wording import counted
from ..dates import days_in_month, month_index
from ..series import Series

MOST_DATES = 200_000

_MOST_MISSING_DAYS = 10
_LONGEST_GAP_DAYS = 4


def is_total(variable: Variable) -> bool:
    """Whether a month is the sum of its days, not their mean."""
    return variable in (PRECIPITATION, SUNSHINE)


def check_length(series: Series) -> None:
    if len(series.dates) > MOST_DATES:
        raise IsoclimeError(
            f"The series of '{series.field}' have {len(series.dates):,} dates, from {series.dates[0]} to "
            f"{series.dates[-1]}; the limit is {MOST_DATES:,}. Look for a mistyped year, or split the table."
        )


def to_months(series: Series, total: bool, feedback: Feedback = SILENT) -> Series:
    """A total needs every day. A mean may lack 10 days, of which 4 in a row."""
    if series.step == "month":
        return series
    months, starts = np.unique(series.dates.astype("datetime64[M]"), return_index=True)
    values = np.full((len(months), len(series.ids)), np.nan)
    dropped = 0
    for row, (month, days) in enumerate(zip(months, np.split(series.values, starts[1:]))):
        feedback.check()
        before = int((series.dates[starts[row]] - month.astype("datetime64[D]")).astype(int))
        absent = np.pad(
            np.isnan(days), ((before, int(days_in_month(month)) - before - len(days)), (0, 0)), constant_values=1
        )
        complete = ~absent.any(axis=0) if total else _nearly_complete(absent)
        values[row, complete] = (np.nansum if total else np.nanmean)(days[:, complete], axis=0)
        dropped += int((~complete & ~absent.all(axis=0)).sum())
    rule = "a total needs every day" if total else "a mean may lack 10 days, at most 4 of them in a row"
    feedback.info(f"Months from days: {rule}. That leaves {counted(dropped, 'incomplete station month')} missing.")
    return replace(series, dates=months.astype("datetime64[D]"), values=values, step="month")


def _nearly_complete(absent: Array) -> Array:
    runs = np.lib.stride_tricks.sliding_window_view(absent, _LONGEST_GAP_DAYS + 1, axis=0)
    return (absent.sum(axis=0) <= _MOST_MISSING_DAYS) & ~runs.all(axis=-1).any(axis=0)


def month_shares(dates: Array, smooth: bool) -> Array:
    """(dates, 12): how the twelve monthly normals make the normal of each date.

    A smooth cycle runs straight between mid-months, through knots pushed out so that months keep their means.
    """
    if not smooth:
        return np.eye(12)[month_index(dates)]
    month = np.eye(12)
    return _between_mid_months(dates) @ (month * 5 / 4 - (np.roll(month, 1, 0) + np.roll(month, -1, 0)) / 8)


def _between_mid_months(dates: Array) -> Array:
    day = (dates - dates.astype("datetime64[M]").astype("datetime64[D]")).astype(int)
    position = month_index(dates) + (day + 0.5) / days_in_month(dates) - 0.5
    away = np.abs((position[:, None] - np.arange(12) + 6) % 12 - 6)
    return np.maximum(1 - away, 0)
