"""The spatial trend: the twelve normals at any place, mapped from those of the model's stations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...estimator import Estimator
from ...feedback import SILENT, Feedback
from ...sites import Estimate, Sites, Stations
from ...terrain import Terrain
from .model import SeriesModel


@dataclass(frozen=True)
class Normals:
    """(12, places) normals as the formula takes them, and their error variances, relative ones for ratios."""

    value: Array
    variance: Array

    def take(self, index: Array | slice) -> Normals:
        return Normals(self.value[:, index], self.variance[:, index])

    def overlaid(self, own: Array) -> Normals:
        """With measured normals, taken as exact, wherever ``own`` has them."""
        known = np.isfinite(own)
        return Normals(np.where(known, own, self.value), np.where(known, 0.0, self.variance))


class Trend:
    """The automatic climate map of a model's normals, fitted when it is first needed.

    It is fitted in each run, for that run's DEM or lack of one. So a model file depends on no DEM, and on no
    release's recipe for the map.
    """

    def __init__(
        self, model: SeriesModel, terrain: Terrain | None, with_height: bool = True, feedback: Feedback = SILENT
    ) -> None:
        self.with_height = with_height and model.sites.elevation_m is not None
        self._model, self._feedback = model, feedback
        self._terrain = terrain if self.with_height else None

    def fit(self) -> Estimator:
        """Fit now, before several threads need it at once."""
        return self.map

    def seen(self, sites: Sites) -> Sites:
        """The sites without their heights, if those play no part."""
        return sites if self.with_height else sites.without_height()

    def at(self, sites: Sites, feedback: Feedback = SILENT) -> Normals:
        """NaN at a site that lacks the height needed."""
        return self._normals(self.map.predict(self.seen(sites), True, feedback))

    def with_own(self, sites: Sites, station: Array, feedback: Feedback = SILENT) -> Normals:
        """The same, but where a site is ``station`` of the model, not -1, its measured normals count."""
        own = self._model.lifted(np.where(station >= 0, self._model.normals[:, station], np.nan))
        own[~self._model.known_months] = 1.0
        lacking = np.isnan(own).any(axis=0)
        mapped = Normals(np.zeros(own.shape), np.zeros(own.shape))
        if lacking.any():
            found = self.at(sites.take(lacking), feedback)
            mapped.value[:, lacking], mapped.variance[:, lacking] = found.value, found.variance
        return mapped.overlaid(own)

    @cached_property
    def unseen(self) -> Normals:
        """At the model's stations, each mapped without itself; NaN where it has no normal."""
        return self._normals(self.map.leave_one_out(self._feedback.part(0.9, 1.0)))

    @cached_property
    def map(self) -> Estimator:
        from ...climate.climatemap import ClimateMap

        model = self._model
        months = np.flatnonzero(model.known_months)
        fields = tuple(f"{model.field}_{month + 1:02d}" for month in months)
        stations = Stations(self.seen(model.sites), model.normals[months].T, fields, model.ids)
        return ClimateMap(self._terrain, [model.variable] * len(months)).fit(stations, self._feedback.quiet())

    def _normals(self, estimate: Estimate) -> Normals:
        value, variance = np.zeros((2, 12, len(estimate.value)))
        value[self._model.known_months] = estimate.value.T
        variance[self._model.known_months] = np.square(estimate.error).T if estimate.error is not None else 0.0
        value = self._model.lifted(value)
        return Normals(value, variance / value**2 if self._model.multiplicative else variance)
