import numpy as np
import pytest
from osgeo import gdal

from support.data import COLORADO
from support.qgis_app import Failed, qgis_process, run

NORMALS, DEM = COLORADO / "normals.csv", COLORADO / "dem.tif"


def test_a_map_with_its_error_in_the_background(tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTPUT_ERROR": tmp_path / "error.tif"}
    done = run("gravity", background=True, INPUT=NORMALS, FIELDS="tmax_07", DEM=DEM, CELL_SIZE=0.1, **outputs)
    values, errors = (gdal.Open(done[name]).ReadAsArray(buf_type=gdal.GDT_Float64) for name in outputs)
    assert 15 < values[values > -9999].min() < 23 < 33 < values.max() < 38
    assert 0.5 * done["RMSE"] < np.median(errors[errors > -9999]) < 1.5 * done["RMSE"]


def test_height_helps_and_the_constants_reach_the_distance():
    def rmse(**settings):
        return run("gravity", INPUT=NORMALS, FIELDS="tmax_07", DEM=DEM, **settings)["RMSE"]

    plain = rmse(DISTANCE="D1")
    assert max(rmse(), rmse(DISTANCE="D6")) < 0.8 * plain
    assert rmse(DISTANCE="D5", HEIGHT_FACTOR=0, NORTH_SOUTH_FACTOR=0) == pytest.approx(plain)


def test_nearest_neighbour_at_points_from_the_command_line(tmp_path):
    (tmp_path / "s.csv").write_text("lon,lat,v\n1,60,10\n0,60.6,20\n")
    (tmp_path / "t.csv").write_text("lon,lat\n0,60\n")
    files = {"INPUT": tmp_path / "s.csv", "TARGETS": tmp_path / "t.csv", "OUTPUT_POINTS": tmp_path / "out.csv"}
    assert qgis_process("gravity", FIELDS="v", DISTANCE="D1", NEIGHBOURS=1, **files)["RMSE"] == pytest.approx(10)
    header, row = (line.split(",") for line in files["OUTPUT_POINTS"].read_text().splitlines())
    assert float(row[header.index("v_est")]) == 10


@pytest.mark.parametrize("settings", [{"DISTANCE": "D4"}, {"SEA_FACTOR": 2}])
def test_profiles_without_a_dem_are_refused(settings):
    with pytest.raises(Failed, match="Give DEM"):
        run("gravity", INPUT=NORMALS, FIELDS="tmax_07", **settings)
