import numpy as np
import pytest

from support.maps import SAMPLE, scatter, write_table
from support.qgis_app import TEMPORARY, run


def test_leaving_one_out_scores_each_method_as_its_own_algorithm_does(tmp_path):
    done = run("compare", **SAMPLE, FOLDS=0, OUTPUT_TABLE="memory:", OUTPUT_REPORT=tmp_path / "report.html")
    rmse = {row["method"]: row["rmse"] for row in done.rows("OUTPUT_TABLE")}
    assert list(rmse.values()) == sorted(rmse.values())
    assert len(rmse) == 20
    assert rmse["gravity D4"] == pytest.approx(run("gravity", **SAMPLE, DISTANCE="D4")["RMSE"])
    assert rmse["kriging ordinary"] == pytest.approx(run("kriging", **SAMPLE)["RMSE"])
    assert rmse["climatemap"] < 0.4 * rmse["planar IDW"]
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 1


def test_a_twin_does_not_flatter_the_folds(tmp_path):
    rows = list(zip(*scatter(15), np.random.default_rng(0).normal(size=15))) * 2
    done = run("compare", INPUT=write_table(tmp_path / "s.csv", rows), FIELDS="value", FOLDS=3, OUTPUT_TABLE="memory:")
    assert all(row["n"] == 30 and row["rmse"] > 0.5 for row in done.rows("OUTPUT_TABLE"))


def test_a_unit_tells_irradiation_and_the_comparison_converts_it_too(tmp_path):
    lat = np.linspace(0, 55, 8)
    top = write_table(tmp_path / "top.csv", zip(lat % 7, lat, np.full(8, 0.5)))
    solar = {"FIELDS": "value", "MONTH": 1, "UNIT": "Wh/m2"}
    rows = run("radiation", INPUT=top, **solar, INVERSE=True, OUTPUT_POINTS=TEMPORARY).rows("OUTPUT_POINTS")
    half = write_table(tmp_path / "half.csv", [(row["lon"], row["lat"], row["value_amount"]) for row in rows])
    scores = run("compare", INPUT=half, **solar, FOLDS=0, OUTPUT_TABLE=TEMPORARY).rows("OUTPUT_TABLE")
    rmse = {row["method"]: row["rmse"] for row in scores}
    assert max(run("gravity", INPUT=half, **solar)["RMSE"], rmse["gravity D3"]) < 0.01
    assert rmse["planar IDW"] > 100
