"""DEMs as people have them, and the heights that stations get from them."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsRasterLayer,
    QgsRasterRange,
)

from support.lowland import GROUND_M, HEIGHTS_M, LAT, LON, TMEAN, dem, mapped
from support.maps import read_map, scatter, write_raster, write_table
from support.qgis_app import TEMPORARY, Failed, run, start


@pytest.mark.parametrize(
    ("name", "using_height"), [("kriging", {"METHOD": "universal"}), ("shepard", {"DISTANCE": "D5"})]
)
def test_a_dem_without_effect_is_pointed_out(lowland, tmp_path, name, using_height):
    assert "ignore height" in run(name, **lowland, DEM=dem(tmp_path)).log
    assert "ignore height" not in run(name, **lowland, DEM=dem(tmp_path), **using_height).log


def test_a_dem_that_says_it_is_in_feet_is_converted(lowland, tmp_path):
    in_metres = mapped(**lowland, DEM=dem(tmp_path))
    path = write_raster(tmp_path / "feet.tif", GROUND_M / 0.3048, 8, 48, 0.1)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetUnitType("ft")
    del dataset
    np.testing.assert_allclose(mapped(**lowland, DEM=path).values, in_metres.values, atol=1e-3)


@pytest.mark.parametrize("feet", [GROUND_M / 0.3048, GROUND_M * 35], ids=["lowland", "mountains"])
def test_a_dem_in_feet_that_does_not_say_so_is_refused(lowland, tmp_path, feet):
    with pytest.raises(Failed, match=r"DEM 'dem' .* feet.* 0\.3048"):
        mapped(**lowland, DEM=dem(tmp_path, feet))


def test_lowland_stations_in_feet_are_noticed(tmp_path):
    table = write_table(tmp_path / "s.csv", zip(LON, LAT, HEIGHTS_M / 0.3048, TMEAN), ("lon", "lat", "elev", "t"))
    log = run("gravity", INPUT=table, FIELDS="t", DEM=dem(tmp_path)).log
    assert "heights seem to be in feet" in log
    assert "The height of 20 stations differs" in log


def test_an_undeclared_void_of_minus_999_is_no_pit(lowland, tmp_path):
    heights_m = GROUND_M.copy()
    heights_m[10, 10] = -999
    result = mapped(**lowland, DEM=dem(tmp_path, heights_m), LAPSE_RATE=6.5)
    assert np.isnan(result.at(9.05, 46.95))
    assert np.nanmax(result.values) < 15


def test_a_rotated_dem_gives_the_map_of_the_upright_one(lowland, tmp_path):
    turned = write_raster(tmp_path / "turned.tif", GROUND_M.T, 0, 0, 1)
    dataset = gdal.Open(str(turned), gdal.GA_Update)
    dataset.SetGeoTransform((8, 0, 0.1, 48, -0.1, 0))
    del dataset
    where = {**lowland, "EXTENT": "8,10,46,48", "CELL_SIZE": 0.1, "LAPSE_RATE": 6.5}
    np.testing.assert_allclose(mapped(**where, DEM=turned).values, mapped(**where, DEM=dem(tmp_path)).values, atol=1e-3)


def test_points_lie_on_a_map_whose_dem_runs_from_0_to_360(tmp_path):
    table = write_table(tmp_path / "s.csv", zip(LON - 100, LAT, TMEAN))
    points = {"TARGETS": table, "OUTPUT_POINTS": TEMPORARY, "OUTPUT_RESIDUALS": TEMPORARY}
    done = run("gravity", INPUT=table, FIELDS="value", DEM=dem(tmp_path, west=268), OUTPUT=TEMPORARY, **points)
    assert read_map(done["OUTPUT"]).extent[0] == pytest.approx(268)
    for name in ("OUTPUT_POINTS", "OUTPUT_RESIDUALS"):
        assert done.layer(name).extent().xMinimum() == pytest.approx(LON.min() + 260)


def test_the_crs_and_nodata_set_on_a_dem_layer_count(tmp_path):
    path = write_raster(tmp_path / "dem.tif", [[100, 7777], [100, 100]], 8, 48, 0.5, epsg=None)
    start()
    relief = QgsRasterLayer(str(path), "relief")
    table = write_table(tmp_path / "s.csv", [(8.1, 47.1, 100, 10), (8.9, 47.9, 200, 9)], ("lon", "lat", "elev", "t"))
    with pytest.raises(Failed, match="'relief' has no CRS"):
        mapped(INPUT=table, FIELDS="t", DEM=relief)
    relief.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    relief.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7777, 7777)])
    done = run("gravity", INPUT=table, FIELDS="t", DEM=relief, OUTPUT=TEMPORARY)
    assert np.isnan(read_map(done["OUTPUT"]).values).tolist() == [[False, True], [False, False]]
    assert "1 of 4 cells are no-data" in done.log


def test_unknown_and_contradicted_heights_are_named(tmp_path):
    rows = [*zip("ABCD", *scatter(4), (900, "", -999.9, 3280), (10, 11, 12, 13)), ("E", 12, 47, "", 9)]
    table = write_table(tmp_path / "s.csv", rows, ("id", "lon", "lat", "elev", "t"))
    log = run("gravity", INPUT=table, FIELDS="t", DEM=dem(tmp_path, np.full((20, 20), 1000))).log
    assert "The DEM gives the height of 2 stations: B, C." in log
    assert "D (3280 m, DEM 1000 m)" in log
    assert "Skipped 1 station without a height: E." in log
