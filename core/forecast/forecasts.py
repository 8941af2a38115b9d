"""Issued forecasts: their table, and how they turned out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..scores import Z_90, root_mean_square
from ..tables.table import Features
from .model import ForecastModel

BASES = ("known type", "carried type", "no type", "mean only")
KNOWN_TYPE, CARRIED_TYPE, NO_TYPE, MEAN_ONLY = range(4)


@dataclass(frozen=True)
class Forecasts:
    """Arrays of shape (stations of the model, issue days, leads); ``estimate`` is NaN where there is no forecast.

    ``basis`` is a position in ``BASES``. ``observed`` is what happened, where the series already holds it.
    """

    model: ForecastModel
    issued: Array
    estimate: Array
    error: Array
    basis: Array
    observed: Array

    def table(self) -> Features:
        made = np.isfinite(self.estimate)
        station, day, ahead = np.nonzero(made)
        return Features(
            {
                "id": self.model.ids[station],
                "issued": self.issued[day],
                "lead": ahead + 1,
                "date": self.issued[day] + ahead + 1,
                "estimate": self.estimate[made],
                "se": self.error[made],
                "basis": np.array(BASES, dtype=object)[self.basis[made]],
                **self.model.region_column(station),
            }
        )

    def verification(self) -> list[tuple[int, int, float, float, float]]:
        """Lead, count, bias, RMSE and the share inside the 90 % interval, on days outside the fitted period."""
        rows = []
        for ahead in range(self.estimate.shape[2]):
            dates = self.issued + ahead + 1
            miss = self.estimate[:, :, ahead] - self.observed[:, :, ahead]
            scored = np.isfinite(miss) & ((dates > self.model.last) | (dates < self.model.first))
            if scored.any():
                miss, error = miss[scored], self.error[:, :, ahead][scored]
                inside = (np.abs(miss) <= Z_90 * error).mean()
                rows.append((ahead + 1, len(miss), miss.mean(), root_mean_square(miss), inside))
        return rows
