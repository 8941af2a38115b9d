"""NetCDF as GDAL's raster driver and cdo read it."""

import shutil
import subprocess

import numpy as np
import pytest
from osgeo import gdal

from isoclime.core.grid import Grid
from isoclime.core.rasters.netcdf import NetcdfWriter, TimeAxis, band_dates, variable_name
from isoclime.core.rasters.reading import RasterFile

STARTS = np.array(["1950-01-01", "1950-02-01", "1950-03-01", "1950-04-01"], dtype="datetime64[D]")
GRIDS = [Grid("EPSG:4326", 178, 10, 1, 1, 5, 3), Grid("EPSG:3035", 4_000_000, 3_000_000, 1000, 1000, 5, 3)]


def written(path, grid, climatology=False):
    """Out of order and in pieces; the second step is never written."""
    values = np.arange(45, dtype=np.float32).reshape(3, 3, 5)
    values[0, 1, 1] = values[1] = np.nan
    axis = TimeAxis(STARTS[:3], STARTS[1:], np.array([4, 0, 6]), climatology)
    with NetcdfWriter(path, grid, axis, "Temp. máx", {"long_name": "máx"}, {"title": "<t>"}, tile=2) as writer:
        for step in (2, 0):
            for rows, columns in grid.windows(2):
                writer.write((rows, columns), values[step : step + 1, rows, columns], step)
    return values


@pytest.mark.parametrize("climatology", [False, True])
@pytest.mark.parametrize("grid", GRIDS)
def test_it_reads_back_as_a_dated_raster(grid, climatology, tmp_path):
    values = written(tmp_path / "a.nc", grid, climatology)
    raster = RasterFile(tmp_path / "a.nc")
    assert raster.grid == grid
    assert raster.band_names == ("1950-01-01", "1950-02-01", "1950-03-01")
    np.testing.assert_equal([raster.read(grid.whole, band) for band in range(3)], values)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:8857", "EPSG:2232", "EPSG:3413", "EPSG:4269", "EPSG:3857"])
@pytest.mark.parametrize("rows", [1, 2])
def test_any_crs_and_a_single_row_keep_their_place(crs, rows, tmp_path):
    grid, values = Grid(crs, 10, 20, 2, 2, 3, rows), np.arange(3.0 * rows).reshape(1, rows, 3)
    with NetcdfWriter(tmp_path / "a.nc", grid, TimeAxis(STARTS[:1], STARTS[1:2], np.ones(1)), "t", {}, {}) as writer:
        writer.write(grid.whole, values)
    raster = RasterFile(tmp_path / "a.nc")
    assert raster.grid == grid
    np.testing.assert_equal(raster.read(grid.whole), values[0])


@pytest.mark.skipif(shutil.which("cdo") is None, reason="needs cdo")
def test_cdo_finds_dates_places_and_values(tmp_path):
    written(tmp_path / "a.nc", GRIDS[0])
    command = ["cdo", "-s", "outputtab,date,lon,lat,value", "-selname,Temp_max", tmp_path / "a.nc"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines[-1].split() == ["1950-03-01", "182.5", "7.5", "44"]


@pytest.mark.parametrize(
    ("units", "calendar", "time", "dates"),
    [
        ("hours since 1900-01-01 00:00:00.0", "gregorian", 876_588, ["2000-01-01"]),
        ("hours since 1-1-1 00:00:0.0", "standard", 17_067_072, ["1948-01-01"]),
        ("months since 1960-01-01", "standard", 13.5, ["1961-02-01"]),
        ("days since 2000-01-01", "360_day", 40, []),
    ],
)
def test_other_peoples_time_axes(units, calendar, time, dates):
    dataset = gdal.GetDriverByName("MEM").Create("", 1, 1)
    dataset.SetMetadata({"NETCDF_DIM_EXTRA": "{t}", "t#units": units, "t#calendar": calendar})
    dataset.GetRasterBand(1).SetMetadataItem("NETCDF_DIM_t", str(time))
    assert band_dates(dataset) == dates


def test_any_column_name_makes_a_variable_name():
    assert [variable_name(name) for name in ("tmax", "time", "2m T", "雨")] == [
        "tmax",
        "value_time",
        "value_2m_T",
        "value",
    ]
