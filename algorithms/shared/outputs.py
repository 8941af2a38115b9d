"""Output parameters. Each is optional; a dialog asks for the ``main`` ones."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
)

from ...core.errors import IsoclimeError
from .compat import tr
from .parameter import Call, Parameter

_SOURCE_TYPES = {
    "none": QgsProcessing.SourceType.TypeVector,
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
}


@dataclass(frozen=True)
class Destination:
    """Where an output goes. ``path`` is None for one that QGIS writes: in memory, in a database, or appended."""

    path: str | None
    layer: str | None = None


class Output(Parameter):
    """``style`` names how the layer is drawn when it is loaded."""

    def __init__(
        self, name: str, label: str, help: str, *, main: bool = False, style: str | None = None, advanced: bool = False
    ) -> None:
        super().__init__(name, label, help, optional=True, advanced=advanced)
        self.main, self.style = main, style

    def wanted(self, call: Call) -> bool:
        return bool(self._text(call))

    def _text(self, call: Call) -> str:
        raw = call.raw(self.name)
        if isinstance(raw, QgsProcessingOutputLayerDefinition):
            return str(raw.sink.valueAsString(call.context.expressionContext())[0])
        return "" if raw is None else str(raw)


class RasterOutput(Output):
    """``compute`` writes it to ``given.path(name)``."""

    def _define(self, label: str) -> QgsProcessingParameterRasterDestination:
        return QgsProcessingParameterRasterDestination(self.name, label, None, True, self.main)

    def take(self, call: Call) -> Destination | None:
        if not self.wanted(call):
            return None
        # Given as it came, QGIS would load the path after a failed run too, and pass an old file off as the result.
        plain = {self.name: self._text(call)}
        return Destination(call.algorithm.parameterAsOutputLayer(plain, self.name, call.context))


class FileOutput(Output):
    """``compute`` writes it to ``given.path(name)``."""

    FILTER = "All files (*.*)"

    def _define(self, label: str) -> QgsProcessingParameterFileDestination:
        return QgsProcessingParameterFileDestination(self.name, label, tr(self.FILTER), None, True, self.main)

    def take(self, call: Call) -> Destination | None:
        if not self.wanted(call):
            return None
        return Destination(call.algorithm.parameterAsFileOutput(call.parameters, self.name, call.context))


class ReportOutput(FileOutput):
    FILTER = "HTML files (*.html)"


class ModelOutput(FileOutput):
    FILTER = "isoclime models (*.json)"


class LayerOutput(Output):
    """``compute`` returns it as ``Features``. ``geometry`` is "none", "point", "line" or "polygon"."""

    def __init__(self, name: str, label: str, help: str, geometry: str, **options: Any) -> None:
        super().__init__(name, label, help, **options)
        self.geometry = geometry

    def _define(self, label: str) -> QgsProcessingParameterFeatureSink:
        return QgsProcessingParameterFeatureSink(self.name, label, _SOURCE_TYPES[self.geometry], None, True, self.main)

    def take(self, call: Call) -> Destination | None:
        text, raw = self._text(call), call.raw(self.name)
        if not text:
            return None
        if text == QgsProcessing.TEMPORARY_OUTPUT or (hasattr(raw, "useRemapping") and raw.useRemapping()):
            return Destination(None)
        table = re.match(r"""ogr:dbname='(.+\.gpkg)' table="(.+?)"(?: |$)""", text, re.I) or re.fullmatch(
            r"(?:ogr:)?(.+\.gpkg)\|layername=(.+)", text, re.I
        )
        if table:
            return Destination(table[1].replace("\\'", "'").replace("\\\\", "\\"), table[2])
        if re.match(r"\w{3,}:", text):
            return Destination(None)
        if "|" in text:
            raise IsoclimeError(f"{self.name} '{text}': only a GeoPackage takes a layer name. Give a plain path.")
        path = Path(text if Path(text).suffix else f"{text}.gpkg")
        return Destination(str(path), path.stem if path.suffix.lower() == ".gpkg" else None)


@dataclass(frozen=True)
class NumberOutput:
    """``compute`` returns it as a float; NaN or None arrives as null."""

    name: str
    label: str

    def definition(self) -> QgsProcessingOutputNumber:
        return QgsProcessingOutputNumber(self.name, tr(self.label))
