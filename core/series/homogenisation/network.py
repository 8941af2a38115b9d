"""Monthly series, each split into an annual cycle, a level that steps at its breaks, and weather."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from ...sites import Sites
from ..companions import Companions, find_companions
from ..harmonics import monthly_medians

LEAST_MONTHS, LEAST_YEARS = 36, 20
# With one reference there is no telling which of the two stations changed.
LEAST_REFERENCES = 2
_REFERENCES_PER_MONTH = 20
_MOST_REFERENCES = 40
_LEAST_CORRELATION = 0.25
_LEAST_COMMON_CHANGES = 12


@dataclass(frozen=True)
class Comparison:
    """A station less its cycle and its reference, in the ``months`` that have enough references."""

    months: Array
    values: Array
    weights: Array


def find_references(values: Array, calendar: Array, sites: Sites | None, feedback: Feedback) -> list[Companions]:
    """By the correlation of month-to-month changes, which a break hardly touches."""
    anomalies = values - monthly_medians(values, calendar)[:, calendar]
    changes, paired = np.zeros(values.shape, dtype=np.float32), np.zeros(values.shape, dtype=bool)
    paired[:, 1:] = np.isfinite(np.diff(anomalies, axis=1))
    changes[paired] = np.diff(anomalies, axis=1)[paired[:, 1:]]
    paired[np.isfinite(values).sum(axis=1) < _least_values(calendar)] = False
    changes[~paired] = 0
    for row, known in zip(changes, paired):
        # One gross error, or one huge break, must not cost a station its references.
        limit = 5 * np.quantile(np.abs(row[known]), 0.7) if known.any() else 0
        if limit > 0:
            np.clip(row, -limit, limit, out=row)
    return find_companions(
        changes,
        paired,
        sites,
        per_date=_REFERENCES_PER_MONTH,
        most=_MOST_REFERENCES,
        least_correlation=_LEAST_CORRELATION,
        least_overlap=_LEAST_COMMON_CHANGES,
        feedback=feedback,
    )


class Network:
    """Arrays are (stations, months). ``calendar`` is each month's place in the year, from 0.

    ``weather`` is what the cycle and the level leave, 0 in a gap: references are made of it, so that they improve as
    breaks are found. ``breaks`` holds for each station the first months at a new level.
    """

    def __init__(self, values: Array, calendar: Array, references: list[Companions]) -> None:
        self.calendar, self.references = calendar, references
        self.present = np.isfinite(values)
        self.values = np.where(self.present, values, 0.0)
        self.cycles = monthly_means(values, calendar)
        self.levels = np.zeros(values.shape)
        self.weather = np.where(self.present, self.values - self.cycles[:, calendar], 0.0)
        self.seasons = np.ones((len(values), 12))
        self.breaks = [np.empty(0, dtype=int) for _ in values]
        self.weights = [_capped(found.weights) for found in references]
        self.comparable = self.present & np.array(
            [self.present[found.index].sum(axis=0) >= LEAST_REFERENCES for found in references]
        )
        self.tested = np.flatnonzero(self.comparable.sum(axis=1) >= _least_values(calendar))
        # Rounding and perfect copies leave no noise to measure; this stands in for it.
        self.floor = 1e-4 * float((self.weather**2).sum() / max(self.present.sum(), 1)) or 1e-12

    def compare(self, station: int) -> Comparison:
        index, weights = self.references[station].index, self.weights[station]
        months = np.flatnonzero(self.comparable[station])
        share, squares = (np.array([weights, weights**2]) @ self.present[index])[:, months]
        reference = (weights @ self.weather[index])[months] / share
        calendar = self.calendar[months]
        values = self.values[station, months] - self.cycles[station, calendar] - reference
        precision = 1 / ((1 + squares / share**2) * self.seasons[station, calendar])
        return Comparison(months, values, precision / precision.mean())

    def residuals(self, station: int, comparison: Comparison) -> Array:
        return comparison.values - self.levels[station, comparison.months]

    def set_levels(self, station: int, breaks: Array, levels: Array) -> None:
        self.breaks[station] = breaks
        self.levels[station] = np.repeat(levels, np.diff(breaks, prepend=0, append=len(self.calendar)))
        self._update(station)

    def lower(self, station: int, change: Array) -> None:
        """Take ``change`` off the level of each month, until the station is next segmented."""
        self.levels[station] -= change
        self._update(station)

    def set_values(self, station: int, values: Array) -> None:
        self.values[station] = np.where(self.present[station], values, 0.0)
        self._update(station)

    def learn_seasons(self, station: int) -> None:
        """Move the cycle to where the references put it, and measure the noise of each season."""
        comparison = self.compare(station)
        residuals, calendar = self.residuals(station, comparison), self.calendar[comparison.months]
        counts = np.bincount(calendar, minlength=12)
        offsets = np.bincount(calendar, residuals, 12) / np.maximum(counts, 1)
        self.cycles[station] += offsets
        self._update(station)
        squares = (residuals - offsets[calendar]) ** 2 + self.floor
        squares = np.minimum(squares, 12 * squares.mean())
        variance = (np.bincount(calendar, squares / squares.mean(), 12) + 8) / (counts + 8)
        self.seasons[station] = (np.roll(variance, 1) + 2 * variance + np.roll(variance, -1)) / 4

    def _update(self, station: int) -> None:
        usual = self.cycles[station, self.calendar] + self.levels[station]
        self.weather[station] = (self.values[station] - usual) * self.present[station]


def monthly_means(values: Array, calendar: Array) -> Array:
    month = np.eye(12)[calendar]
    known = np.isfinite(values)
    return np.where(known, values, 0.0) @ month / np.maximum(known @ month, 1)


def is_annual(calendar: Array) -> bool:
    return bool(np.ptp(calendar) == 0)


def _least_values(calendar: Array) -> int:
    return LEAST_YEARS if is_annual(calendar) else LEAST_MONTHS


def _capped(weights: Array) -> Array:
    """No reference outweighs the third best: a twin next door would otherwise be the only judge."""
    if not len(weights):
        return weights
    weights = np.minimum(weights, np.sort(weights)[-min(3, len(weights))])
    return weights / weights.sum()
