import numpy as np
import pytest
from osgeo import gdal, ogr, osr

from support.contouring import SPHERE_M2, climate, on_sphere, world
from support.data import COLORADO
from support.layers import memory_layer
from support.qgis_app import TEMPORARY, Failed, qgis_process, run

DEM = COLORADO / "dem.tif"


@pytest.fixture
def two_bands(tmp_path):
    grid, path = world(west=0), tmp_path / "world.tif"
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), grid.columns, grid.rows, 2, gdal.GDT_Float32)
    dataset.SetGeoTransform(grid.geotransform)
    dataset.SetProjection(osr.SRS_WKT_WGS84_LAT_LONG)
    dataset.GetRasterBand(2).WriteArray(climate(*np.broadcast_arrays(*grid.lonlat())))
    dataset.GetRasterBand(2).SetDescription("July")
    del dataset
    return path


def geometries(done, name):
    return [feature.geometry() for feature in done.layer(name).getFeatures()]


def test_bands_have_the_areas_that_gdal_finds_on_a_small_region(tmp_path):
    done = run("contours", INPUT=DEM, INTERVAL=500, OUTPUT_BANDS=tmp_path / "bands.gpkg")
    dem, store = gdal.Open(str(DEM)), ogr.GetDriverByName("Memory").CreateDataSource("")
    peer = store.CreateLayer("bands", geom_type=ogr.wkbMultiPolygon)
    peer.CreateField(ogr.FieldDefn("upper", ogr.OFTReal))
    gdal.ContourGenerateEx(dem.GetRasterBand(1), peer, ["LEVEL_INTERVAL=500", "POLYGONIZE=YES", "ELEV_FIELD_MAX=0"])
    theirs = [row.GetGeometryRef().GetArea() for row in sorted(peer, key=lambda row: row["upper"])]
    ours = [shape.area() for shape in geometries(done, "OUTPUT_BANDS")]
    assert ours == pytest.approx(theirs, abs=0.001 * sum(theirs))
    assert sum(ours) == pytest.approx(205 * 119 / 24**2, rel=1e-4)
    assert done.results.get("OUTPUT_CONTOURS") is None


def test_a_band_of_a_world_raster_on_a_pacific_map_in_the_background(two_bands):
    outputs = {"OUTPUT_CONTOURS": TEMPORARY, "OUTPUT_BANDS": TEMPORARY}
    crs = f"PROJ:{on_sphere('moll +lon_0=150')}"
    done = run("contours", background=True, INPUT=two_bands, BAND=2, LEVELS="10;0;99", TARGET_CRS=crs, **outputs)
    assert {(row["field"], row["level"]) for row in done.rows("OUTPUT_CONTOURS")} == {("July", 0), ("July", 10)}
    bands = geometries(done, "OUTPUT_BANDS")
    assert all(band.isGeosValid() for band in bands)
    assert sum(band.area() for band in bands) == pytest.approx(SPHERE_M2, rel=1e-4)
    assert "+proj=moll" in done.layer("OUTPUT_BANDS").crs().toProj()
    assert "no contour at 99" in done.log


def test_a_mask_in_another_crs():
    mask = memory_layer("Polygon?crs=EPSG:32613", [], [("POLYGON((4e5 43e5, 5e5 43e5, 5e5 44e5, 4e5 43e5))",)])
    done = run("contours", INPUT=DEM, MASK=mask, TARGET_CRS="EPSG:32613", OUTPUT_BANDS=TEMPORARY)
    assert sum(band.area() for band in geometries(done, "OUTPUT_BANDS")) == pytest.approx(5e9, rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"BAND": 2}, "BAND is 2, but the raster 'dem' has only 1"),
        ({"INTERVAL": 0}, "INTERVAL is 0"),
        ({"INTERVAL": 0.01}, "the limit is 2,000"),
        ({"LEVELS": "high"}, "LEVELS is 'high'"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(Failed, match=message):
        run("contours", INPUT=DEM, OUTPUT_CONTOURS=TEMPORARY, **settings)


def test_command_line(tmp_path):
    results = qgis_process("contours", INPUT=DEM, INTERVAL=1000, BASE=250, OUTPUT_CONTOURS=tmp_path / "lines.gpkg")
    written = ogr.Open(results["OUTPUT_CONTOURS"])
    assert {row["level"] for row in written.GetLayer()} == {1250, 2250, 3250}
    assert written.GetLayer().GetGeomType() == ogr.wkbLineString
