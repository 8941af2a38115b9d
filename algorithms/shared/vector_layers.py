"""Vector layers, with their selection, filter, joins and edits, as the core's tables and polygons."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsField, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ...core.arrays import Array
from ...core.errors import IsoclimeError
from ...core.feedback import Feedback
from ...core.tables.table import Points, Table
from .compat import is_null
from .crs import crs_text


def read_table(source: QgsProcessingFeatureSource, feedback: Feedback) -> Table:
    has_points = QgsWkbTypes.geometryType(source.wkbType()) == QgsWkbTypes.GeometryType.PointGeometry
    rows, places, scattered = [], [], 0
    for feature in _features(source, feedback):
        rows.append(feature.attributes())
        if has_points:
            vertices = [(vertex.x(), vertex.y(), vertex.z()) for vertex in feature.geometry().vertices()]
            places.append(vertices[0] if vertices else (np.nan,) * 3)
            scattered += len({vertex[:2] for vertex in vertices}) > 1
    if scattered:
        feedback.warn(f"'{source.sourceName()}': {scattered} features have several points; the first of each is used.")
    columns = {field.name(): _column(field, [row[i] for row in rows]) for i, field in enumerate(source.fields())}
    points = None
    if has_points:
        x, y, z = np.array(places, dtype=float).reshape(-1, 3).T
        points = Points(x, y, crs_text(source.sourceCrs()), z if np.isfinite(z).any() else None)
    return Table(source.sourceName(), columns, np.arange(1, len(rows) + 1), points, from_layer=True)


def read_polygons(source: QgsProcessingFeatureSource, feedback: Feedback) -> tuple[Any, str, str]:
    """The union of a layer's polygons, its CRS and its name."""
    from shapely import wkb

    name, crs = source.sourceName(), crs_text(source.sourceCrs())
    if crs is None:
        raise IsoclimeError(f"The mask '{name}' has no CRS. Assign one in the layer's properties.")
    parts = []
    for feature in _features(source, feedback):
        if feature.hasGeometry():
            flat = QgsGeometry(feature.geometry().constGet().segmentize())
            flat.get().dropZValue()
            flat.get().dropMValue()
            parts += flat.makeValid().asGeometryCollection()
    polygons = [part for part in parts if part.type() == QgsWkbTypes.GeometryType.PolygonGeometry]
    if not polygons:
        raise IsoclimeError(f"The mask '{name}' has no polygons. Give a polygon layer, or leave MASK out.")
    return wkb.loads(bytes(QgsGeometry.unaryUnion(polygons).asWkb())), crs, name


def _features(source: QgsProcessingFeatureSource, feedback: Feedback) -> Iterator[QgsFeature]:
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for count, feature in enumerate(source.getFeatures(QgsFeatureRequest(), unchecked)):
        if count % 2000 == 0:
            feedback.check()
        yield feature


def _column(field: QgsField, cells: Sequence[Any]) -> Array:
    cells = [None if is_null(cell) else cell for cell in cells]
    kinds = {type(cell) for cell in cells}
    if kinds and kinds <= {int, bool} and max(map(abs, cells)) < 2**63:
        return np.array(cells, dtype=np.int64)
    if kinds <= {int, float, type(None)} and (field.isNumeric() or kinds - {type(None)}):
        return np.array(cells, dtype=float)
    if QDate in kinds and kinds <= {QDate, type(None)}:
        return np.array([_text(cell) or "NaT" for cell in cells], dtype="datetime64[D]")
    return np.array([cell if type(cell) is str else _text(cell) for cell in cells], dtype=object)


def _text(cell: Any) -> str:
    for kind, form in ((QDate, "yyyy-MM-dd"), (QDateTime, "yyyy-MM-ddTHH:mm:ss"), (QTime, "HH:mm:ss")):
        if isinstance(cell, kind):
            return str(cell.toString(form))
    return "" if cell is None else str(cell)
