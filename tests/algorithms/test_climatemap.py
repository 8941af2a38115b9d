"""The climate map in real QGIS."""

import numpy as np
import pytest

from support.data import COLORADO
from support.maps import read_map
from support.qgis_app import TEMPORARY, qgis_process, run

SAMPLE = {"INPUT": COLORADO / "normals.csv", "DEM": COLORADO / "dem.tif"}


def test_two_columns_give_named_bands_errors_and_a_report_in_the_background(tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTPUT_ERROR": tmp_path / "error.tif"}
    report = tmp_path / "report.html"
    done = run("climatemap", background=True, **SAMPLE, FIELDS="tmax_07;precip_01", **outputs, OUTPUT_REPORT=report)
    assert read_map(done["OUTPUT"]).names == ["tmax_07", "precip_01"]
    assert 8 < np.nanmin(read_map(done["OUTPUT"]).values) < 16
    assert np.nanmin(read_map(done["OUTPUT"]).bands[1]) >= 0
    assert 0.4 < np.nanmedian(read_map(done["OUTPUT_ERROR"]).values) < 1.0
    assert "the lapse rate is" in done.log
    assert "What the model found" in report.read_text(encoding="utf-8")


def test_exact_points_have_the_stations_values_and_an_interval():
    points = {"TARGETS": SAMPLE["INPUT"], "OUTPUT_POINTS": TEMPORARY}
    done = run("climatemap", **SAMPLE, FIELDS="tmin_07", EXACT=True, **points)
    rows = [row for row in done.rows("OUTPUT_POINTS") if row["tmin_07"] not in (None, "")]
    assert len(rows) == 218
    for row in rows:
        assert row["tmin_07_est"] == pytest.approx(float(row["tmin_07"]), abs=1e-3)
        assert row["tmin_07_lo"] < row["tmin_07_est"] < row["tmin_07_hi"]


def test_a_covariate_stands_in_for_the_missing_dem(tmp_path):
    flat = {"INPUT": SAMPLE["INPUT"], "FIELDS": "tmax_07", "CELL_SIZE": 0.2, "OUTPUT": tmp_path / "map.tif"}
    without, helped = run("climatemap", **flat), run("climatemap", **flat, COVARIATES=[str(SAMPLE["DEM"])])
    assert helped["RMSE"] < 0.7 * without["RMSE"]
    assert "follows the covariate" in helped.log


def test_from_the_command_line(tmp_path):
    results = qgis_process("climatemap", **SAMPLE, FIELDS="tmax_07", OUTPUT=tmp_path / "map.tif")
    assert 0.5 < results["RMSE"] < 0.72
    assert np.isfinite(read_map(results["OUTPUT"]).values).mean() > 0.95
