"""Stations, targets and residuals as point features."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .projection import projection
from .sites import Estimate, Sites, Stations
from .sphere import longitude_span, wrap_deg
from .tables.table import Features


@dataclass(frozen=True)
class Targets:
    """Every row of a table of places; ``sites`` holds those that are ``located``."""

    columns: dict[str, Array]
    located: Array
    sites: Sites
    ids: Array

    def features(self, added: Mapping[str, Array], crs: str) -> Features:
        """The rows in their order, with more columns, given for ``sites``. A column in their way gets ``_old``."""
        taken = {name.lower() for name in added}
        columns = {}
        for name, column in self.columns.items():
            while name.lower() in taken:
                name += "_old"
            taken.add(name.lower())
            columns[name] = column
        columns.update({name: self._spread(column) for name, column in added.items()})
        return Features(columns, "point", self._spread(positions(self.sites, crs)), crs)

    def _spread(self, values: Array) -> Array:
        rows = np.full((len(self.located), *values.shape[1:]), np.nan)
        rows[self.located] = values
        return rows


def positions(sites: Sites, crs: str) -> Array:
    """(n, 2) coordinates. A network across 180° stays in one piece, as its default grid does."""
    lon_deg = sites.lon_deg
    if len(sites):
        west, east = longitude_span(lon_deg)
        lon_deg = wrap_deg(lon_deg, west - 1e-9 if east - west < 300 else -180.0)
    return np.column_stack(projection(crs).from_lonlat(lon_deg, sites.lat_deg))


def estimate_columns(fields: tuple[str, ...], estimate: Estimate, interval: bool) -> dict[str, Array]:
    parts = {"est": estimate.value, "se": estimate.error}
    if interval:
        parts.update(lo=estimate.lower, hi=estimate.upper)
    return {
        f"{field}_{ending}": np.asarray(values[:, column], dtype=float)
        for column, field in enumerate(fields)
        for ending, values in parts.items()
        if values is not None
    }


def residual_features(stations: Stations, left_out: Estimate, crs: str) -> Features:
    column, row = np.nonzero(np.isfinite(stations.values).T)
    observed, estimate = stations.values[row, column], left_out.value[row, column].astype(float)
    columns = {
        "id": stations.ids[row],
        "field": np.array(stations.fields, dtype=object)[column],
        "observed": observed,
        "estimate": estimate,
        "error": estimate - observed,
    }
    return Features(columns, "point", positions(stations.sites, crs)[row], crs)
