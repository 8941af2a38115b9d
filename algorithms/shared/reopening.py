"""Layers of the project whose file a run has replaced: left alone, they would go on showing the old one."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal, pyqtSlot

from .inputs import layer_place
from .outputs import Destination


def reopen_layers(places: Iterable[Destination]) -> None:
    """From any thread. The main thread does it before it hears that the run has ended."""
    _courier.replaced.emit([(_plain(place.path), place.layer) for place in places if place.path is not None])


class _Courier(QObject):
    replaced = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__()
        self.moveToThread(QCoreApplication.instance().thread())
        self.replaced.connect(self._reopen)

    @pyqtSlot(list)
    def _reopen(self, replaced: list[tuple[str, str | None]]) -> None:
        for layer in QgsProject.instance().mapLayers().values():
            path, name = layer_place(layer)
            if path is None or layer.isEditable():
                continue
            if any(file == _plain(path) and (None in (name, table) or name == table) for file, table in replaced):
                _reopen(layer, path)


def _reopen(layer: QgsMapLayer, path: str) -> None:
    # On closing the old raster, GDAL saves its statistics beside the new one.
    notes = Path(f"{path}.aux.xml")
    fresh = notes.read_bytes() if notes.exists() else None
    layer.reload()
    if fresh is None:
        notes.unlink(missing_ok=True)
    else:
        notes.write_bytes(fresh)
    layer.setDataSource(layer.source(), layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
    layer.triggerRepaint()


def _plain(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))


_courier = _Courier()
