"""Steps 3 and 4 for a network: each station's mean for each type, and the joint model of its two series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..blocks import slices
from ..feedback import SILENT, Feedback
from ..series.series import Series
from .coregionalisation import fit_sills, sample_semivariograms
from .model import StationModel

FEWEST_OF_A_TYPE = 5


@dataclass(frozen=True)
class Learned:
    """A model for each of n stations, with (n, types) days of each type and (n, 3, lags) sample semivariances."""

    stations: list[StationModel]
    type_days: Array
    semivariances: Array
    pairs: Array


def learn_stations(series: Series, codes: Array, types: int, feedback: Feedback = SILENT) -> Learned:
    """Learn from the days whose type code is not -1. Each station needs some such days in a row."""
    type_days, type_sums = _type_totals(series, codes, types, feedback.part(0, 0.2))
    means = type_sums.sum(axis=1) / type_days.sum(axis=1)
    type_means = _type_means(type_days, type_sums, means)
    samples, spreads = [], []
    for station, own in enumerate(type_means):
        feedback.progress(0.2 + 0.6 * station / len(means))
        real, expected = np.where(codes >= 0, series.values[:, station], np.nan), own[codes]
        samples.append(sample_semivariograms(real, expected))
        spreads.append((float(np.nanstd(real)), float(np.sqrt(np.nanmean((real - expected) ** 2)))))
    semivariances, pairs = (np.array(part) for part in zip(*samples))
    sills: list[Array] = []
    for part in slices(len(means), 200):
        feedback.check()
        sills.extend(fit_sills(semivariances[part], pairs[part]))
    stations = [
        StationModel(
            str(series.ids[i]), "", int(type_days[i].sum()), means[i], spread, type_means[i], by_type, sills[i]
        )
        for i, (spread, by_type) in enumerate(spreads)
    ]
    return Learned(stations, type_days, semivariances, pairs)


def _type_totals(series: Series, codes: Array, types: int, feedback: Feedback) -> tuple[Array, Array]:
    days, sums = np.zeros((2, len(series.ids), types))
    for station, real in enumerate(series.values.T):
        feedback.progress(station / len(days))
        valid = np.isfinite(real) & (codes >= 0)
        days[station] = np.bincount(codes[valid], minlength=types)
        sums[station] = np.bincount(codes[valid], real[valid], minlength=types)
    return days, sums


def _type_means(days: Array, sums: Array, means: Array) -> Array:
    """Where a station has seen too little of a type, the days it lacks count with the network's departure."""
    departures = (sums - days * means[:, None]).sum(axis=0) / np.maximum(days.sum(axis=0), 1)
    lacking = np.maximum(FEWEST_OF_A_TYPE - days, 0)
    return np.asarray((sums + lacking * (means[:, None] + departures)) / (days + lacking))
