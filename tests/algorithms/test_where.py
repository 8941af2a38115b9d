"""Where a map lies: its grid, its CRS and its mask."""

import numpy as np
import pytest
from osgeo import gdal

from support.layers import memory_layer
from support.lowland import LAT, LON, TMEAN, mapped
from support.maps import SAMPLE, read_map, write_raster, write_table
from support.qgis_app import TEMPORARY, Failed, run


@pytest.fixture
def gravity(tmp_path):
    def make(rows=None, **parameters):
        if rows is not None:
            parameters.update(INPUT=write_table(tmp_path / "stations.csv", rows), FIELDS="value")
        make.run = run("gravity", OUTPUT=tmp_path / "map.tif", **parameters)
        return read_map(make.run["OUTPUT"])

    return make


TWO = [(8, 47, 10), (9, 47.5, 20)]


def test_cells_have_exactly_the_size_asked_for(gravity):
    found = gravity(TWO, TARGET_CRS="EPSG:25832", EXTENT="450000,451050,5200000,5200200", CELL_SIZE=100)
    assert (found.transform, found.values.shape) == ((450000, 100, 0, 5200200, 0, -100), (2, 11))


def test_the_raster_is_north_up_and_exact_on_a_station(gravity):
    found = gravity([(0.5, 1.5, 8), (2.5, 0.5, 7)], EXTENT="0,3,0,2", CELL_SIZE=1)
    assert (found.values[0, 0], found.values[1, 2]) == (8, 7)
    assert 7 < found.values[0, 1] < 8


def test_axes_are_not_swapped_in_a_northing_first_crs(gravity):
    found = gravity([(10, 50, 30), (9, 49, 10), (11, 49, 10), (10, 51, 10)], TARGET_CRS="EPSG:3035", CELL_SIZE=2000)
    assert found.epsg == "3035"
    assert found.at(4321000, 2987500) > 29.9


@pytest.mark.parametrize("east", [-179.5, 180.5])
@pytest.mark.parametrize("extent", [None, "179,181,-1,1", "179,-179,-1,1 [EPSG:4326]"])
def test_a_network_across_180_gets_a_narrow_unbroken_grid(gravity, east, extent):
    found = gravity([(179.5, 0, 10), (east, 0, 20)], EXTENT=extent)
    assert 179 <= found.extent[0] < found.extent[2] <= 181.01
    assert found.at(180, 0) == pytest.approx(15, abs=0.1)


def test_inputs_in_three_crss_give_the_map_of_one(gravity, tmp_path):
    slope = write_raster(
        tmp_path / "slope.tif", 1000 + np.add.outer(np.arange(400), 3 * np.arange(500)), -108, 41, 0.01
    )
    gdal.Warp(str(tmp_path / "utm.tif"), str(slope), dstSRS="EPSG:26913", xRes=700, yRes=700, resampleAlg="bilinear")
    plain = gravity(**{**SAMPLE, "DEM": slope}, EXTENT="-107,-104,38,40", CELL_SIZE=0.1)
    mixed = gravity(
        **{**SAMPLE, "DEM": tmp_path / "utm.tif"},
        EXTENT="-11911185.515,-11577227.0425,4579425.813,4865942.2795 [EPSG:3857]",
        TARGET_CRS="EPSG:4326",
        CELL_SIZE=0.1,
    )
    assert mixed.transform == pytest.approx(plain.transform)
    assert np.quantile(np.abs(mixed.values - plain.values), 0.99) < 0.005


def test_the_default_grid_is_the_dems_own(gravity):
    dem = gdal.Open(str(SAMPLE["DEM"]))
    found = gravity(**SAMPLE)
    assert found.transform == pytest.approx(dem.GetGeoTransform())
    assert found.values.shape == (dem.RasterYSize, dem.RasterXSize)


@pytest.mark.parametrize(
    ("crs", "share"), [("ESRI:54009", np.pi / 4), ("+proj=moll +lon_0=150", np.pi / 4), ("+proj=sinu", 2 / np.pi)]
)
def test_cells_off_a_world_map_are_blank(gravity, crs, share):
    found = gravity(TWO, TARGET_CRS=crs, EXTENT="-180,180,-90,90 [EPSG:4326]", CELL_SIZE=200_000, RADIUS=20100)
    assert np.isfinite(found.values).mean() == pytest.approx(share, abs=0.02)


