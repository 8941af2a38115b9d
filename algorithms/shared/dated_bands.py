"""Tie a raster's dated bands to the time slider, which QGIS can do from 3.38."""

from __future__ import annotations

import re

from qgis.core import Qgis, QgsDateTimeRange, QgsRasterLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime


def show_by_date(layer: QgsRasterLayer) -> None:
    """Each band lasts until the next begins. A raster whose bands are not all dated is left alone."""
    found = [re.search(r"\d{4}-\d\d-\d\d", layer.bandName(band)) for band in range(1, layer.bandCount() + 1)]
    if Qgis.QGIS_VERSION_INT < 33800 or len(found) < 2 or not all(found):
        return
    starts = [
        QDateTime(QDate.fromString(date[0], "yyyy-MM-dd"), QTime(0, 0), Qt.TimeSpec.UTC) for date in found if date
    ]
    ends = [*starts[1:], starts[-1].addDays(starts[-2].daysTo(starts[-1]))]
    properties = layer.temporalProperties()
    properties.setMode(Qgis.RasterTemporalMode.FixedRangePerBand)
    properties.setFixedRangePerBand(
        {band: QgsDateTimeRange(start, end, True, False) for band, (start, end) in enumerate(zip(starts, ends), 1)}
    )
    properties.setIsActive(True)
