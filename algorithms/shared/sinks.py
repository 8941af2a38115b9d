"""Write ``Features`` to a vector file or to one of QGIS's own sinks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...core.arrays import Array
from ...core.blocks import slices
from ...core.errors import Cancelled, IsoclimeError
from ...core.feedback import Feedback
from ...core.tables.renaming import short_names
from ...core.tables.table import Features
from ...core.wording import listed
from .compat import new_field
from .crs import qgis_crs
from .parameter import Call

_GEOMETRY_TYPES = {
    "none": QgsWkbTypes.Type.NoGeometry,
    "point": QgsWkbTypes.Type.Point,
    "line": QgsWkbTypes.Type.LineString,
    "polygon": QgsWkbTypes.Type.MultiPolygon,
}
_FIELD_KINDS = {"f": "number", "i": "integer", "u": "integer", "b": "integer"}

# These have fixed columns, or none; writing ours to DXF brings QGIS down.
_WITHOUT_COLUMNS = ("DGN", "DXF", "GPX", "Geoconcept", "Interlis 1", "Interlis 2", "S57")
_SHAPEFILE_NAME_BYTES = 10
# Wider integers come back as real numbers; 0 is the default.
_SHAPEFILE_WIDTHS = {"text": 254, "integer": 18, "number": 0}


def check_format(name: str, path: str, geometry: str) -> None:
    driver, remedy = _driver(path), "End it in .gpkg, .csv or .xlsx."
    if not driver:
        raise IsoclimeError(f"{name} '{path}' is in no format that QGIS writes. {remedy}")
    if driver in _WITHOUT_COLUMNS:
        raise IsoclimeError(f"{name} '{path}' is in a format that cannot hold its columns. {remedy}")
    if geometry == "none" and driver in ("ESRI Shapefile", "FlatGeobuf"):
        raise IsoclimeError(f"{name} is a table without geometry, which '{path}' cannot hold. {remedy}")


def write_file(
    features: Features, path: str, layer: str | None, context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> None:
    if _driver(path) == "CSV":
        from ...core.tables.writing import write_csv

        write_csv(features, path, Feedback(lambda fraction: feedback.isCanceled()))
        return
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = _driver(path), "UTF-8", layer or Path(path).stem
    options.layerOptions = _layer_options(options.driverName, features)
    kind, crs = _GEOMETRY_TYPES[features.geometry], qgis_crs(features.crs)
    _refuse_losses(options.driverName, features, Path(path).name)
    fields = _shapefile_fields(features, feedback) if options.driverName == "ESRI Shapefile" else _fields(features)
    writer = QgsVectorFileWriter.create(path, fields, kind, crs, context.transformContext(), options)
    if writer.hasError():
        raise IsoclimeError(f"'{Path(path).name}' cannot be written: {writer.errorMessage()}. Try a .gpkg file.")
    try:
        _fill(writer, features, Path(path).name, feedback)
    finally:
        # Only deleting the writer closes its file, and after a failure the traceback still holds it.
        sip.delete(writer)
    if not Path(path).exists():
        raise IsoclimeError(f"QGIS wrote no file called '{Path(path).name}'. End its name in .gpkg, .csv or .xlsx.")


def write_sink(features: Features, name: str, call: Call, feedback: QgsProcessingFeedback) -> str:
    kind, crs = _GEOMETRY_TYPES[features.geometry], qgis_crs(features.crs)
    sink, address = call.algorithm.parameterAsSink(call.parameters, name, call.context, _fields(features), kind, crs)
    if sink is None:
        raise IsoclimeError(f"{name} cannot be created. Choose another destination.")
    _fill(sink, features, name, feedback)
    return str(address)


def _driver(path: str) -> str:
    ending = Path(path).suffix.lower().lstrip(".")
    return "CSV" if ending == "txt" else ending and str(QgsVectorFileWriter.driverForExtension(ending))


def _layer_options(driver: str, features: Features) -> list[str]:
    if driver == "FlatGeobuf":
        # The index would reorder the rows.
        return ["SPATIAL_INDEX=NO"]
    names = set(map(str.lower, features.columns)) if driver == "GPKG" else set()
    return [
        f"{option}=isoclime_{name}" for option, name in (("FID", "fid"), ("GEOMETRY_NAME", "geom")) if name in names
    ]


def _refuse_losses(driver: str, features: Features, name: str) -> None:
    """GDAL would lose these without a word."""
    if driver == "GeoJSON" and features.geometry != "none" and not (features.crs or "").startswith(("EPSG:", "ESRI:")):
        raise IsoclimeError(f"'{name}' cannot record a CRS that has no code. End its name in .gpkg.")
    if driver == "FlatGeobuf" and features.geometry == "point" and np.isnan(features.shapes).any():
        raise IsoclimeError(f"'{name}' cannot hold the rows that have no position. End its name in .gpkg.")


def _fields(features: Features) -> QgsFields:
    fields = QgsFields()
    for name, column in features.columns.items():
        fields.append(new_field(name, _FIELD_KINDS.get(column.dtype.kind, "text")))
    return fields


def _shapefile_fields(features: Features, feedback: QgsProcessingFeedback) -> QgsFields:
    fields = QgsFields()
    names = short_names(list(features.columns), _SHAPEFILE_NAME_BYTES)
    for name, field, column in zip(names, _fields(features), features.columns.values()):
        field.setName(name)
        field.setLength(_SHAPEFILE_WIDTHS[_FIELD_KINDS.get(column.dtype.kind, "text")])
        fields.append(field)
    if cut := [f"{old} is {new}" for old, new in zip(features.columns, names) if old != new]:
        feedback.pushWarning(f"A shapefile cuts column names short: {listed(cut, 60)}. A .gpkg file keeps them.")
    return fields


def _fill(sink: QgsFeatureSink, features: Features, name: str, feedback: QgsProcessingFeedback) -> None:
    written = True
    for rows in slices(len(features), 2000):
        if feedback.isCanceled():
            raise Cancelled
        written = written and sink.addFeatures(list(_features(features, rows)), QgsFeatureSink.Flag.FastInsert)
    if not (written and sink.flushBuffer()):
        raise IsoclimeError(f"'{name}' cannot be written: {sink.lastError()}. Check the format and the free space.")


def _features(features: Features, rows: slice) -> Iterator[QgsFeature]:
    columns = [_cells(column[rows]) for column in features.columns.values()]
    for offset in range(rows.stop - rows.start):
        feature = QgsFeature()
        feature.setAttributes([column[offset] for column in columns])
        if features.geometry != "none":
            feature.setGeometry(_geometry(features.geometry, features.shapes[rows.start + offset]))
        yield feature


def _cells(column: Array) -> list[Any]:
    if column.dtype.kind == "f":
        return [cell if math.isfinite(cell) else None for cell in column.tolist()]
    if column.dtype.kind in "iu":
        return list(column.tolist())
    if column.dtype.kind == "M":
        return [None if text == "NaT" else text for text in np.datetime_as_string(column).tolist()]
    cells = (column.astype(int) if column.dtype.kind == "b" else column).tolist()
    # Among objects, numpy's own strings and numbers stay what they are, and Qt cannot convert them.
    return [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]


def _geometry(kind: str, shape: Any) -> QgsGeometry:
    if kind == "point":
        return QgsGeometry.fromPointXY(QgsPointXY(*map(float, shape))) if np.isfinite(shape).all() else QgsGeometry()
    geometry = QgsGeometry()
    geometry.fromWkb(shape.wkb)
    if kind == "polygon":
        geometry.convertToMultiType()
    return geometry
