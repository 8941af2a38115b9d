from osgeo import gdal

from support.data import COLORADO
from support.qgis_app import qgis_process, run

NORMALS, DEM = COLORADO / "normals.csv", COLORADO / "dem.tif"


def test_a_map_in_the_background_keeps_rain_above_zero(tmp_path):
    done = run("shepard", background=True, INPUT=NORMALS, FIELDS="precip_01", CELL_SIZE=0.1, OUTPUT=tmp_path / "m.tif")
    assert gdal.Open(done["OUTPUT"]).ReadAsArray().min() >= 0
    assert "within which a station has 7 others" in done.log


def test_distance_and_slopes_from_the_command_line():
    found = qgis_process("shepard", INPUT=NORMALS, FIELDS="tmax_07", DEM=DEM, DISTANCE="D5", SLOPES="false")["RMSE"]
    assert found < 0.8 * run("shepard", INPUT=NORMALS, FIELDS="tmax_07")["RMSE"]
    assert found != run("shepard", INPUT=NORMALS, FIELDS="tmax_07", DEM=DEM, DISTANCE="D5")["RMSE"]
