"""A file's table as a clean layer: typed columns, with id, position and height in front."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..feedback import SILENT, Feedback
from ..projection import WGS84
from ..wording import counted, listed
from .columns import column_named, require_rows
from .positions import has_positions
from .renaming import unique_names
from .stations import Layout, locate
from .table import Features, Table
from .typed import typed_columns


def clean_features(table: Table, layout: Layout, feedback: Feedback = SILENT) -> Features:
    """Every row, as points in EPSG:4326; as a plain table when nothing in it is a coordinate."""
    require_rows(table)
    as_text = [column_named(table, layout.id_field, "ID_FIELD")] if layout.id_field else []
    if table.has_header and not (has_positions(table) or layout.x_field or layout.y_field):
        feedback.warn(
            f"'{table.name}' has no columns named like coordinates, so the result is a table without points. "
            "If it has some, name them in X_FIELD and Y_FIELD."
        )
        return Features(typed_columns(table, layout.missing, feedback, as_text=as_text, strict=True))
    at = locate(table, layout, feedback)
    own = {"id": at.ids, "lon": at.lon_deg, "lat": at.lat_deg}
    if np.isfinite(at.elevation_m).any():
        own["elevation"] = at.elevation_m
    placed = np.isfinite(at.lon_deg)
    feedback.info(f"Read {counted(len(table), 'row')}, {placed.sum():,} with a position.")
    if not placed.all():
        feedback.warn(f"Kept without a point, having no position: {listed(at.ids[~placed])}.")
    # A source column gives way only to its own clean form under the same name.
    others = {name: cells for name, cells in table.columns.items() if name not in at.columns or name.lower() not in own}
    rest = typed_columns(replace(table, columns=others), layout.missing, feedback, as_text=as_text, strict=True)
    columns = dict(zip(unique_names([*own, *rest], any_case=True), [*own.values(), *rest.values()]))
    return Features(columns, "point", np.column_stack([at.lon_deg, at.lat_deg]), WGS84)
