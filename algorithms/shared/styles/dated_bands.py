"""Tie dated grids to the time slider.

QGIS does that for a raster's bands from 3.38. Before, NetCDF loads as a mesh, and the plugin switches the bands of
other rasters itself.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence

from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsProject,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

BANDS_HAVE_TIME = Qgis.QGIS_VERSION_INT >= 33800

_STARTS = "isoclime/band_starts"
_ISO = "yyyy-MM-dd"
# A mesh is held in memory whole, at 8 bytes a value and some 200 a cell.
_MOST_MESH_VALUES = 50_000_000
_MOST_MESH_CELLS = 500_000


def loads_as_mesh(path: str) -> bool:
    if BANDS_HAVE_TIME or not path.lower().endswith(".nc"):
        return False
    layer = QgsRasterLayer(path, "", "gdal")
    cells, dates = layer.width() * layer.height(), layer.bandCount()
    return dates > 1 and cells <= _MOST_MESH_CELLS and cells * dates <= _MOST_MESH_VALUES


def band_starts(layer: QgsRasterLayer) -> list[str]:
    """The ISO date of each band; none unless there are several, all dated and in order."""
    from ....core.rasters.reading import RasterFile

    if layer.bandCount() < 2:
        return []
    raster = RasterFile(layer.source(), layer.name(), layer.crs().toWkt())
    raster.close()
    names = list(raster.band_names)
    return names if all(re.fullmatch(r"\d{4}-\d\d-\d\d", name) for name in names) and names == sorted(names) else []


def show_by_date(layer: QgsRasterLayer, starts: Sequence[str]) -> None:
    """Each band lasts until the next begins."""
    properties = layer.temporalProperties()
    properties.setIsActive(bool(starts))
    layer.removeCustomProperty(_STARTS)
    if not starts:
        return
    days = [QDate.fromString(start, _ISO) for start in starts]
    times = [QDateTime(day, QTime(0, 0), Qt.TimeSpec.UTC) for day in [*days, _next_date(*days[-2:])]]
    if BANDS_HAVE_TIME:
        properties.setMode(Qgis.RasterTemporalMode.FixedRangePerBand)
        properties.setFixedRangePerBand(
            {band: QgsDateTimeRange(times[band - 1], times[band], True, False) for band in range(1, len(times))}
        )
    else:
        properties.setFixedTemporalRange(QgsDateTimeRange(times[0], times[-1], True, False))
        layer.setCustomProperty(_STARTS, " ".join(starts))


def switch_bands(shown: QgsDateTimeRange) -> None:
    """Show, in each raster that an older QGIS cannot follow, the band of the slider's date."""
    if not shown.begin().isValid():
        return
    for layer in QgsProject.instance().mapLayers().values():
        starts = str(layer.customProperty(_STARTS, "")).split()
        if starts and isinstance(layer.renderer(), QgsSingleBandPseudoColorRenderer):
            band = max(1, bisect_right(starts, shown.begin().date().toString(_ISO)))
            if layer.temporalProperties().isActive() and band != layer.renderer().band():
                layer.renderer().setBand(band)
                layer.legend().itemsChanged.emit()
                layer.triggerRepaint()


def _next_date(before: QDate, last: QDate) -> QDate:
    months = 12 * (last.year() - before.year()) + last.month() - before.month()
    return last.addMonths(months) if before.day() == last.day() == 1 else last.addDays(before.daysTo(last))
