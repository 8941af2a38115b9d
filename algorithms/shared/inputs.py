"""Parameters that name a layer or a file. Each is taken on the main thread and opened later, when it is needed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterLayer,
)

from ...core.errors import IsoclimeError
from ...core.feedback import Feedback
from .compat import is_null
from .parameter import Call, Parameter

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".csv.gz", ".tsv.gz", ".txt.gz", ".dat.gz")


@dataclass(frozen=True)
class Source:
    """``open`` gives the core's form of an input. ``path`` and ``layer`` say what no output may replace."""

    open: Callable[[Feedback], Any]
    path: str | None = None
    layer: str | None = None


class TableInput(Parameter):
    """Points or a table; opens as a ``Table``. A bare path to a table goes through our own reader."""

    def _define(self, label: str) -> QgsProcessingParameterFeatureSource:
        kinds = [QgsProcessing.SourceType.TypeVector]
        return QgsProcessingParameterFeatureSource(self.name, label, kinds, optional=self.optional)

    def take(self, call: Call) -> Source | None:
        raw = call.raw(self.name)
        if raw is None:
            return _left_out(self)
        path = str(raw) if isinstance(raw, (str, Path)) and _is_file(str(raw)) else None
        if path is None or not path.lower().endswith(_TABLE_ENDINGS):
            features = call.algorithm.parameterAsSource(call.parameters, self.name, call.context)
            if features is not None:
                return _feature_source(self.name, features, call, _read_layer)
        if path is None:
            raise IsoclimeError(f"{self.name} '{raw}' is neither a layer nor a file. Check the name or the path.")
        return Source(lambda feedback: _read_file(path, feedback), path)


class PolygonInput(Parameter):
    """Opens as (shapely geometry, CRS, layer name)."""

    def _define(self, label: str) -> QgsProcessingParameterFeatureSource:
        kinds = [QgsProcessing.SourceType.TypeVectorPolygon]
        return QgsProcessingParameterFeatureSource(self.name, label, kinds, optional=self.optional)

    def take(self, call: Call) -> Source | None:
        if call.raw(self.name) is None:
            return _left_out(self)
        features = call.algorithm.parameterAsSource(call.parameters, self.name, call.context)
        if features is None:
            raise IsoclimeError(f"{self.name} '{call.raw(self.name)}' cannot be opened. Give a polygon layer.")
        return _feature_source(self.name, features, call, _read_polygons)


class RasterInput(Parameter):
    """Opens as a ``Raster``."""

    def _define(self, label: str) -> QgsProcessingParameterRasterLayer:
        return QgsProcessingParameterRasterLayer(self.name, label, optional=self.optional)

    def take(self, call: Call) -> Source | None:
        raw = call.raw(self.name)
        if raw is None:
            return _left_out(self)
        layer = call.algorithm.parameterAsRasterLayer(call.parameters, self.name, call.context)
        return _raster_source(self.name, raw, layer)


class RasterListInput(Parameter):
    """Gives a list, each item opening as a ``Raster``."""

    def _define(self, label: str) -> QgsProcessingParameterMultipleLayers:
        kind = QgsProcessing.SourceType.TypeRaster
        return QgsProcessingParameterMultipleLayers(self.name, label, kind, optional=self.optional)

    def take(self, call: Call) -> list[Source]:
        raw = call.raw(self.name)
        items = [] if raw is None else raw if isinstance(raw, (list, tuple)) else [raw]
        items = [part for item in items for part in (item.split(";") if isinstance(item, str) else [item])]
        # A model passes an input that was left out as an empty item.
        items = [item for item in items if not is_null(item) and item != ""]
        layers = [
            item if isinstance(item, QgsMapLayer) else QgsProcessingUtils.mapLayerFromString(str(item), call.context)
            for item in items
        ]
        return [_raster_source(self.name, item, layer) for item, layer in zip(items, layers)]


class FileInput(Parameter):
    """Opens as the path itself."""

    def _define(self, label: str) -> QgsProcessingParameterFile:
        return QgsProcessingParameterFile(self.name, label, optional=self.optional)

    def take(self, call: Call) -> Source | None:
        raw = call.raw(self.name)
        if raw is None:
            return _left_out(self)
        if not _is_file(str(raw)):
            raise IsoclimeError(f"{self.name} '{raw}' is not a file. Check the path.")
        return Source(lambda feedback: str(raw), str(raw))


def _left_out(parameter: Parameter) -> Any:
    if not parameter.optional:
        raise IsoclimeError(f"{parameter.name} ({parameter.label}) is needed. Give a layer or a file.")


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except (OSError, ValueError):
        return False


def _read_file(path: str, feedback: Feedback) -> Any:
    from ...core.tables.reading import read_table

    return read_table(path, feedback)


def _read_layer(features: Any, feedback: Feedback) -> Any:
    from .vector_layers import read_table

    return read_table(features, feedback)


def _read_polygons(features: Any, feedback: Feedback) -> Any:
    from .vector_layers import read_polygons

    return read_polygons(features, feedback)


def _feature_source(name: str, features: Any, call: Call, read: Callable[[Any, Feedback], Any]) -> Source:
    raw = call.raw(name)
    if hasattr(raw, "selectedFeaturesOnly"):
        layer = QgsProcessingUtils.mapLayerFromString(str(raw.source.staticValue()), call.context)
    else:
        layer = call.algorithm.parameterAsVectorLayer(call.parameters, name, call.context)
    return Source(lambda feedback: read(features, feedback), *layer_place(layer))


def _raster_source(name: str, raw: Any, layer: QgsMapLayer | None) -> Source:
    from .raster_layers import raster_opener

    if not isinstance(layer, QgsRasterLayer) or not layer.isValid():
        raise IsoclimeError(f"{name} '{raw}' cannot be opened as a raster. Check the path and the format.")
    return Source(raster_opener(layer), *layer_place(layer))


def layer_place(layer: QgsMapLayer | None) -> tuple[str | None, str | None]:
    """The file that holds a layer, and its name there."""
    if layer is None:
        return None, None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, name = (str(parts[key]) if parts.get(key) else None for key in ("path", "layerName"))
    return path, name
