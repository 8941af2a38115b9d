"""From a table to stations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import SILENT, Feedback
from ..sites import Sites, Stations
from ..sphere import chord_to_arc_km
from ..wording import counted, listed
from .columns import column_named, columns_named, find_column, find_columns, layer_advice, read_text, require_rows
from .elevations import read_elevations
from .missing import declared_codes
from .names import words
from .numbers import read_numbers
from .positions import read_positions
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
    """One entry per table row, NaN where unknown. Longitudes run from -180 to 180.

    ``crs`` is the one that the positions were given in, and ``columns`` those that all this was read from.
    """

    lon_deg: Array
    lat_deg: Array
    elevation_m: Array
    ids: Array
    names: Array | None
    crs: str
    columns: tuple[str, ...] = ()


def locate(
    table: Table, layout: Layout | None = None, feedback: Feedback = SILENT, fields: Sequence[str] = ()
) -> Located:
    """Position, height and id of every row. ``fields`` are the columns that hold values."""
    layout = layout or Layout()
    require_rows(table)
    _warn_if_garbled(table, feedback)
    at = read_positions(table, layout.x_field, layout.y_field, layout.crs, declared_codes(layout.missing), feedback)
    if np.isnan(at.lon_deg).all():
        source = f" in {' and '.join(at.columns)}" if at.columns else ""
        raise IsoclimeError(f"No row of '{table.name}' has a position{source}. Check X_FIELD, Y_FIELD and MISSING.")
    height = _elevation_column(table, layout.elevation_field, fields)
    elevation_m = read_elevations(table, height, at.z, layout.missing, feedback)
    key = column_named(table, layout.id_field, "ID_FIELD") if layout.id_field else _id_column(table)
    title = next((name for name in find_columns(table, "name") if name != key), None)
    names = None if title is None else read_text(table, title)
    used = (*at.columns, *(name for name in (height, key) if name is not None))
    return Located(at.lon_deg, at.lat_deg, elevation_m, _ids(table, key, feedback), names, at.crs, used)


def stations_from_table(
    table: Table, fields: Sequence[str] = (), layout: Layout | None = None, feedback: Feedback = SILENT
) -> Stations:
    """The rows that have a position. Unknown heights stay NaN, and so does a value that a station lacks."""
    layout = layout or Layout()
    require_rows(table)
    names = tuple(columns_named(table, fields, "FIELDS"))
    at = locate(table, layout, feedback, names)
    placed = np.isfinite(at.lon_deg)
    if not placed.all():
        feedback.warn(
            f"Skipped {counted(int((~placed).sum()), 'station')} without a position: {listed(at.ids[~placed])}."
        )
    values = np.empty((len(table), len(names)))
    for i, name in enumerate(names):
        values[:, i] = read_numbers(table, name, layout.missing, feedback)
        _report_gaps(table, name, np.isnan(values[placed, i]), at.ids[placed], feedback)
    repeated = [key for key, count in Counter(at.ids[placed].tolist()).items() if count > 1]
    if repeated:
        feedback.warn(f"'{table.name}' has several rows for the id {listed(repeated)}; each counts as a station.")
    sites = Sites(at.lon_deg, at.lat_deg, at.elevation_m if np.isfinite(at.elevation_m[placed]).any() else None)
    stations = Stations(sites, values, names, at.ids, at.names).take(placed)
    _warn_of_strays(stations, feedback)
    return stations


def _warn_of_strays(stations: Stations, feedback: Feedback) -> None:
    """A lost sign or swapped axes put a station far outside its network, where no neighbour can contradict it."""
    if len(stations.ids) < 8:
        return
    xyz = stations.sites.xyz
    away_km = chord_to_arc_km(np.linalg.norm(xyz - np.median(xyz, axis=0), axis=1))
    farthest = np.argsort(-away_km)[: min(len(xyz) // 10, 5) + 2]
    gaps = np.flatnonzero(away_km[farthest[:-1]] > 2.5 * away_km[farthest[1:]] + 50)
    if gaps.size:
        strays = listed(f"{stations.ids[i]} ({away_km[i]:,.0f} km)" for i in farthest[: gaps[-1] + 1])
        feedback.warn(
            f"The position is suspect, being far from the middle of the network, at {strays}. "
            "It is used; check it for a lost sign or swapped axes, or try checkstations."
        )


def _report_gaps(table: Table, name: str, empty: Array, ids: Array, feedback: Feedback) -> None:
    if empty.all():
        raise IsoclimeError(
            f"'{table.name}', column '{name}' has no value at any station with a position. "
            f"Choose another column in FIELDS, or check MISSING.{layer_advice(table)}"
        )
    if empty.any():
        feedback.info(f"{name}: skipped {counted(int(empty.sum()), 'station')} without a value: {listed(ids[empty])}.")


def _elevation_column(table: Table, given: str | None, fields: Sequence[str]) -> str | None:
    if given:
        return column_named(table, given, "ELEVATION_FIELD")
    names = find_columns(table, "elevation")
    # In a table of x, y and z alone, z is the value.
    names += [name for name in table.columns if name not in fields and words(name) in (["z"], ["z", "m"], ["z", "ft"])]
    return next(iter(names), None)


def _id_column(table: Table) -> str | None:
    return find_column(table, "id") or find_column(table, "name")


def _ids(table: Table, key: str | None, feedback: Feedback) -> Array:
    if key is None:
        feedback.info(f"'{table.name}' has no id column, so its rows are numbered from 1.")
        return np.arange(1, len(table) + 1).astype(str).astype(object)
    ids = read_text(table, key)
    blank = ids == ""
    if blank.any():
        feedback.info(
            f"'{table.name}': {counted(int(blank.sum()), 'row')} without an id in '{key}' go by their number."
        )
        ids[blank] = [f"row {row}" for row in table.rows[blank]]
    return ids


def _warn_if_garbled(table: Table, feedback: Feedback) -> None:
    """A garbled heading can hide the height column without any other sign."""
    garbled = [name for name in table.columns if "\ufffd" in name or "Ã" in name[1:].replace("ÃO", "")]
    if table.from_layer and garbled:
        feedback.warn(f"'{table.name}' has garbled column names: {listed(garbled)}.{layer_advice(table)}")
