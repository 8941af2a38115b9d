"""What is learnt once from long series."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...sites import Sites
from ...variables import PRECIPITATION, Variable
from ..dates import days_in_month
from .formulas import Formula
from .steps import is_total, month_shares
from .variation import Variation


@dataclass(frozen=True)
class Statistics:
    """For days or for months: one ``Variation`` for each calendar month, and the calibrated formula.

    ``trend_gain`` multiplies the error variance of the normals. ``year_gains`` say how much larger the variance of
    a sum of twelve months is than if they were independent: for the errors of the weather, and for the weather itself.
    """

    variations: tuple[Variation, ...]
    formula: Formula
    trend_gain: float = 1.0
    year_gains: tuple[float, float] = (1.0, 1.0)


@dataclass(frozen=True)
class MapHint:
    """The climate map's fitted parameters by month, valid only for the release and the DEM that ``key`` stands for."""

    key: str
    parameters: dict[str, dict[str, float]]


@dataclass(frozen=True)
class SeriesModel:
    """``normals`` is (12, stations): the mean day or month, by ``step``, from ``first`` to ``last``; NaN if unknown.

    ``statistics`` is by step, so a daily model also serves months. ``trend_correlation`` is that between the errors
    of one place's normals in different months. The map of the normals is not stored: ``Trend`` draws it from them.
    """

    field: str
    variable: Variable
    step: str
    first: np.datetime64
    last: np.datetime64
    ids: Array
    sites: Sites
    normals: Array
    statistics: dict[str, Statistics]
    trend_correlation: float = 0.5
    hint: MapHint | None = None

    @classmethod
    def load(cls, path: str | Path) -> SeriesModel:
        from .files import read_model

        return read_model(path)

    def save(self, path: str | Path) -> None:
        from .files import write_model

        write_model(self, path)

    @property
    def multiplicative(self) -> bool:
        return self.variable == PRECIPITATION

    @property
    def known_months(self) -> Array:
        return np.isfinite(self.normals).any(axis=1)

    @property
    def years(self) -> float:
        return float((self.last - self.first).astype(int) + (1 if self.step == "day" else 31)) / 365.25

    def shares(self, dates: Array, step: str) -> Array:
        """(dates, 12): multiplied by twelve normals, it gives the normal of each day or month."""
        shares = month_shares(dates, step == "day" and not self.multiplicative and bool(self.known_months.all()))
        return shares * days_in_month(dates)[:, None] if step != self.step and is_total(self.variable) else shares

    def lifted(self, normals: Array) -> Array:
        """(12, places) normals for the formula. Ratios need them above 0, even in a desert's dry season."""
        if not self.multiplicative:
            return normals
        usual = np.nansum(self.normals, axis=1) / np.maximum(np.isfinite(self.normals).sum(axis=1), 1)
        return np.maximum(normals, 0) + (0.05 * usual + 0.002 * (usual.mean() or 1.0))[:, None]
