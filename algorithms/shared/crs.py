"""A QGIS CRS to and from the text that ``core`` takes."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not crs.isValid():
        return None
    if crs.authid() == "OGC:CRS84":
        return "EPSG:4326"
    if crs.authid().startswith(("EPSG:", "ESRI:")):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def qgis_crs(text: str | None) -> QgsCoordinateReferenceSystem:
    if not text:
        return QgsCoordinateReferenceSystem()
    if text.startswith("+"):
        return QgsCoordinateReferenceSystem.fromProj(text)
    return QgsCoordinateReferenceSystem(text)
