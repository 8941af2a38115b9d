"""The spatial trend: the twelve normals at any place, mapped from those of the model's stations."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .... import __version__
from ...arrays import Array
from ...feedback import SILENT, Feedback
from ...sites import Estimate, Sites, Stations
from ...terrain import Terrain
from .model import MapHint, SeriesModel
from .sparse import SparseMap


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
        self._maps: list[tuple[Array, Any]] | None = None
        self._unseen: Normals | None = None

    def only(self, months: Array) -> Trend:
        """The trend of the months in this mask; the others' normals are then meaningless."""
        if (months >= self._months).all():
            return self
        model = self._model if self._maps is None else replace(self._model, hint=self.hint())
        trend = Trend(model, self._terrain, self.with_height, self._feedback)
        trend._months = months & self._months
        return trend

    def seen(self, sites: Sites) -> Sites:
        """The sites without their heights, if those play no part."""
        return sites if self.with_height else sites.without_height()

    def at(self, sites: Sites, feedback: Feedback = SILENT) -> Normals:
        """NaN at a site that lacks the height needed. Call ``maps`` first if several threads will call this."""
        return self._normals(len(sites), lambda drawn: drawn.predict(self.seen(sites), True, feedback))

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
            self._unseen = self._normals(len(self._model.ids), lambda drawn: drawn.leave_one_out(self._feedback))
        return self._unseen

    def hint(self) -> MapHint | None:
        for months, drawn in self.maps():
            if not isinstance(drawn, SparseMap):
                return MapHint(self._key(), dict(zip(_names(months), drawn.fitted_parameters())))
        return None

    def describe(self) -> str:
        return " ".join(drawn.describe() for _, drawn in self.maps())

    def maps(self) -> list[tuple[Array, Any]]:
        """The fitted estimators, each with the months that are its columns."""
        if self._maps is None:
            from ...climate.climatemap import LEAST_STATIONS, ClimateMap

            model = self._model
            spots = self._stations(np.arange(12)).spots()
            rich = np.array([len(np.unique(spots[np.isfinite(month)])) >= LEAST_STATIONS for month in model.normals])
            mapped, sparse = np.flatnonzero(self._months & rich), np.flatnonzero(self._months & ~rich)
            climate = ClimateMap(self._terrain, [model.variable] * len(mapped), parameters=self._hinted(mapped))
            wanted: list[tuple[Array, Any]] = [(mapped, climate), (sparse, SparseMap(model.variable))]
            quiet = self._feedback.quiet()
            self._maps = [(months, one.fit(self._stations(months), quiet)) for months, one in wanted if len(months)]
            if len(sparse):
                self._feedback.warn(f"{wanted[1][1].describe()} The stated errors are then too small.")
        return self._maps

    def _stations(self, months: Array) -> Stations:
        model = self._model
        fields = tuple(f"{model.field}_{name}" for name in _names(months))
        return Stations(self.seen(model.sites), model.normals[months].T, fields, model.ids)

    def _hinted(self, months: Array) -> list[dict[str, float]] | None:
        hint = self._model.hint
        if hint is None or hint.key != self._key() or not hint.parameters.keys() >= set(_names(months)):
            return None
        return [hint.parameters[name] for name in _names(months)]

    def _key(self) -> str:
        """The release, and a checksum of the DEM as the stations see it."""
        key, terrain, sites = f"{__version__} height={self.with_height}", self._terrain, self._model.sites
        if terrain is None:
            return key
        heights_m = np.nan_to_num(terrain.height.at(sites.lon_deg, sites.lat_deg)).round().tolist()
        return f"{key} dem={zlib.crc32(repr((terrain.grid.shape, terrain.may_have_sea, heights_m)).encode()):08x}"

    def _normals(self, count: int, estimate_with: Callable[[Any], Estimate]) -> Normals:
        value, variance = np.zeros((2, 12, count))
        for months, drawn in self.maps():
            estimate = estimate_with(drawn)
            value[months] = estimate.value.T
            variance[months] = 0.0 if estimate.error is None else np.square(estimate.error).T
        value = self._model.lifted(value)
        return Normals(value, variance / value**2 if self._model.multiplicative else variance)


def _names(months: Array) -> list[str]:
    return [f"{month + 1:02d}" for month in months]
