"""Raster files, read through GDAL."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..grid import Grid, Window
from .library import gdal_errors, import_gdal
from .raster import LARGEST_VALUE

# GDAL would keep up to a twentieth of the machine's memory in blocks that we have finished with.
_CELLS_BETWEEN_FLUSHES = 40_000_000


class RasterFile:
    """Anything that GDAL opens, turned north-up, with its scale and offset applied.

    ``crs`` overrides the file's, and ``nodata`` adds (lowest, highest) ranges of values that mean no data.
    """

    def __init__(
        self,
        path: str | Path,
        name: str | None = None,
        crs: str | None = None,
        nodata: Sequence[tuple[float, float]] = (),
        use_own_nodata: bool = True,
    ) -> None:
        self.name = name or Path(path).name
        self._nodata, self._use_own_nodata = nodata, use_own_nodata
        self._lock, self._cells_read = threading.Lock(), 0
        self._gdal = import_gdal()
        with gdal_errors(f"The raster '{self.name}' cannot be opened", "Check the path and the format."):
            self._source = self._dataset = self._gdal.Open(str(path))
        if self._dataset is None or self._dataset.RasterCount == 0:
            raise IsoclimeError(f"The raster '{self.name}' has no band to read. Give one of its variables or layers.")
        crs = crs or _crs_text(self._dataset)
        if not crs:
            raise IsoclimeError(f"The raster '{self.name}' has no CRS. Assign one in the layer's properties.")
        self.band_names = tuple(self._band(i).GetDescription() for i in range(self._dataset.RasterCount))
        if self._dataset.GetMetadataItem("NETCDF_DIM_EXTRA"):
            from .netcdf import band_dates

            self.band_names = tuple(map(str, band_dates(self._dataset))) or self.band_names
        self.unit = str(self._band(0).GetUnitType() or "")
        self._scaling = [(self._band(i).GetScale() or 1.0, self._band(i).GetOffset() or 0.0) for i in self._bands()]
        self.grid = self._north_up(crs)

    def read(self, window: Window, band: int = 0, every: int = 1) -> Array:
        rows, columns = window
        width, height = columns.stop - columns.start, rows.stop - rows.start
        top = self.grid.rows - rows.stop if self._south_up else rows.start
        place = (
            int(columns.start),
            int(top),
            int(width),
            int(height),
            int(-(-width // every)),
            int(-(-height // every)),
        )
        with self._lock, gdal_errors(f"The raster '{self.name}' cannot be read", "The file may be damaged."):
            source = self._band(band)
            stored = source.ReadAsArray(*place)
            nodata, flags = source.GetNoDataValue(), source.GetMaskFlags()
            mask = source.GetMaskBand().ReadAsArray(*place) if flags & self._gdal.GMF_PER_DATASET else None
            self._flush_now_and_then(width * height)
        if stored is None:
            raise IsoclimeError(f"The raster '{self.name}' cannot be read. The file may be damaged.")
        with np.errstate(over="ignore"):
            values = stored.astype(np.float32)
            missing = ~(np.abs(values) < LARGEST_VALUE)
            if nodata is not None and self._use_own_nodata:
                missing |= stored == (stored.dtype.type(nodata) if stored.dtype.kind == "f" else nodata)
        if mask is not None:
            missing |= mask == 0
        values[missing] = np.nan
        scale, offset = self._scaling[band]
        if (scale, offset) != (1.0, 0.0):
            values = values * np.float32(scale) + np.float32(offset)
        for lowest, highest in self._nodata:
            values[(values >= np.float32(lowest)) & (values <= np.float32(highest))] = np.nan
        return values[::-1] if self._south_up else values

    def close(self) -> None:
        """Let go of the file, which Windows cannot delete while it is open."""
        self._source = self._dataset = None

    def _bands(self) -> range:
        return range(len(self.band_names))

    def _band(self, band: int) -> Any:
        return self._dataset.GetRasterBand(band + 1)

    def _north_up(self, crs: str) -> Grid:
        transform = self._dataset.GetGeoTransform(can_return_null=True)
        if transform is None:
            raise IsoclimeError(f"The raster '{self.name}' is not georeferenced. Georeference or warp it first.")
        if transform[2] or transform[4] or transform[1] < 0:
            self._dataset = self._gdal.Warp(
                "", self._source, format="VRT", outputType=self._gdal.GDT_Float32, dstNodata=float("nan")
            )
            transform = self._dataset.GetGeoTransform()
        west, cell_x, _, top, _, step_y = transform
        columns, rows = self._dataset.RasterXSize, self._dataset.RasterYSize
        self._south_up = step_y > 0
        return Grid(crs, west, top + rows * step_y if self._south_up else top, cell_x, abs(step_y), columns, rows)

    def _flush_now_and_then(self, cells: int) -> None:
        self._cells_read += cells
        if self._cells_read > _CELLS_BETWEEN_FLUSHES:
            self._dataset.FlushCache()
            self._cells_read = 0


def _crs_text(dataset: Any) -> str | None:
    reference = dataset.GetSpatialRef()
    if reference is None:
        return None
    if reference.GetAuthorityName(None) == "EPSG" and reference.GetAuthorityCode(None):
        return f"EPSG:{reference.GetAuthorityCode(None)}"
    return str(reference.ExportToWkt(["FORMAT=WKT2_2018"]))
