"""kriging and variogram through real QGIS."""

import numpy as np
import pytest
from osgeo import gdal

from support.data import COLORADO
from support.maps import read_map
from support.qgis_app import TEMPORARY, Failed, qgis_process, run

STATIONS, DEM = COLORADO / "normals.csv", COLORADO / "dem.tif"
GIVEN = {"VARIOGRAM": "exponential", "NUGGET": 0.3, "PARTIAL_SILL": 4, "RANGE": 150}


def test_universal_kriging_follows_the_terrain_and_reports_its_variogram(tmp_path):
    outputs = {"OUTPUT": tmp_path / "m.tif", "OUTPUT_ERROR": tmp_path / "e.tif", "OUTPUT_REPORT": tmp_path / "r.html"}
    where = {"TEMPLATE": DEM, "DEM": DEM}
    done = run("kriging", background=True, INPUT=STATIONS, FIELDS="tmax_07", METHOD="universal", **where, **outputs)
    assert done["RMSE"] < 0.75
    heights_m = gdal.Open(str(DEM)).ReadAsArray()
    assert np.corrcoef(read_map(done["OUTPUT"]).values.ravel(), heights_m.ravel())[0, 1] < -0.9
    assert np.median(read_map(done["OUTPUT_ERROR"]).values) == pytest.approx(done["RMSE"], rel=0.2)
    assert "<h2>Variogram</h2>" in outputs["OUTPUT_REPORT"].read_text()


def test_every_parameter_reaches_the_estimate(tmp_path):
    (tmp_path / "s.csv").write_text("lon,lat,elev,z\n0,0,100,12\n5,5,100,99\n")
    (tmp_path / "t.csv").write_text("lon,lat,elev\n0,0.1,500\n")
    files = {"INPUT": tmp_path / "s.csv", "TARGETS": tmp_path / "t.csv", "OUTPUT_POINTS": TEMPORARY}
    options = {"METHOD": "simple", "MEAN": 10, "HEIGHT_SCALE": 100, "LATITUDE_SCALE": 2, "NEIGHBOURS": 1}
    done = run("kriging", FIELDS="z", **files, **options, **{**GIVEN, "VARIOGRAM": "matern", "SMOOTHNESS": 1.5})
    r = np.sqrt(40**2 + 5 * 11.11949**2) / 150
    covariance, (row,) = 4 * (1 + r) * np.exp(-r), done.rows("OUTPUT_POINTS")
    assert (row["z_est"], row["z_se"] ** 2) == pytest.approx((10 + 2 * covariance / 4.3, 4.3 - covariance**2 / 4.3))


def test_a_covariate_raster_serves_as_trend():
    common = {"INPUT": STATIONS, "FIELDS": "tmax_07", "COVARIATES": [str(DEM)], **GIVEN}
    with_it, without = run("kriging", METHOD="regression", TREND="covariates", **common), run("kriging", **common)
    assert with_it["RMSE"] < 0.8 * without["RMSE"]
    assert "COVARIATES are not used" in without.log


@pytest.mark.parametrize(
    ("options", "words"),
    [({"RANGE": 0}, "RANGE is 0"), ({"LAPSE_RATE": 6.5, "HEIGHT_SCALE": 100}, "only one"), ({"NUGGET": -1}, "NUGGET")],
)
def test_refusals(options, words):
    with pytest.raises(Failed, match=words):
        run("kriging", INPUT=STATIONS, FIELDS="tmax_07", **options)


def test_the_variograms_numbers_reproduce_krigings_own_fit(tmp_path):
    common = {"INPUT": STATIONS, "FIELDS": "tmax_01", "METHOD": "universal"}
    found = qgis_process("variogram", **common, OUTPUT_TABLE=tmp_path / "v.csv")
    numbers = {name: found[name] for name in ("NUGGET", "PARTIAL_SILL", "RANGE")}
    assert qgis_process("kriging", **common, **numbers)["RMSE"] == pytest.approx(run("kriging", **common)["RMSE"])


def test_variogram_table_and_report(tmp_path):
    outputs = {"OUTPUT_TABLE": TEMPORARY, "OUTPUT_REPORT": tmp_path / "v.html"}
    fields = {"INPUT": STATIONS, "FIELDS": "tmin_07;precip_07"}
    done = run("variogram", background=True, **fields, VARIOGRAM="exponential", CUTOFF=100, BINS=4, **outputs)
    rows = done.rows("OUTPUT_TABLE")
    assert [row["field"] for row in rows] == ["tmin_07"] * 4 + ["precip_07"] * 4
    expected = done["NUGGET"] + done["PARTIAL_SILL"] * (1 - np.exp(-rows[1]["distance_km"] / done["RANGE"]))
    assert rows[1]["fitted"] == pytest.approx(expected)
    assert rows[1]["semivariance"] == pytest.approx(expected, rel=0.3)
    assert "data:image/png" in outputs["OUTPUT_REPORT"].read_text()
