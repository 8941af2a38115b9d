"""What homogenising gives: the adjusted series, the breaks, and what could be tested."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...tables.table import Features
from ..companions import Companions
from ..series import Series


@dataclass(frozen=True)
class Break:
    """``date`` is the first at the new level. ``shift`` is new minus old level or, if multiplicative, new over old."""

    station: int
    date: np.datetime64
    shift: float
    error: float
    known: bool


@dataclass(frozen=True)
class Homogenised:
    """``tested`` is false for the stations that could not be compared with others; they are left as they were."""

    raw: Series
    adjusted: Series
    breaks: list[Break]
    tested: Array
    references: list[Companions]
    multiplicative: bool

    def table(self) -> Features:
        """One row per observation."""
        station, date = np.nonzero(np.isfinite(self.raw.values.T))
        return Features(
            {
                "id": self.raw.ids[station],
                "date": self.raw.dates[date],
                "raw": self.raw.values[date, station],
                "value": self.adjusted.values[date, station],
                "variable": np.full(len(date), self.adjusted.quantity, dtype=object),
            }
        )

    def break_table(self) -> Features:
        return Features(
            {
                "id": self.raw.ids[[found.station for found in self.breaks]],
                "date": np.array([found.date for found in self.breaks], dtype="datetime64[D]"),
                "shift": np.array([found.shift for found in self.breaks], dtype=float),
                "se": np.array([found.error for found in self.breaks], dtype=float),
                "known": np.array([found.known for found in self.breaks], dtype=int),
            }
        )

    def station_table(self) -> Features:
        stations = np.array([found.station for found in self.breaks], dtype=int)
        return Features(
            {
                "id": self.raw.ids,
                "tested": self.tested.astype(int),
                "breaks": np.bincount(stations, minlength=len(self.tested)),
                "references": np.array([len(found) for found in self.references]),
                "correlation": np.array([r.correlation.max() if len(r) else np.nan for r in self.references]),
            }
        )
