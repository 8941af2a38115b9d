"""CF NetCDF with a time axis: written piece by piece through GDAL's multidimensional API, and its dates read."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ..arrays import Array
from ..errors import IsoclimeError
from ..grid import Grid, Window
from .library import import_gdal, write_errors
from .writing import NODATA, check_room, grid_wkt

_RESERVED = ("time", "time_bnds", "climatology_bounds", "bnds", "stations", "crs", "lon", "lat", "x", "y")
_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}
_TIME_UNITS = re.compile(r"\s*(day|hour|minute|second|month)s? since (\d{1,4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d?))?")


@dataclass(frozen=True)
class TimeAxis:
    """Steps from ``starts`` up to ``ends``, with the number of ``stations`` behind each.

    The steps of a ``climatology`` are means over the years that they span.
    """

    starts: Array
    ends: Array
    stations: Array
    climatology: bool = False


class NetcdfWriter:
    """A context manager for one Float32 variable of (time, y, x), stored in chunks of one step and ``tile`` cells.

    What is never written is no-data.
    """

    def __init__(
        self,
        path: str | Path,
        grid: Grid,
        axis: TimeAxis,
        name: str,
        attributes: Mapping[str, str],
        metadata: Mapping[str, str],
        tile: int = 128,
    ) -> None:
        self._gdal, self._path = import_gdal(), Path(path)
        self._dataset: Any = None
        self._root: Any = None
        self._array: Any = None
        driver = self._gdal.GetDriverByName("netCDF")
        if driver is None:
            raise IsoclimeError(f"This GDAL cannot write NetCDF. End the name of '{self._path.name}' in .tif.")
        check_room(
            self._path, 4 * len(axis.starts) * grid.rows * grid.columns, "a shorter period or a larger CELL_SIZE"
        )
        with write_errors(self._path):
            self._dataset = driver.CreateMultiDimensional(str(path), [], ["FORMAT=NC4", "CONVENTIONS=CF-1.8"])
        with write_errors(self._path):
            self._define(grid, axis, variable_name(name), attributes, tile)
            _set(self._root, {"source": f"isoclime {__version__}", **metadata})

    def write(self, window: Window, values: Array, first_step: int = 0) -> None:
        """Write (steps, rows, columns), with NaN for no-data."""
        planes = np.where(np.isfinite(values), values, np.float32(NODATA)).astype(np.float32, copy=False)
        start = [first_step, int(window[0].start), int(window[1].start)]
        with write_errors(self._path):
            _write(self._array, planes, start)

    def __enter__(self) -> NetcdfWriter:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        # The file closes when the last of its objects goes.
        with suppress(*([IsoclimeError] if failure else [])), write_errors(self._path):
            self._dataset = self._root = self._array = None

    def _define(self, grid: Grid, axis: TimeAxis, name: str, attributes: Mapping[str, str], tile: int) -> None:
        self._root = root = self._dataset.GetRootGroup()
        time = self._time(axis)
        y, x = self._space(grid)
        chunk = f"BLOCKSIZE=1,{min(tile, grid.rows)},{min(tile, grid.columns)}"
        self._array = array = root.CreateMDArray(name, [time, y, x], self._type(np.float32), [chunk])
        array.SetNoDataValueDouble(NODATA)
        _set(root.CreateMDArray("crs", [], self._type(np.int32)), _grid_mapping(grid))
        _set(array, {**attributes, "grid_mapping": "crs"})
        # GDAL opens a file as a raster only if every other array of two dimensions is some variable's bounds.
        bounds = {"bounds": "climatology_bounds"} if axis.climatology else {}
        counts = axis.stations.astype(np.int32)
        self._variable("stations", [time], counts, long_name="stations reporting", units="1", **bounds)

    def _time(self, axis: TimeAxis) -> Any:
        origin, bounds = axis.starts[0], "climatology_bounds" if axis.climatology else "time_bnds"
        days = np.column_stack([axis.starts - origin, axis.ends - origin]).astype(float)
        # The two calendars agree from 1582 on, and more programs know the first.
        calendar = "standard" if origin >= np.datetime64("1583-01-01") else "proleptic_gregorian"
        facts = {"units": f"days since {origin} 00:00:00", "calendar": calendar}
        facts["climatology" if axis.climatology else "bounds"] = bounds
        time = self._axis("time", days[:, 0], standard_name="time", axis="T", **facts)
        self._variable(bounds, [time, self._root.CreateDimension("bnds", None, None, 2)], days)
        return time

    def _space(self, grid: Grid) -> tuple[Any, Any]:
        if grid.projection.is_geographic:
            return (
                self._axis("lat", grid.y, standard_name="latitude", units="degrees_north", axis="Y"),
                self._axis("lon", grid.x, standard_name="longitude", units="degrees_east", axis="X"),
            )
        metres = grid.projection.km_per_unit * 1000
        units = "m" if abs(metres - 1) < 1e-9 else f"{metres:.12g} m"
        return (
            self._axis("y", grid.y, standard_name="projection_y_coordinate", units=units, axis="Y"),
            self._axis("x", grid.x, standard_name="projection_x_coordinate", units=units, axis="X"),
        )

    def _axis(self, name: str, values: Array, **attributes: str) -> Any:
        dimension = self._root.CreateDimension(name, None, None, len(values))
        self._variable(name, [dimension], values, **attributes)
        return dimension

    def _variable(self, name: str, dimensions: list[Any], values: Array, **attributes: str) -> None:
        array = self._root.CreateMDArray(name, dimensions, self._type(values.dtype))
        _set(array, attributes)
        _write(array, values, [0] * values.ndim)

    def _type(self, dtype: Any) -> Any:
        return self._gdal.ExtendedDataType.Create(self._gdal.GetDataTypeByName(np.dtype(dtype).name.capitalize()))


def variable_name(field: str) -> str:
    """Letters, digits and underscores, as CF asks, and no name that the file needs for itself."""
    plain = unicodedata.normalize("NFKD", field).encode("ascii", "ignore").decode()
    name = re.sub(r"\W+", "_", plain).strip("_")[:100]
    return name if name[:1].isalpha() and name.lower() not in _RESERVED else f"value_{name}".rstrip("_")


def band_dates(dataset: Any) -> list[str]:
    """The ISO date of each band of a NetCDF variable opened as a raster; empty if it has no time in real dates."""
    metadata = dataset.GetMetadata()
    for dimension in metadata.get("NETCDF_DIM_EXTRA", "").strip("{}").split(","):
        units = _TIME_UNITS.match(metadata.get(f"{dimension}#units", ""))
        calendar = metadata.get(f"{dimension}#calendar", "standard").lower()
        if units and calendar in ("standard", "gregorian", "proleptic_gregorian"):
            bands = (dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount))
            with suppress(TypeError, ValueError, OverflowError):
                times = [float(band.GetMetadataItem(f"NETCDF_DIM_{dimension}")) for band in bands]
                return _dates(units, np.array(times), calendar != "proleptic_gregorian")
    return []


def _dates(units: re.Match[str], times: Array, julian_before_1582: bool) -> list[str]:
    year, month, day, hour, minute = (int(part or 0) for part in units.groups()[1:])
    origin = np.datetime64(f"{year:04d}-{month:02d}-{day:02d}")
    if units[1] == "month":
        return list((origin.astype("datetime64[M]") + np.floor(times).astype(int)).astype("datetime64[D]").astype(str))
    if julian_before_1582 and origin < np.datetime64("1582-10-15"):
        centuries = (year - (month < 3)) // 100
        origin += centuries - centuries // 4 - 2
    seconds = np.rint(times * _SECONDS[units[1]]) + 3600 * hour + 60 * minute
    return list((origin + (seconds // 86400).astype(int)).astype(str))


def _write(array: Any, values: Array, start: list[int]) -> None:
    array.Write(np.ascontiguousarray(values).tobytes(), array_start_idx=start, count=list(values.shape))


def _grid_mapping(grid: Grid) -> dict[str, Any]:
    """CF's parameters where it has any for the projection, and what GDAL needs for the rest and for a single row."""
    wkt = grid_wkt(grid)
    if grid.projection.is_lonlat:
        known = {"grid_mapping_name": "latitude_longitude", "semi_major_axis": 6378137.0}
        known["inverse_flattening"] = 298.257223563
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            known = grid.projection.crs.to_cf()
    return {**known, "crs_wkt": wkt, "spatial_ref": wkt, "GeoTransform": " ".join(map(str, grid.geotransform))}


def _set(owner: Any, attributes: Mapping[str, Any]) -> None:
    gdal = import_gdal()
    text, number = gdal.ExtendedDataType.CreateString(), gdal.ExtendedDataType.Create(gdal.GDT_Float64)
    for name, value in attributes.items():
        if isinstance(value, str):
            owner.CreateAttribute(name, [], text).Write(value)
        else:
            numbers = np.ravel(value).astype(float).tolist()
            owner.CreateAttribute(name, [len(numbers)], number).WriteDoubleArray(numbers)
