"""Where each row of a table lies: from its geometry or its columns, in any CRS, to longitude and latitude."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import Feedback
from ..projection import WGS84, projection
from ..sphere import wrap_deg
from ..wording import counted, listed
from .angles import read_angles
from .cells import means_no_value
from .columns import column_named, find_column, find_columns, read_text, what_it_has
from .missing import Codes, is_among, is_usual_code
from .numbers import plain_numbers
from .table import Points, Table

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_POINT = re.compile(
    rf"(?:SRID=(\d+);)?(?:MULTI)?POINT ?(ZM|Z|M)? ?\(+ *{_NUMBER} +{_NUMBER}(?: +{_NUMBER})?(?: +{_NUMBER})? *\)+",
    re.I | re.A,
)


@dataclass(frozen=True)
class Positions:
    """NaN where a row has none. ``crs`` and ``columns`` say what they were read in and from."""

    lon_deg: Array
    lat_deg: Array
    z: Array | None
    crs: str
    columns: tuple[str, ...]


def has_positions(table: Table) -> bool:
    """Whether there is a geometry or any column that is named like a coordinate."""
    named = any(find_column(table, role) for role in ("lon", "lat", "x", "y"))
    return table.points is not None or named or _wkt_column(table) is not None


def read_positions(
    table: Table, x_field: str | None, y_field: str | None, crs: str | None, codes: Codes, feedback: Feedback
) -> Positions:
    """Longitudes come back from -180 to 180."""
    columns: tuple[str, ...] = ()
    points = table.points
    if points is None or x_field or y_field or not np.isfinite(points.x).any():
        points, columns = _from_columns(table, x_field, y_field, crs, codes, feedback)
        crs = points.crs or crs or WGS84
        feedback.info(f"'{table.name}': positions come from {' and '.join(columns)}, in {projection(crs).name}.")
    else:
        crs = _layer_crs(table, points, crs, feedback)
    x, y = _without_codes(table, points, crs, codes, feedback)
    lon, lat = _on_earth(table, x, y, crs, bool(columns), feedback)
    return Positions(lon, lat, points.z, crs, columns)


def _layer_crs(table: Table, points: Points, given: str | None, feedback: Feedback) -> str:
    if points.crs is not None:
        if given is not None and given != points.crs:
            feedback.info(f"'{table.name}' has a CRS of its own, so INPUT_CRS is not used for it.")
        return points.crs
    if given is None:
        degrees = np.nanmax(np.abs(points.x)) <= 360 and np.nanmax(np.abs(points.y)) <= 90
        likely = "degrees, probably EPSG:4326" if degrees else "projected ones, such as UTM"
        raise IsoclimeError(
            f"'{table.name}' has no CRS; its coordinates look like {likely}. "
            "Assign the CRS in the layer's properties, or give INPUT_CRS."
        )
    return given


def _from_columns(
    table: Table, x_field: str | None, y_field: str | None, crs: str | None, codes: Codes, feedback: Feedback
) -> tuple[Points, tuple[str, ...]]:
    geographic = projection(crs or WGS84).is_geographic
    x_name = column_named(table, x_field, "X_FIELD") if x_field else None
    y_name = column_named(table, y_field, "Y_FIELD") if y_field else None
    if x_name is not None and y_name in (None, x_name) and _holds_wkt(table, x_name):
        return _from_wkt(table, x_name), (x_name,)
    for x_role, y_role in (("lon", "lat"), ("x", "y"))[:: 1 if geographic else -1]:
        x, y = x_name or _filled_column(table, x_role), y_name or _filled_column(table, y_role)
        if x is None or y is None:
            continue
        if x == y:
            raise IsoclimeError(f"X_FIELD and Y_FIELD are both '{x}'. Give one column for each.")
        if geographic:
            return Points(*read_angles(table, x, y, codes, feedback), None), (x, y)
        east, north = (plain_numbers(table, [name], name, codes, feedback)[:, 0] for name in (x, y))
        if x_role == "lon" and not x_name and not ((np.abs(east) > 360) | (np.abs(north) > 90)).any():
            feedback.warn(f"'{table.name}': {x} and {y} hold degrees, so the projected INPUT_CRS is not used for them.")
            return Points(*read_angles(table, x, y, codes, feedback), WGS84), (x, y)
        return Points(east, north, None), (x, y)
    wkt = None if x_name or y_name else _wkt_column(table)
    if wkt is not None:
        return _from_wkt(table, wkt), (wkt,)
    raise IsoclimeError(
        f"'{table.name}' has no points, and no pair of columns named like longitude and latitude. "
        f"Name them in X_FIELD and Y_FIELD. {what_it_has(table)}"
    )


def _filled_column(table: Table, role: str) -> str | None:
    names = find_columns(table, role)
    return next((name for name in names if len(names) == 1 or any(read_text(table, name))), None)


def _holds_wkt(table: Table, name: str) -> bool:
    column = table.columns[name]
    return column.dtype.kind == "O" and any(_POINT.fullmatch(cell.strip()) for cell in column[:50])


def _wkt_column(table: Table) -> str | None:
    return next((name for name in (*find_columns(table, "wkt"), *table.columns) if _holds_wkt(table, name)), None)


def _from_wkt(table: Table, name: str) -> Points:
    xyz, systems = np.full((len(table), 3), np.nan), set()
    for i, cell in enumerate(read_text(table, name)):
        point = _POINT.fullmatch(cell)
        if point:
            srid, kind, x, y, z, _ = point.groups()
            xyz[i] = float(x), float(y), float(z) if z and kind not in ("M", "m") else np.nan
            systems.add(srid)
        elif not means_no_value(cell) and not cell.upper().endswith("EMPTY"):
            raise IsoclimeError(f"{table.cell(name, i)}, which is no point. Write it as POINT (8.5 47.3).")
    if len(systems) > 1:
        raise IsoclimeError(f"'{table.name}', column '{name}' mixes several CRSs. Give all points in one.")
    srid = next(iter(systems), None)
    xyz[np.isinf(xyz)] = np.nan
    return Points(xyz[:, 0], xyz[:, 1], srid and f"EPSG:{srid}", xyz[:, 2] if np.isfinite(xyz[:, 2]).any() else None)


def _without_codes(table: Table, points: Points, crs: str, codes: Codes, feedback: Feedback) -> tuple[Array, Array]:
    """A code counts only where it cannot be a place: 99.9°W runs through Kansas."""
    x, y = points.x, points.y
    x_code, y_code = (is_among(v, codes.numbers) | (is_usual_code(v) & codes.usual) for v in (x, y))
    if not (x_code | y_code).any():
        return x, y
    geographic = projection(crs).is_geographic
    plain = np.isfinite(x) & np.isfinite(y) & ~x_code & ~y_code
    coded = x_code & y_code
    for values, is_code, limit in ((x, x_code, 360), (y, y_code, 90)):
        if geographic:
            coded |= is_code & (np.abs(values) > limit)
        if plain.sum() >= 3:
            low, high = values[plain].min(), values[plain].max()
            margin = max(high - low, 30 if geographic else 1e5)
            coded |= is_code & ((values < low - margin) | (values > high + margin))
    if coded.any():
        feedback.info(f"'{table.name}': the coordinates in row {listed(table.rows[coded])} are codes for no value.")
    return np.where(coded, np.nan, x), np.where(coded, np.nan, y)


def _on_earth(table: Table, x: Array, y: Array, crs: str, in_columns: bool, feedback: Feedback) -> tuple[Array, Array]:
    system = projection(crs)
    given = np.isfinite(x) & np.isfinite(y)
    inside = given if system.turn is None else given & (np.abs(x) <= system.turn) & (np.abs(y) <= system.turn / 3.9)
    lon, lat = system.to_lonlat(np.where(inside, x, np.nan), np.where(inside, y, np.nan))
    placed = np.isfinite(lon) & np.isfinite(lat)
    off = given & ~placed
    if off.any():
        _refuse_wrong_crs(table, x[given], y[given], off[given], crs, in_columns)
        shown = (f"row {table.rows[i]} ({x[i]:.10g}, {y[i]:.10g})" for i in np.flatnonzero(off))
        feedback.warn(f"'{table.name}': {counted(int(off.sum()), 'position')} not on the Earth: {listed(shown)}.")
    lon = np.where(np.abs(lon) > 180, np.round(wrap_deg(lon), 12), lon)
    if placed.any():
        _warn_of_oddities(table, x[placed], y[placed], crs, feedback)
    return np.where(placed, lon, np.nan), np.where(placed, lat, np.nan)


def _refuse_wrong_crs(table: Table, x: Array, y: Array, off: Array, crs: str, in_columns: bool) -> None:
    """A few impossible positions are slips; many mean that all are misunderstood."""
    system = projection(crs)
    example = f"'{table.name}' has coordinates such as ({x[off][0]:.10g}, {y[off][0]:.10g})"
    swapped = system.is_geographic and np.abs(x).max() <= 90 and np.abs(y).max() <= 360
    if swapped and (off.mean() >= 0.5 or (off.sum() > 1 and off.mean() > 0.05)):
        raise IsoclimeError(f"{example}, whose latitude passes 90°. The axes look swapped: set X_FIELD and Y_FIELD.")
    if off.mean() >= 0.5:
        cause = "are not degrees but look projected" if system.is_geographic else "lie outside that map"
        remedy = "Give their CRS in INPUT_CRS" if in_columns else "Assign the right CRS in the layer's properties"
        raise IsoclimeError(f"{example}, which are taken as {system.name} and {cause}. {remedy}.")


def _warn_of_oddities(table: Table, x: Array, y: Array, crs: str, feedback: Feedback) -> None:
    system = projection(crs)
    if not system.is_geographic:
        if np.abs(x).max() <= 360 and np.abs(y).max() <= 90 and system.km_per_unit < 0.01:
            feedback.warn(f"'{table.name}': the coordinates look like degrees, but are taken as {system.name}.")
        return
    zero = (x == 0) & (y == 0)
    if zero.any() and (~zero).sum() >= 3 and np.hypot(x, y)[~zero].min() > max(10, np.ptp(x[~zero]), np.ptp(y[~zero])):
        feedback.warn(
            f"'{table.name}' has {counted(int(zero.sum()), 'row')} at 0°, 0°, far from all others. "
            "If that stands for an unknown position, add 0 to MISSING or empty the cells."
        )
    fractions = np.unique(np.round(np.abs(np.concatenate([x, y])) % 1, 6))
    if len(fractions) >= 25 and fractions[-1] < 0.6 and min(np.ptp(x), np.ptp(y)) > 2:
        feedback.warn(
            f"'{table.name}': no coordinate has decimals above .59, so they may be minutes. They were read as "
            "decimal degrees; if 46.30 means 46°30', write it so."
        )