def test_a_mask_in_another_crs_blanks_cells_and_clips_bands(gravity):
    triangle = "POLYGON((300000 4200000, 600000 4200000, 300000 4500000, 300000 4200000))"
    mask = memory_layer("Polygon?crs=EPSG:26913", [], [(triangle,)])
    grid = {"TARGET_CRS": "EPSG:5070", "CELL_SIZE": 5000}
    found = gravity(**SAMPLE, **grid, MASK=mask, OUTPUT_BANDS="memory:")
    bands_m2 = sum(feature.geometry().area() for feature in gravity.run.layer("OUTPUT_BANDS").getFeatures())
    assert bands_m2 == pytest.approx(300_000**2 / 2, rel=0.002)
    inside = np.isfinite(found.values)
    assert inside.sum() * 5000**2 == pytest.approx(bands_m2, rel=0.01)
    np.testing.assert_allclose(found.values[inside], gravity(**SAMPLE, **grid).values[inside], atol=1e-3)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"TARGET_CRS": "EPSG:25832", "EXTENT": "0,5e5,5e6,5.5e6", "CELL_SIZE": 0.1}, "25,000,000,000,000 cells"),
        ({"CELL_SIZE": 0}, "CELL_SIZE is 0"),
        ({"CELL_SIZE": 100}, "whose unit is the degree"),
        ({"CELL_SIZE": "fine"}, "CELL_SIZE is 'fine'"),
        ({"EXTENT": "8,8,47,48"}, "EXTENT is empty"),
        ({"EXTENT": "4e5,5e5,5e6,6e6"}, "no latitudes"),
        ({"EXTENT": "north"}, "EXTENT is 'north'"),
        ({"TARGET_CRS": "EPSG:999999"}, "no known CRS"),
        ({"DISTANCE": "D7"}, "Choose one of D1, D2"),
        ({"DEM": SAMPLE["DEM"]}, "does not cover"),
        ({"DEM": "/nowhere/dem.tif"}, "cannot be opened"),
        ({"TEMPLATE": SAMPLE["DEM"], "CELL_SIZE": 1}, "TEMPLATE fixes the grid"),
        ({"OUTPUT_POINTS": "memory:"}, "needs TARGETS"),
    ],
)
def test_an_impossible_request_is_refused_by_name(gravity, tmp_path, parameters, words):
    with pytest.raises(Failed, match=words):
        gravity(TWO, **parameters)
    assert [file.name for file in tmp_path.iterdir()] == ["stations.csv"]


def test_a_map_out_of_reach_is_blank_and_says_so(gravity):
    assert np.isnan(gravity(TWO, EXTENT="20,21,47,48", CELL_SIZE=0.5, RADIUS=50).values).all()
    assert "whole map is no-data" in gravity.run.log


def test_an_extent_in_degrees_is_understood_for_a_projected_map(lowland):
    where = {**lowland, "TARGET_CRS": "EPSG:25832", "CELL_SIZE": 10_000}
    assert mapped(**where, EXTENT="8,10,46,48").extent == mapped(**where, EXTENT="8,10,46,48 [EPSG:4326]").extent


def test_a_script_may_give_the_crs_as_a_number_and_the_extent_as_a_list(lowland):
    result = mapped(**lowland, TARGET_CRS=25832, EXTENT=[4e5, 6e5, 5.1e6, 5.3e6], CELL_SIZE=5e4)
    assert (result.epsg, result.extent) == ("25832", (4e5, 5.1e6, 6e5, 5.3e6))


def test_a_map_far_from_all_stations_warns(lowland):
    done = run("kriging", **lowland, EXTENT="46,48,8,10", CELL_SIZE=1, OUTPUT=TEMPORARY)
    assert "km from every station" in done.log


@pytest.mark.parametrize(("crs", "pole"), [("EPSG:3413", 90), ("EPSG:3031", -90)])
def test_a_world_network_on_a_polar_map_gets_that_hemisphere(tmp_path, crs, pole):
    rows = [(lon, lat, lat) for lon in range(-180, 180, 30) for lat in range(-75, 90, 30)]
    result = mapped(
        "shepard", INPUT=write_table(tmp_path / "s.csv", rows), FIELDS="value", TARGET_CRS=crs, CELL_SIZE=5e5
    )
    assert np.abs(result.extent) == pytest.approx(12.5e6, rel=0.05)
    assert result.at(0, 0) == pytest.approx(pole * 75 / 90, abs=10)


def test_a_mask_split_at_180_keeps_both_halves(tmp_path):
    table = write_table(tmp_path / "s.csv", zip((2 * LON + 162 + 180) % 360 - 180, LAT - 63, TMEAN))
    boxes = [(f"POLYGON(({w} -17,{e} -17,{e} -16,{w} -16,{w} -17))", 1) for w, e in ((179, 180), (-180, -179))]
    mask = memory_layer("Polygon?crs=EPSG:4326", ["n:integer"], boxes)
    done = run(
        "gravity", INPUT=table, FIELDS="value", MASK=mask, CELL_SIZE=0.1, OUTPUT=TEMPORARY, OUTPUT_BANDS=TEMPORARY
    )
    assert np.isfinite(read_map(done["OUTPUT"]).values).sum() == 200
    assert sum(band.geometry().area() for band in done.layer("OUTPUT_BANDS").getFeatures()) == pytest.approx(2)
