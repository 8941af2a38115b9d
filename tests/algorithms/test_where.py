"""Grids, masks, CRSs and DEMs, through real QGIS."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)

from support.maps import SAMPLE, read_map, scatter, write_raster, write_table
from support.qgis_app import Failed, run, start


@pytest.fixture
def gravity(tmp_path):
    def make(rows=None, header=("lon", "lat", "value"), **parameters):
        if rows is not None:
            parameters.update(INPUT=write_table(tmp_path / "stations.csv", rows, header), FIELDS=header[-1])
        make.run = run("gravity", OUTPUT=tmp_path / "map.tif", **parameters)
        return read_map(make.run["OUTPUT"])

    return make


def memory_layer(kind, shapes, values=None):
    start()
    layer = QgsVectorLayer(f"{kind}{'&' if '?' in kind else '?'}field=value:double", "drawn", "memory")
    for number, shape in enumerate(shapes):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        feature["value"] = values[number] if values else 0
        layer.dataProvider().addFeature(feature)
    return layer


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
    mask = memory_layer("Polygon?crs=EPSG:26913", [triangle])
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


def test_a_layer_is_read_with_its_selection_and_odd_features(gravity):
    shapes = ["MULTIPOINT((8 47))", "MULTIPOINT((9 47))", "", "MULTIPOINT((8.5 47))"]
    layer = memory_layer("MultiPoint?crs=EPSG:4326", shapes, [10, 20, 99, 99])
    QgsProject.instance().addMapLayer(layer)
    layer.selectByIds([1, 2, 3])
    found = gravity(INPUT=QgsProcessingFeatureSourceDefinition(layer.id(), True), FIELDS="value")
    QgsProject.instance().removeMapLayer(layer)
    assert found.at(8.5, 47) == pytest.approx(15, abs=0.1)


def test_a_layer_without_a_crs_or_with_a_wrong_one_is_named(gravity):
    layer = memory_layer("Point?crs=EPSG:4326", ["POINT(500000 5200000)", "POINT(510000 5210000)"], [1, 2])
    with pytest.raises(Failed, match=r"drawn.*CRS"):
        gravity(INPUT=layer, FIELDS="value")
    layer.setCrs(QgsCoordinateReferenceSystem())
    with pytest.raises(Failed, match=r"drawn.*CRS"):
        gravity(INPUT=layer, FIELDS="value")
    assert gravity(INPUT=layer, FIELDS="value", INPUT_CRS="EPSG:25832").epsg == "25832"


def test_the_crs_and_nodata_set_on_a_dem_layer_count(gravity, tmp_path):
    path = write_raster(tmp_path / "dem.tif", [[100, 7777], [100, 100]], 8, 48, 0.5, epsg=None)
    start()
    dem = QgsRasterLayer(str(path), "relief")
    rows, header = [(8.1, 47.1, 100, 10), (8.9, 47.9, 200, 9)], ("lon", "lat", "elev", "t")
    with pytest.raises(Failed, match="'relief' has no CRS"):
        gravity(rows, header, DEM=dem)
    dem.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    dem.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7777, 7777)])
    assert np.isnan(gravity(rows, header, DEM=dem).values).tolist() == [[False, True], [False, False]]
    assert "1 of 4 cells are no-data" in gravity.run.log


def test_unknown_and_contradicted_heights_are_named(gravity, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.full((20, 20), 1000), 8, 48, 0.1)
    lon, lat = scatter(4)
    rows = list(zip("ABCD", lon, lat, (900, "", -999.9, 3280), (10, 11, 12, 13)))
    gravity([*rows, ("E", 12, 47, "", 9)], ("id", "lon", "lat", "elev", "t"), DEM=dem)
    assert "The DEM gives the height of 2 stations: B, C." in gravity.run.log
    assert "D (3280 m, DEM 1000 m)" in gravity.run.log
    assert "Skipped 1 station without a height: E." in gravity.run.log
