"""Stations, targets and residuals as point features."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .errors import IsoclimeError
from .feedback import SILENT, Feedback
from .grid import Grid
from .ground import Ground
from .projection import projection
from .sites import Estimate, Sites, Stations
from .sphere import longitude_span, wrap_deg
from .tables.renaming import free_name
from .tables.stations import Layout, locate
from .tables.table import Features, Table
from .tables.typed import typed_columns
from .wording import counted, listed


@dataclass(frozen=True)
class Targets:
    """Every row of a table of places; ``sites`` holds those that are ``located``."""

    columns: dict[str, Array]
    located: Array
    sites: Sites
    ids: Array

    def features(self, added: Mapping[str, Array], crs: str) -> Features:
        """The rows in their order, with more columns, given for ``sites``. A column in their way gets ``_old``."""
        columns: dict[str, Array] = {}
        for name, column in self.columns.items():
            columns[free_name(name, [*added, *columns])] = column
        columns.update({name: self._spread(column) for name, column in added.items()})
        return Features(columns, "point", self._spread(positions(self.sites, crs)), crs)

    def _spread(self, values: Array) -> Array:
        rows = np.full((len(self.located), *values.shape[1:]), np.nan)
        rows[self.located] = values
        return rows


def table_places(table: Table, layout: Layout, ground: Ground, feedback: Feedback = SILENT) -> Targets:
    places = locate(table, layout, feedback)
    located = np.isfinite(places.lon_deg + places.lat_deg)
    if not located.any():
        raise IsoclimeError(f"'{table.name}' has no row with a position. Give points, or coordinate columns.")
    if not located.all():
        rows = f"{counted(int((~located).sum()), 'row')} of '{table.name}' without a position"
        feedback.warn(f"Nothing is computed for {rows}: {listed(table.rows[~located])}.")
    heights_m = None if places.elevation_m is None else places.elevation_m[located]
    sites = ground.points(places.lon_deg[located], places.lat_deg[located], heights_m)
    return Targets(typed_columns(table, layout.missing), located, sites, places.ids)


def positions(sites: Sites, crs: str) -> Array:
    """(n, 2) coordinates. A network across 180° stays in one piece, as its default grid does."""
    lon_deg = sites.lon_deg
    if len(sites):
        west, east = longitude_span(lon_deg)
        lon_deg = wrap_deg(lon_deg, west - 1e-9 if east - west < 300 else -180.0)
    return np.column_stack(projection(crs).from_lonlat(lon_deg, sites.lat_deg))


def beside(features: Features, grid: Grid) -> Features:
    """Points moved by whole turns of the globe to where the grid is, which may run from 0° to 360° or past 180°."""
    width = grid.projection.width
    if width is None:
        return features
    shapes = np.array(features.shapes, dtype=float)
    shapes[:, 0] -= width * np.round((shapes[:, 0] - grid.west - grid.columns * grid.cell_x / 2) / width)
    return replace(features, shapes=shapes)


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


def station_features(stations: Stations, added: Mapping[str, Array], crs: str) -> Features:
    """The id, the ``added`` columns, then all that is known of each station, so that the layer can be mapped."""
    sites = stations.sites
    known = {"name": stations.names, "lon": sites.lon_deg, "lat": sites.lat_deg, "elevation": sites.elevation_m}
    columns = {"id": stations.ids, **added}
    for name, column in [*known.items(), *zip(stations.fields, stations.values.T)]:
        if column is not None:
            columns[free_name(name, columns)] = column
    return Features(columns, "point", positions(sites, crs), crs)
