"""The spatial trend: the twelve normals at any place, mapped from those of the model's stations."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, replace

import numpy as np

from .... import __version__
from ...arrays import Array
from ...climate.climatemap import ClimateMap
from ...feedback import SILENT, Feedback
from ...sites import Estimate, Sites, Stations
from ...terrain import Terrain
from .model import MapHint, SeriesModel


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
    """The automatic climate map of a model's normals, drawn when it is first needed.

    It is drawn in each run, for that run's DEM or lack of one. So a model file depends on no DEM, and on no
    release's recipe for the map. The model's ``hint`` only spares the optimisation when neither has changed.
    """

    def __init__(
        self, model: SeriesModel, terrain: Terrain | None, with_height: bool = True, feedback: Feedback = SILENT
    ) -> None:
        self.with_height = with_height and model.sites.elevation_m is not None
        self._model, self._feedback, self._months = model, feedback, model.known_months
        self._terrain = terrain if self.with_height else None
        self._map: ClimateMap | None = None
        self._unseen: Normals | None = None

    def only(self, months: Array) -> Trend:
        """The trend of the months in this mask; the others' normals are then meaningless."""
        if (months >= self._months).all():
            return self
        model = self._model if self._map is None else replace(self._model, hint=self.hint())
        trend = Trend(model, self._terrain, self.with_height, self._feedback)
        trend._months = months & self._months
        return trend

    def seen(self, sites: Sites) -> Sites:
        """The sites without their heights, if those play no part."""
        return sites if self.with_height else sites.without_height()

    def at(self, sites: Sites, feedback: Feedback = SILENT) -> Normals:
        """NaN at a site that lacks the height needed. Call ``map`` first if several threads will call this."""
        return self._normals(self.map().predict(self.seen(sites), True, feedback))

    def with_own(self, sites: Sites, station: Array, feedback: Feedback = SILENT) -> Normals:
        """The same, but where a site is ``station`` of the model, not -1, its measured normals count."""
        own = self._model.lifted(np.where(station >= 0, self._model.normals[:, station], np.nan))
        own[~self._months] = 1.0
        lacking = np.isnan(own).any(axis=0)
        mapped = Normals(np.zeros(own.shape), np.zeros(own.shape))
        if lacking.any():
            found = self.at(sites.take(lacking), feedback)
            mapped.value[:, lacking], mapped.variance[:, lacking] = found.value, found.variance
        return mapped.overlaid(own)

    def unseen(self) -> Normals:
        """At the model's stations, each mapped without itself; NaN where that cannot be done."""
        if self._unseen is None:
            self._unseen = self._normals(self.map().leave_one_out(self._feedback))
        return self._unseen

    def hint(self) -> MapHint:
        return MapHint(self._key(), dict(zip(self._names(), self.map().fitted_parameters())))

    def map(self) -> ClimateMap:
        """Its columns are the months."""
        if self._map is None:
            model, names, hint = self._model, self._names(), self._model.hint
            fields = tuple(f"{model.field}_{name}" for name in names)
            stations = Stations(self.seen(model.sites), model.normals[self._months].T, fields, model.ids)
            hinted = hint.parameters if hint is not None and hint.key == self._key() else {}
            parameters = [hinted[name] for name in names] if hinted.keys() >= set(names) else None
            climate = ClimateMap(self._terrain, [model.variable] * len(names), parameters=parameters)
            self._map = climate.fit(stations, self._feedback.quiet())
            if (np.isfinite(stations.values).sum(axis=0) == 1).any():
                self._feedback.warn("Some normals rest on one station. Their error is unknown, and not counted.")
        return self._map

    def _names(self) -> list[str]:
        return [f"{month + 1:02d}" for month in np.flatnonzero(self._months)]

    def _key(self) -> str:
        """The release, and a checksum of the DEM as the stations see it."""
        key, terrain, sites = f"{__version__} height={self.with_height}", self._terrain, self._model.sites
        if terrain is None:
            return key
        heights_m = np.nan_to_num(terrain.height.at(sites.lon_deg, sites.lat_deg)).round().tolist()
        return f"{key} dem={zlib.crc32(repr((terrain.grid.shape, terrain.may_have_sea, heights_m)).encode()):08x}"

    def _normals(self, estimate: Estimate) -> Normals:
        value, variance = np.zeros((2, 12, len(estimate.value)))
        value[self._months] = estimate.value.T
        variance[self._months] = 0.0 if estimate.error is None else np.nan_to_num(np.square(estimate.error)).T
        value = self._model.lifted(value)
        return Normals(value, variance / value**2 if self._model.multiplicative else variance)
