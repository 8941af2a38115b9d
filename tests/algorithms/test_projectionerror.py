import numpy as np
import pytest
from osgeo import gdal

from support.data import COLORADO
from support.qgis_app import qgis_process, run

STATIONS = {"INPUT": COLORADO / "normals.csv", "FIELDS": "tmax_07"}


def test_the_raster_and_both_sets_of_isolines_in_the_background(tmp_path):
    outputs = {"OUTPUT": tmp_path / "error.tif", "OUTPUT_CONTOURS": "memory:"}
    done = run("projectionerror", background=True, CELL_SIZE=0.1, INTERVAL=5, **STATIONS, **outputs)
    assert np.abs(gdal.Open(done["OUTPUT"]).ReadAsArray()).max() == pytest.approx(done["MAX_ERROR"])
    assert {(row["space"], row["level"]) for row in done.rows("OUTPUT_CONTOURS")} >= {("planar", 30), ("spherical", 30)}


def test_a_fitting_projection_does_less_harm_from_the_command_line():
    utm = qgis_process("projectionerror", TARGET_CRS="EPSG:32613", CELL_SIZE=10_000, **STATIONS)
    assert 0 < 5 * utm["RMS_ERROR"] < run("projectionerror", CELL_SIZE=0.1, **STATIONS)["RMS_ERROR"]
