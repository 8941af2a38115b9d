"""Raster layers as the core's rasters, with the CRS and no-data values that the user set on them."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsRasterDataProvider, QgsRasterLayer, QgsRectangle

from ...core.errors import IsoclimeError
from ...core.feedback import Feedback
from .crs import crs_text

if TYPE_CHECKING:
    from ...core.arrays import Array
    from ...core.grid import Window
    from ...core.rasters.raster import Raster


def raster_opener(layer: QgsRasterLayer) -> Callable[[Feedback], Raster]:
    """Take now, on the main thread, all that reading the layer on another thread will need."""
    provider, name, crs = layer.dataProvider(), layer.name(), crs_text(layer.crs())
    if crs is None:
        raise IsoclimeError(f"The raster '{name}' has no CRS. Assign one in the layer's properties.")
    if layer.providerType() != "gdal" or "|" in layer.source():
        if provider.xSize() <= 0:
            raise IsoclimeError(f"The raster '{name}' has no fixed cells. Export the area you need to a GeoTIFF.")
        clone = provider.clone()
        return lambda feedback: _ProviderRaster(clone, name, crs)
    source = layer.source()
    nodata = [
        (-math.inf if math.isnan(r.min()) else r.min(), math.inf if math.isnan(r.max()) else r.max())
        for r in provider.userNoDataValues(1)
    ]
    use_own = provider.useSourceNoDataValue(1) or not provider.sourceHasNoDataValue(1)

    def open_file(feedback: Feedback) -> Raster:
        from ...core.rasters.reading import RasterFile

        return RasterFile(source, name, crs, nodata, use_own)

    return open_file


class _ProviderRaster:
    """A raster that only QGIS can read, such as a virtual one or one in a database."""

    def __init__(self, provider: QgsRasterDataProvider, name: str, crs: str) -> None:
        from ...core.grid import Grid

        box, columns, rows = provider.extent(), provider.xSize(), provider.ySize()
        self.name, self._provider, self._lock = name, provider, threading.Lock()
        self.grid = Grid(crs, box.xMinimum(), box.yMaximum(), box.width() / columns, box.height() / rows, columns, rows)
        self.band_names: tuple[str, ...] = ("",) * provider.bandCount()

    def read(self, window: Window, band: int = 0, every: int = 1) -> Array:
        import numpy as np

        part = self.grid.part(window)
        rows, columns = -(-part.rows // every), -(-part.columns // every)
        with self._lock:
            block: Any = self._provider.block(band + 1, QgsRectangle(*part.extent), columns, rows)
        if not block.isValid() or not block.convert(Qgis.DataType.Float32):
            raise IsoclimeError(f"The raster '{self.name}' cannot be read. Export it to a GeoTIFF.")
        values = np.frombuffer(bytes(block.data()), dtype=np.float32).reshape(rows, columns).copy()
        if block.hasNoDataValue():
            with np.errstate(over="ignore"):
                values[values == np.float32(block.noDataValue())] = np.nan
        elif block.hasNoData():
            values.flat[[i for i in range(values.size) if block.isNoData(i // columns, i % columns)]] = np.nan
        return values
