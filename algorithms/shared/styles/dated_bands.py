"""Tie dated grids to the time slider.

QGIS does that for a raster's bands from 3.38, though its legend goes on naming the first. Before, NetCDF loads as a
mesh. The plugin switches the band of each dated raster, which serves the old versions and the legend of the new.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence

from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsInterval,
    QgsMapLayer,
    QgsMeshLayer,
    QgsProject,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..compat import show_band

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
    layer.setCustomProperty(_STARTS, " ".join(starts))
    times = _edges(starts)
    if BANDS_HAVE_TIME:
        properties.setMode(Qgis.RasterTemporalMode.FixedRangePerBand)
        properties.setFixedRangePerBand(
            {band: QgsDateTimeRange(times[band - 1], times[band], True, False) for band in range(1, len(times))}
        )
    else:
        properties.setFixedTemporalRange(QgsDateTimeRange(times[0], times[-1], True, False))


def aim_slider(slider: QgsTemporalNavigationObject, layer: QgsMapLayer) -> None:
    """Give the slider a dated layer's period and step, unless it is in use on those dates. QGIS starts it at today."""
    if isinstance(layer, QgsMeshLayer):
        starts = band_starts(QgsRasterLayer(layer.source(), layer.name(), "gdal"))
    else:
        starts = _stored_starts(layer)
    if not starts:
        return
    times = _edges(starts)
    period = QgsDateTimeRange(times[0], times[-1], True, False)
    in_use = slider.navigationMode() != QgsTemporalNavigationObject.NavigationMode.NavigationOff
    if not (in_use and slider.temporalExtents().overlaps(period)):
        slider.setTemporalExtents(period)
        slider.setFrameDuration(_step(times[0].date(), times[1].date()))
        slider.setCurrentFrameNumber(0)


def switch_bands(shown: QgsDateTimeRange) -> None:
    """Show, in each dated raster, the band of the slider's date."""
    if not shown.begin().isValid():
        return
    for layer in QgsProject.instance().mapLayers().values():
        starts = _stored_starts(layer)
        if starts and isinstance(layer.renderer(), QgsSingleBandPseudoColorRenderer):
            band = max(1, bisect_right(starts, shown.begin().date().toString(_ISO)))
            if layer.temporalProperties().isActive() and layer.renderer().usesBands() != [band]:
                show_band(layer.renderer(), band)
                layer.legend().itemsChanged.emit()
                layer.triggerRepaint()


def _stored_starts(layer: QgsMapLayer) -> list[str]:
    return str(layer.customProperty(_STARTS, "")).split()


def _edges(starts: Sequence[str]) -> list[QDateTime]:
    """When each band begins, and when the last ends."""
    days = [QDate.fromString(start, _ISO) for start in starts]
    before, last = days[-2:]
    months = _whole_months(before, last)
    end = last.addMonths(months) if months else last.addDays(before.daysTo(last))
    return [QDateTime(day, QTime(0, 0), Qt.TimeSpec.UTC) for day in [*days, end]]


def _step(first: QDate, second: QDate) -> QgsInterval:
    months, units = _whole_months(first, second), QgsUnitTypes.TemporalUnit
    if not months:
        return QgsInterval(first.daysTo(second), units.TemporalDays)
    return QgsInterval(months, units.TemporalMonths) if months % 12 else QgsInterval(months // 12, units.TemporalYears)


def _whole_months(first: QDate, second: QDate) -> int:
    """0 unless both are the first of a month."""
    months = 12 * (second.year() - first.year()) + second.month() - first.month()
    return int(months) if first.day() == second.day() == 1 else 0
