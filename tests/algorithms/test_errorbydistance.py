from support.data import COLORADO
from support.qgis_app import qgis_process, run

NORMALS, DEM = COLORADO / "normals.csv", COLORADO / "dem.tif"


def test_the_error_grows_with_distance_in_the_background():
    done = run("errorbydistance", background=True, INPUT=NORMALS, FIELDS="tmax_07;tmin_01", OUTPUT_TABLE="memory:")
    rows = [row for row in done.rows("OUTPUT_TABLE") if row["field"] == "tmax_07" and row["n"] > 30]
    assert [row["distance_km"] for row in rows] == sorted(row["distance_km"] for row in rows)
    assert rows[-1]["rmse"] > 3 * rows[0]["rmse"]


def test_a_report_on_profiles_from_the_command_line(tmp_path):
    report = tmp_path / "curve.html"
    qgis_process("errorbydistance", INPUT=NORMALS, FIELDS="tmax_07", DEM=DEM, DISTANCE="D6", OUTPUT_REPORT=report)
    assert "range of heights along the profile" in report.read_text()
    assert "data:image/png" in report.read_text()
