"""Write Float32 rasters window by window."""

from __future__ import annotations

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ..arrays import Array
from ..errors import IsoclimeError
from ..grid import Grid, Window
from ..staging import Staging
from .library import import_gdal, write_errors
from .raster import ArrayRaster

NODATA = -9999.0

_MOST_BANDS = 65_535
_ONE_BAND = (".asc", ".sdat", ".grd", ".gpkg")
# GDAL would keep up to a twentieth of the machine's memory in blocks that are finished.
_CELLS_BETWEEN_FLUSHES = 8_000_000


class RasterWriter:
    """A context manager that writes a GeoTIFF; another ending gives that format, converted at the end.

    ``metadata`` records how the raster was made. ``ranges`` is each band's lowest and highest value so far.
    """

    def __init__(
        self,
        path: str | Path,
        grid: Grid,
        band_names: Sequence[str],
        metadata: Mapping[str, str] | None = None,
        band_metadata: Sequence[Mapping[str, str]] = (),
        tile: int = 256,
    ) -> None:
        self._gdal, self._path, self._unflushed = import_gdal(), Path(path), 0
        self._driver = _driver(self._gdal, self._path)
        self._tiff = self._path if self._driver is None else self._path.with_name(self._path.name + ".part.tif")
        self.ranges = np.full((len(band_names), 2), np.nan)
        _check_fits(self._path, grid, len(band_names))
        if len(band_names) > 1 and self._path.suffix.lower() in _ONE_BAND:
            raise IsoclimeError(f"'{self._path.name}' can hold one band, not {len(band_names)}. End its name in .tif.")
        tiles = ["TILED=YES", f"BLOCKXSIZE={tile}", f"BLOCKYSIZE={tile}"] if min(grid.shape) > tile else []
        with write_errors(self._path):
            self._dataset = self._gdal.GetDriverByName("GTiff").Create(
                str(self._tiff),
                grid.columns,
                grid.rows,
                len(band_names),
                self._gdal.GDT_Float32,
                [*tiles, "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"],
            )
        with write_errors(self._path):
            self._dataset.SetGeoTransform(grid.geotransform)
            self._dataset.SetProjection(grid_wkt(grid))
            self._dataset.SetMetadata({"TIFFTAG_SOFTWARE": f"isoclime {__version__}", **(metadata or {})})
            for number, name in enumerate(band_names, 1):
                self._dataset.GetRasterBand(number).SetDescription(name)
                self._dataset.GetRasterBand(number).SetNoDataValue(NODATA)
            for number, facts in enumerate(band_metadata, 1):
                self._dataset.GetRasterBand(number).SetMetadata(dict(facts))
            if self._path.suffix.lower() == ".nc":
                self._name_variables(band_names)

    def write(self, window: Window, values: Array, first_band: int = 0) -> None:
        """Write (rows, columns) or (bands, rows, columns), with NaN for no-data."""
        planes = np.asarray(values, dtype=np.float32).reshape(-1, *values.shape[-2:])
        ranges = self.ranges[first_band : first_band + len(planes)]
        ranges[:, 0] = np.fmin(ranges[:, 0], np.fmin.reduce(planes, axis=(1, 2)))
        ranges[:, 1] = np.fmax(ranges[:, 1], np.fmax.reduce(planes, axis=(1, 2)))
        with write_errors(self._path):
            for number, plane in enumerate(np.where(np.isfinite(planes), planes, np.float32(NODATA)), first_band + 1):
                self._dataset.GetRasterBand(number).WriteArray(plane, int(window[1].start), int(window[0].start))
            self._unflushed += planes.size
            if self._unflushed > _CELLS_BETWEEN_FLUSHES:
                self._dataset.FlushCache()
                self._unflushed = 0

    def __enter__(self) -> RasterWriter:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is not None:
            self._abandon()
            return
        with write_errors(self._path):
            self._dataset.FlushCache()
            if self._driver is not None:
                self._driver.CreateCopy(str(self._path), self._dataset)
            self._close()
        if self._driver is not None:
            self._gdal.GetDriverByName("GTiff").Delete(str(self._tiff))

    def _name_variables(self, band_names: Sequence[str]) -> None:
        """NetCDF makes a variable of each band, and would call them Band1, Band2 and so on."""
        from .netcdf import variable_name

        # Of several bands, GDAL adds the number to each name.
        ending = "_band" if len(band_names) > 1 else ""
        for number, name in enumerate(band_names, 1):
            self._dataset.GetRasterBand(number).SetMetadataItem("NETCDF_VARNAME", variable_name(name) + ending)
            self._dataset.GetRasterBand(number).SetMetadataItem("long_name", name)

    def _abandon(self) -> None:
        """Closing fills the blocks not yet written; the file is removed anyway, so its faults do not matter."""
        with suppress(IsoclimeError), write_errors(self._path):
            if hasattr(self._dataset, "MarkSuppressOnClose"):
                self._dataset.MarkSuppressOnClose()
            self._close()
        self._tiff.unlink(missing_ok=True)

    def _close(self) -> None:
        """GDAL 3.8 and later can report a failure to close; before, dropping the dataset closes it."""
        dataset, self._dataset = self._dataset, None
        if hasattr(dataset, "Close"):
            dataset.Close()


def save_raster(raster: ArrayRaster, path: str | Path, metadata: Mapping[str, str] | None = None) -> None:
    """A failure leaves a file that is already there as it was."""
    with Staging() as staging:
        with RasterWriter(staging.aside(path), raster.grid, raster.band_names, metadata) as writer:
            writer.write(raster.grid.whole, raster.values)
        staging.commit()


def grid_wkt(grid: Grid) -> str:
    from osgeo import osr

    reference = osr.SpatialReference()
    reference.SetFromUserInput(grid.crs)
    return str(reference.ExportToWkt(["FORMAT=WKT2_2018"]))


def _driver(gdal: Any, path: Path) -> Any:
    """The driver that converts to this ending, or None for GeoTIFF."""
    ending = path.suffix.lower().lstrip(".")
    if ending in ("tif", "tiff", ""):
        return None
    drivers = [gdal.GetDriverByName("netCDF")] + [gdal.GetDriver(i) for i in range(gdal.GetDriverCount())]
    for driver in filter(None, drivers):
        facts = driver.GetMetadata()
        writes = "DCAP_RASTER" in facts and ("DCAP_CREATE" in facts or "DCAP_CREATECOPY" in facts)
        holds_floats = "Float32" in facts.get("DMD_CREATIONDATATYPES", "")
        # A VRT would only point to the GeoTIFF that it was converted from.
        if writes and holds_floats and ending != "vrt" and ending in facts.get("DMD_EXTENSIONS", "").split():
            return driver
    raise IsoclimeError(f"'{path.name}' is in no raster format that can hold these values. End its name in .tif.")


def _check_fits(path: Path, grid: Grid, bands: int) -> None:
    if bands > _MOST_BANDS:
        raise IsoclimeError(f"'{path.name}' would have {bands:,} bands; the limit is {_MOST_BANDS:,}. Ask for fewer.")
    check_room(path, 4 * grid.rows * grid.columns * bands, "a larger CELL_SIZE or a smaller EXTENT")


def check_room(path: Path, needed_bytes: int, smaller: str) -> None:
    """``smaller`` says what would shrink the file."""
    free = shutil.disk_usage(path.parent).free
    if needed_bytes > free:
        raise IsoclimeError(
            f"'{path.name}' needs {needed_bytes / 1e6:,.0f} MB, and its disk has {free / 1e6:,.0f} MB free. "
            f"Choose another folder, {smaller}."
        )
