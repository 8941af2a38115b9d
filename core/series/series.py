"""Station series on one regular calendar."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .dates import month_index, year_of


@dataclass(frozen=True)
class Series:
    """One variable at ``n`` stations over ``t`` consecutive days or months.

    ``dates`` is ``datetime64[D]`` with none skipped, a month as its first day. ``values`` is (t, n), NaN for a gap.
    ``ids`` is an object array of text, and ``step`` is "day" or "month". ``element`` is what the table says that a
    column such as "value" holds.
    """

    field: str
    ids: Array
    dates: Array
    values: Array
    step: str
    element: str | None = None

    @property
    def quantity(self) -> str:
        """The most telling name for the values."""
        return self.element or self.field

    @property
    def months(self) -> Array:
        """The calendar month of each date, 1 to 12."""
        return month_index(self.dates) + 1

    @property
    def years(self) -> Array:
        return year_of(self.dates)

    def take(self, index: Array) -> Series:
        """The stations at these positions, or where this mask is true."""
        return replace(self, ids=self.ids[index], values=self.values[:, index])

    def between(self, start: np.datetime64 | None, end: np.datetime64 | None) -> Series:
        """The dates from ``start`` to ``end``, both included; a month counts when either falls in it."""
        unit = "datetime64[M]" if self.step == "month" else "datetime64[D]"
        keep = np.ones(len(self.dates), dtype=bool)
        if start is not None:
            keep &= self.dates >= start.astype(unit)
        if end is not None:
            keep &= self.dates <= end
        return replace(self, dates=self.dates[keep], values=self.values[keep])
