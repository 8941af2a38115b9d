"""From a table to stations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..projection import WGS84, projection
from ..sites import Sites, Stations
from .columns import column_named, find_column, read_text
from .numbers import read_numbers
from .table import Table


@dataclass(frozen=True)
class Layout:
    """How to read a station table. Columns that are left out are found by name."""

    x_field: str | None = None
    y_field: str | None = None
    crs: str | None = None
    id_field: str | None = None
    elevation_field: str | None = None
    missing: str | None = None


@dataclass(frozen=True)
class Located:
    """One entry per table row, NaN where unknown. ``crs`` is the one that the positions were given in."""

    lon_deg: Array
    lat_deg: Array
    elevation_m: Array
    ids: Array
    names: Array | None
    crs: str


def locate(table: Table, layout: Layout | None = None, feedback: Feedback = SILENT) -> Located:
    layout = layout or Layout()
    if table.points is not None and not layout.x_field:
        x, y, crs = table.points.x, table.points.y, table.points.crs or layout.crs or WGS84
    else:
        x, y = (read_numbers(table, n) for n in (layout.x_field or "lon", layout.y_field or "lat"))
        crs = layout.crs or WGS84
    height = layout.elevation_field or find_column(table, "elevation")
    elevation_m = read_numbers(table, height) if height else np.full(len(table), np.nan)
    key = layout.id_field or find_column(table, "id")
    ids = read_text(table, key) if key else table.rows.astype(str).astype(object)
    names = read_text(table, "name") if "name" in table.columns else None
    return Located(*projection(crs).to_lonlat(x, y), elevation_m, ids, names, crs)


def stations_from_table(
    table: Table, fields: Sequence[str] = (), layout: Layout | None = None, feedback: Feedback = SILENT
) -> Stations:
    at = locate(table, layout, feedback)
    names = tuple(column_named(table, field, "FIELDS") for field in fields)
    values = np.array([read_numbers(table, name) for name in names]).reshape(len(names), len(table)).T
    sites = Sites(at.lon_deg, at.lat_deg, at.elevation_m if np.isfinite(at.elevation_m).any() else None)
    return Stations(sites, values, names, at.ids, at.names).take(np.isfinite(at.lon_deg + at.lat_deg))
