import pytest
from osgeo import gdal

from support.qgis_app import qgis_process, run


@pytest.fixture
def stations(tmp_path):
    (tmp_path / "stations.csv").write_text("id,lon,lat,elev\n007,0,40,0\nB,0,50,0\n")
    return tmp_path / "stations.csv"


def test_the_table_between_the_stations_in_the_background(stations):
    rows = run("distance", background=True, INPUT=stations, OUTPUT_TABLE="memory:").rows("OUTPUT_TABLE")
    assert [(row["target"], row["station"]) for row in rows] == [("007", "007"), ("007", "B"), ("B", "007"), ("B", "B")]
    assert [row["distance_km"] for row in rows] == pytest.approx([0, 6798, 6798, 0], abs=0.5)


def test_the_nearest_to_targets_names_those_without_a_height(stations, tmp_path):
    (tmp_path / "t.csv").write_text("id,lon,lat,elev\nhill,0,50,1000\nlost,0,41,\n")
    settings = {"DISTANCE": "D2", "VARIABLE": "precipitation", "NEIGHBOURS": 1}
    done = run("distance", INPUT=stations, TARGETS=tmp_path / "t.csv", OUTPUT_TABLE="memory:", **settings)
    (row,) = done.rows("OUTPUT_TABLE")
    assert (row["target"], row["station"], row["distance_km"]) == ("hill", "B", pytest.approx(200))
    assert "without a height: lost" in done.log


def test_the_raster_from_the_command_line(stations, tmp_path):
    grid = {"EXTENT": "-0.5,0.5,39.5,50.5", "CELL_SIZE": 1}
    results = qgis_process("distance", INPUT=stations, DISTANCE="D1", OUTPUT=tmp_path / "d.tif", **grid)
    degrees = gdal.Open(results["OUTPUT"]).ReadAsArray()[:, 0] / 111.19493
    assert degrees == pytest.approx([0, 1, 2, 3, 4, 5, 4, 3, 2, 1, 0], abs=1e-5)
