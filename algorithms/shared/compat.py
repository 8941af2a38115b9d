"""What differs between QGIS 3.22 and 4."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField, QgsLabeling
from qgis.PyQt import QtCore

_OLD_TYPES = {"text": "String", "integer": "LongLong", "number": "Double", "date": "Date"}
_NEW_TYPES = {**_OLD_TYPES, "text": "QString", "date": "QDate"}


def new_field(name: str, kind: str) -> QgsField:
    """``kind`` is "text", "integer", "number" or "date"."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QtCore.QMetaType.Type, _NEW_TYPES[kind]))
    return QgsField(name, getattr(QtCore.QVariant, _OLD_TYPES[kind]))


def is_null(value: Any) -> bool:
    """Qt 5 gives a null variant, Qt 6 gives None."""
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())


def tr(text: str) -> str:
    return str(QtCore.QCoreApplication.translate("isoclime", text))


def on_the_line() -> Any:
    """The flag that puts a label on its line."""
    if hasattr(Qgis, "LabelLinePlacementFlag"):
        return Qgis.LabelLinePlacementFlag.OnLine
    return QgsLabeling.LinePlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)


def show_band(renderer: Any, band: int) -> None:
    """Point a single-band renderer at another band."""
    (renderer.setInputBand if hasattr(renderer, "setInputBand") else renderer.setBand)(band)
