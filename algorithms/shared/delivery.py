"""From an algorithm's results to its outputs: everything is written aside, then moved into place together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProcessingOutputLayerDefinition, QgsVectorLayer

from ...core.errors import Cancelled, IsoclimeError
from ...core.staging import Staging
from ...core.tables.geopackage import layer_names, merge_layer
from ...core.tables.table import Features
from .compat import tr
from .given import Given
from .loading import load_on_completion
from .outputs import Destination, LayerOutput, Output
from .parameter import Call
from .reopening import reopen_layers
from .sinks import check_format, write_file, write_sink


class Delivery:
    """Made before the work starts, so that a destination which cannot be written is refused at once."""

    def __init__(
        self,
        call: Call,
        outputs: Sequence[tuple[Output, Destination]],
        staging: Staging,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self._call, self._outputs, self._staging, self._feedback = call, outputs, staging, feedback
        for output, place in outputs:
            if place.path is None:
                continue
            if isinstance(output, LayerOutput):
                check_format(output.name, place.path, output.geometry)
            elif Path(place.path).suffix.lower() == ".gpkg" and layer_names(place.path):
                raise IsoclimeError(f"{output.name} would erase the layers of '{place.path}'. Choose a new .tif file.")
            self._aside(place)

    def deliver(self, results: dict[str, Any], given: Given) -> dict[str, Any]:
        answer = {name: _number(value) for name, value in results.items() if not isinstance(value, Features)}
        layers = [pair for pair in self._outputs if isinstance(results.get(pair[0].name), Features)]
        for output, place in layers:
            if place.path is not None:
                write_file(results[output.name], self._aside(place), place.layer, self._call.context, self._feedback)
        made = {
            output.name: _address(place)
            for output, place in self._outputs
            if place.path is not None and Path(self._aside(place)).exists()
        }
        for output, place in layers:
            if place.path is None:
                made[output.name] = write_sink(results[output.name], output.name, self._call, self._feedback)
        if self._feedback.isCanceled():
            raise Cancelled
        self._staging.commit(_merge_and_reload)
        reopen_layers(place for output, place in self._outputs if output.name in made)
        for output, _ in self._outputs:
            if output.name in made:
                self._present(output, made[output.name], given)
        self._feedback.setProgress(100)
        return {**answer, **made}

    def _aside(self, place: Destination) -> str:
        return self._staging.aside(str(place.path), place.layer)

    def _present(self, output: Output, address: str, given: Given) -> None:
        raw = self._call.raw(output.name)
        if isinstance(raw, QgsProcessingOutputLayerDefinition) and raw.destinationProject is not None:
            title = raw.destinationName or given.titles.get(output.name, tr(output.label))
            load_on_completion(address, title, output, given.hints, raw.destinationProject, self._call.context)


def _merge_and_reload(aside: Path, final: Path, layer: str) -> None:
    """QGIS keeps a GeoPackage open for all its layers, and sees a new one only after it has reopened the file."""
    merge_layer(aside, final, layer)
    opened = QgsVectorLayer(str(final), "", "ogr")
    if opened.isValid() and opened.dataProvider().enterUpdateMode():
        opened.dataProvider().leaveUpdateMode()


def _address(place: Destination) -> str:
    """A GeoPackage's only layer, named after it, goes by the plain path that the user gave."""
    path = str(place.path)
    alone = place.layer is None or (place.layer == Path(path).stem and set(layer_names(path)) <= {place.layer})
    return path if alone else f"{path}|layername={place.layer}"


def _number(value: Any) -> Any:
    if value is None or isinstance(value, (str, int)):
        return value
    return float(value) if math.isfinite(value) else None
