"""The radiation algorithm, and UNIT in the algorithms that study a column."""

import numpy as np
import pytest

from support.maps import scatter, write_table
from support.qgis_app import Failed, run


def test_irradiation_goes_to_clearness_and_back(tmp_path):
    """By 15 September the 32.2 MJ/m² of FAO-56's example 8, for 20° S on the 3rd, has grown to about 34."""
    table = write_table(tmp_path / "s.csv", [("007", 10, -20, 17), ("008", 10, "", 1)], ("id", "lon", "lat", "ghi"))
    settings = {"MONTH": 9, "UNIT": "MJ/m²/d"}
    there = run("radiation", INPUT=table, FIELDS="ghi", **settings, OUTPUT_POINTS=tmp_path / "ratio.gpkg")
    assert [row["ghi_ratio"] for row in there.rows("OUTPUT_POINTS")] == [pytest.approx(0.5, abs=0.015), None]
    back = run(
        "radiation", INPUT=there["OUTPUT_POINTS"], FIELDS="ghi_ratio", **settings, INVERSE=True, OUTPUT_POINTS="memory:"
    )
    assert back.rows("OUTPUT_POINTS")[0]["ghi_ratio_amount"] == pytest.approx(17)
    with pytest.raises(Failed, match="needs MONTH and UNIT"):
        run("radiation", INPUT=table, FIELDS="ghi", OUTPUT_POINTS="memory:")


def test_variogram_and_error_curve_see_sunshine_as_the_maps_do(tmp_path):
    """Days at the equator last 12 hours, so the ratios are the hours over 12."""
    lon, lat = scatter(40, 0, -0.001, 0.002)
    lon *= 1000
    hours = 6 + np.sin(3 * lon) + np.random.default_rng(0).normal(0, 0.2, 40)
    given = {
        "INPUT": write_table(tmp_path / "s.csv", zip(lon, lat, hours), ("lon", "lat", "sun_03")),
        "FIELDS": "sun_03",
    }
    raw, ratio = (run("variogram", **given, UNIT=unit)["PARTIAL_SILL"] for unit in (None, "h/day"))
    assert ratio == pytest.approx(raw / 144, rel=0.01)
    curves = (run("errorbydistance", **given, UNIT=unit, OUTPUT_TABLE="memory:") for unit in (None, "h/day"))
    raw, ratio = (curve.rows("OUTPUT_TABLE")[-1]["rmse"] for curve in curves)
    assert ratio == pytest.approx(raw / 12, rel=0.01)
