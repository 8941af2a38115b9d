"""Have QGIS draw results, in the plugin's own styles, to a PNG."""

from __future__ import annotations

import atexit
import os
import tempfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMapLayer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsSymbolLayerUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRect, QSize
from qgis.PyQt.QtGui import QColor, QFont, QImage, QLinearGradient, QPainter

from isoclime.algorithms.shared.styles import apply_style

_WIDTH, _TITLE, _LEGEND = 1000, 44, 80


@cache
def application() -> QgsApplication:
    """QGIS, started once with a throw-away profile, unless the caller has started it."""
    if QgsApplication.instance() is not None:
        return QgsApplication.instance()
    profile = tempfile.TemporaryDirectory()
    atexit.register(profile.cleanup)
    os.environ.update(QGIS_CUSTOM_CONFIG_PATH=profile.name, XDG_RUNTIME_DIR=profile.name)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    app = QgsApplication([], True)
    app.initQgis()
    return app


def styled_layer(path: Path, name: str, style: str, hints: Mapping[str, Any]) -> QgsMapLayer:
    application()
    layer = QgsRasterLayer(str(path), name) if path.suffix == ".tif" else QgsVectorLayer(str(path), name, "ogr")
    apply_style(layer, style, hints)
    return layer


def draw(layers: Sequence[QgsMapLayer], title: str, path: Path, crs: str | None = None) -> None:
    """The first layer is on top. The last gives the extent and, when it is a raster, the legend."""
    base = layers[-1]
    settings = QgsMapSettings()
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(crs) if crs else base.crs())
    to_map = QgsCoordinateTransform(base.crs(), settings.destinationCrs(), QgsProject.instance())
    box = to_map.transformBoundingBox(base.extent())
    settings.setLayers(layers)
    settings.setOutputSize(QSize(_WIDTH, round(_WIDTH * box.height() / box.width())))
    settings.setExtent(box)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    picture = job.renderedImage()
    page = QImage(_WIDTH + _LEGEND, picture.height() + _TITLE, QImage.Format.Format_RGB32)
    page.fill(QColor("white"))
    painter = QPainter(page)
    painter.drawImage(0, _TITLE, picture)
    painter.setFont(QFont("DejaVu Sans", 14))
    painter.drawText(6, 29, title)
    if isinstance(base, QgsRasterLayer):
        _legend(painter, base, QRect(_WIDTH + 14, _TITLE + 30, 18, picture.height() - 50))
    painter.end()
    if not page.save(str(path)):
        raise OSError(f"cannot write {path}")


def _legend(painter: QPainter, layer: QgsRasterLayer, bar: QRect) -> None:
    items = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    gradient = QLinearGradient(0, bar.bottom(), 0, bar.top())
    lowest, highest = items[0].value, items[-1].value
    for item in items:
        gradient.setColorAt((item.value - lowest) / (highest - lowest), item.color)
    painter.setFont(QFont("DejaVu Sans", 10))
    for value in QgsSymbolLayerUtils.prettyBreaks(lowest, highest, 6)[:-1]:
        height = round((value - lowest) / (highest - lowest) * bar.height())
        painter.drawText(bar.right() + 6, bar.bottom() - height + 5, f"{value:g}")
    painter.fillRect(bar, gradient)
    painter.drawText(bar.left(), bar.top() - 14, layer.name())
