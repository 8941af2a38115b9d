"""The annual cycle: sines and cosines of the time of year, and medians by month."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .dates import DAYS_PER_YEAR, month_index


def harmonics(dates: Array, step: str, count: int) -> tuple[Array, Array]:
    """A constant and ``count`` annual harmonics as (dates, terms), and the order of each term.

    Six harmonics of months span the twelve monthly means exactly.
    """
    if step == "month":
        turn = month_index(dates) / 12 + 1 / 24
    else:
        turn = (dates.astype("datetime64[D]").astype(int) + 0.5) / DAYS_PER_YEAR
    order = np.arange(1, 2 * count + 2) // 2
    angle = 2 * np.pi * np.outer(turn, order)
    terms = np.where(np.arange(len(order)) % 2 == 1, np.sin(angle), np.cos(angle))
    size = 12 if step == "month" else None
    return terms[:, :size], order[:size]


def monthly_medians(values: Array, calendar: Array) -> Array:
    """(stations, 12) from (stations, dates) and each date's month from 0; 0 for a month without values."""
    medians, rows = np.zeros((len(values), 12)), np.arange(len(values))
    for month in np.unique(calendar):
        ordered = np.sort(values[:, calendar == month], axis=1)
        counts = np.isfinite(ordered).sum(axis=1)
        medians[:, month] = np.nan_to_num((ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2)
    return medians
