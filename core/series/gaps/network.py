"""A network as departures from each station's annual cycle, with every station's companions."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from ...sites import Sites
from ...wording import listed
from ..companions import find_companions, mean_of
from ..harmonics import harmonics, monthly_medians
from ..series import Series

_COMPANIONS_PER_DATE = 14
_MOST_COMPANIONS = 32
_LEAST_CORRELATION = 0.3
_SWEEPS = 3
# Times the anomaly that one value in fifty exceeds: about twelve standard deviations.
_WILD = 5.0


class Network:
    """``anomalies`` and ``present`` are (stations, dates). Values are raised to ``power`` first, to tame skew."""

    def __init__(self, series: Series, sites: Sites | None, power: float, feedback: Feedback) -> None:
        self.series, self.power, self.daily = series, power, series.step == "day"
        self.terms, self.order = harmonics(series.dates, series.step, 4 if self.daily else 6)
        # Single amounts of rain say less about a cycle than single temperatures do.
        self._stiffness = 2.0 if power == 1 else 8.0
        self.months = series.months - 1
        self.present = np.ascontiguousarray(np.isfinite(series.values).T)
        self.anomalies = np.zeros(self.present.shape, dtype=np.float32)
        self.cycles = np.zeros((len(series.ids), len(self.order)))
        self._wild: dict[int, tuple[Array, Array]] = {}
        for station in range(len(series.ids)):
            feedback.check()
            self._find_wild(station)
            self._set_cycle(station, np.zeros(len(series.dates)), np.zeros(len(self.order)), 0.05)
        if self._wild:
            cases = (
                f"{series.ids[s]} on {series.dates[date]}" for s, (dates, _) in self._wild.items() for date in dates
            )
            feedback.warn(f"Far outside their station's range, and so kept but not learnt from: {listed(cases)}.")
        self.companions = find_companions(
            self.anomalies,
            self.present,
            sites,
            per_date=_COMPANIONS_PER_DATE,
            most=_MOST_COMPANIONS,
            least_correlation=_LEAST_CORRELATION,
            feedback=feedback.part(0, 0.6),
        )
        self._align_cycles(feedback.part(0.6, 1))

    def transformed(self, station: int) -> Array:
        values = self.series.values[:, station].astype(float)
        if station in self._wild:
            dates, usual = self._wild[station]
            values[dates] = usual
        return values if self.power == 1 else np.maximum(values, 0) ** self.power

    def cycle(self, station: int, known: Array) -> Array:
        """The station's annual cycle on every date, learnt from the ``known`` dates alone."""
        return self.terms @ self._fit_cycle(station, known, *self._surroundings(station), self._stiffness)

    def _find_wild(self, station: int) -> None:
        """One 999 would spoil a station's fills and its neighbours'. Rain has no such limit: downpours are real."""
        values = self.series.values[:, station]
        if self.power == 1 and self.present[station].sum() >= 100:
            usual = monthly_medians(values[None], self.months)[0, self.months]
            away = np.abs(values - usual)
            rare, common = np.quantile(away[self.present[station]], [0.98, 0.5])
            dates = np.flatnonzero(away > _WILD * rare)
            if common > 0 and len(dates):
                self._wild[station] = dates, usual[dates]

    def _align_cycles(self, feedback: Feedback) -> None:
        """Records cover different years, so each cycle is measured against the companions' weather of those years."""
        longest_first = np.argsort(-self.present.sum(axis=1), kind="stable")
        for done, station in enumerate(np.tile(longest_first, _SWEEPS)):
            feedback.progress(done / (_SWEEPS * len(longest_first)))
            if len(self.companions[station]):
                self._set_cycle(station, *self._surroundings(station), self._stiffness)

    def _surroundings(self, station: int) -> tuple[Array, Array]:
        """The companions' mean anomaly and mean cycle."""
        companions = self.companions[station]
        return mean_of(companions, self.anomalies, self.present)[0], companions.weights @ self.cycles[companions.index]

    def _set_cycle(self, station: int, weather: Array, usual: Array, stiffness: float) -> None:
        known = self.present[station]
        if known.any():
            self.cycles[station] = self._fit_cycle(station, known, weather, usual, stiffness)
            values = self.transformed(station)[known]
            anomalies = values - (self.terms @ self.cycles[station])[known]
            self.anomalies[station, known] = anomalies if np.ptp(values) > 0 else 0

    def _fit_cycle(self, station: int, known: Array, weather: Array, usual: Array, stiffness: float) -> Array:
        """Least squares, drawn towards the ``usual`` cycle where the record says little."""
        terms = self.terms[known]
        rest: Array = (self.transformed(station) - weather)[known] - terms @ usual
        penalty = stiffness * (10.0 if self.daily else 1.0) * self.order**2
        return usual + np.linalg.solve(terms.T @ terms + np.diag(penalty), terms.T @ rest)
