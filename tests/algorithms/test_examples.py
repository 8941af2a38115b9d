"""The example models and the sample project."""

import csv
import re
import shutil

import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingModelAlgorithm

from support.data import COLORADO
from support.qgis_app import qgis_process, run, start
from support.small_runs import SYNOPTIC, WINTER, folder

EXAMPLES = COLORADO.parent
MODELS = EXAMPLES / "models"


def rows(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.model3")), ids=lambda path: path.stem)
def test_the_modeller_finds_no_fault_in_a_model(path):
    start()
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])


def test_check_map_and_contour_leaves_a_wrong_value_out(tmp_path):
    (tmp_path / "in.csv").write_text((folder() / "normals.csv").read_text() + "\nodd,ODD,-103.2,39.1,1500" + ",95" * 36)
    files = {"check:Checked stations": "checked.csv", "map:Map": "map.tif", "contour:Contours": "lines.gpkg"}
    given = {"INPUT": tmp_path / "in.csv", "FIELDS": "tmax_07", "DEM": COLORADO / "dem.tif", "INTERVAL": 5}
    qgis_process(MODELS / "check_map_contour.model3", **given, **{key: tmp_path / file for key, file in files.items()})
    assert {row["id"]: row["suspect"] for row in rows(tmp_path / "checked.csv")}["odd"] == "1"
    assert 30 < gdal.Open(str(tmp_path / "map.tif")).ReadAsArray().max() < 40
    lines = ogr.Open(str(tmp_path / "lines.gpkg"))
    assert {20, 25, 30} <= {line["level"] for line in lines.GetLayer()}


def test_homogenise_model_and_grid(tmp_path):
    files = {"homogenise:Breaks": "breaks.csv", "model:Model": "model.json", "grid:Grids": "grids.nc"}
    given = {"INPUT": folder() / "stations.csv", "SERIES": folder() / "monthly.csv", "FIELD": "tmax"}
    settings = {"VARIABLE": 1, "START": "1950-01-01", "END": "1950-03-31", "CELL_SIZE": 0.1}
    asked = {key: tmp_path / file for key, file in files.items()}
    qgis_process(MODELS / "homogenise_model_grid.model3", **given, **settings, **asked)
    assert ("0076", "1956-01-01") in {(row["id"], row["date"]) for row in rows(tmp_path / "breaks.csv")}
    assert gdal.Open(str(tmp_path / "grids.nc")).RasterCount == 3


def test_types_to_forecast(tmp_path):
    files = {"types:Weather types": "types.csv", "fit:Forecast model": "model.json", "forecast:Forecast": "days.csv"}
    given = {"SERIES": folder() / "daily.csv", "FIELDS": SYNOPTIC, "MONTHS": WINTER, "TYPE_COUNT": 3}
    qgis_process(MODELS / "types_to_forecast.model3", **given, **{key: tmp_path / file for key, file in files.items()})
    days = rows(tmp_path / "days.csv")
    assert len(days) == 8 * 4
    assert {row["date"] for row in days} == {f"1994-01-0{day}" for day in (1, 2, 3, 4)}


def test_the_sample_project_opens_in_another_folder_and_can_be_mapped(project, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "moved")
    assert project.read(str(tmp_path / "moved" / "colorado.qgs"))
    layers = {layer.name(): layer for layer in project.mapLayers().values()}
    assert sorted(layers) == ["dem", "monthly", "normals", "stations"]
    assert all(layer.isValid() and str(tmp_path) in layer.source() for layer in layers.values())
    assert next(layers["stations"].getFeatures())["id"] == "028468"
    assert run("gravity", INPUT=layers["normals"], FIELDS="tmax_07", DEM=layers["dem"])["RMSE"] < 1.2


def test_the_examples_tell_nothing_of_the_machine_that_saved_them():
    for path in [EXAMPLES / "colorado.qgs", *MODELS.glob("*.model3")]:
        assert not re.search(
            r'saveUser|<author>[^<]|[">](file:|/vsigzip/)?/+(home|root|tmp|usr|var)', path.read_text()
        ), path
