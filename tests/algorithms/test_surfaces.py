"""What every surface algorithm does alike, through real QGIS."""

import json
import re

import numpy as np
import pytest

from support.maps import SAMPLE, SURFACES, read_map, scatter, write_raster, write_table
from support.qgis_app import TEMPORARY, Failed, run

every_surface = pytest.mark.parametrize("name", SURFACES)


def mapped(name, tmp_path, **parameters):
    done = run(name, OUTPUT=tmp_path / "map.tif", **parameters)
    return read_map(done["OUTPUT"]), done


@every_surface
def test_all_outputs_agree_on_the_sample(name, tmp_path):
    targets = write_table(tmp_path / "t.csv", [("0076", -105.0, 39.75), ("nowhere", "", "")], ("id", "lon", "lat"))
    layers = dict.fromkeys(("OUTPUT_POINTS", "OUTPUT_RESIDUALS", "OUTPUT_CONTOURS", "OUTPUT_BANDS"), TEMPORARY)
    found, done = mapped(name, tmp_path, **SAMPLE, **layers, TARGETS=targets, OUTPUT_ERROR=tmp_path / "error.tif")
    errors = np.array([row["estimate"] - row["observed"] for row in done.rows("OUTPUT_RESIDUALS")])
    assert len(errors) == 218
    assert [done["RMSE"], done["BIAS"], done["MAE"]] == pytest.approx(
        [np.sqrt(np.mean(errors**2)), errors.mean(), np.abs(errors).mean()]
    )
    assert done["RMSE"] < 2.2
    denver, nowhere = done.rows("OUTPUT_POINTS")
    assert (denver["id"], nowhere["tmax_07_est"]) == ("0076", None)
    assert denver["tmax_07_est"] == pytest.approx(31, abs=1.5)
    assert found.at(-105.0, 39.75) == pytest.approx(denver["tmax_07_est"], abs=0.01)
    assert read_map(done["OUTPUT_ERROR"]).at(-105.0, 39.75) == pytest.approx(denver["tmax_07_se"], rel=0.02)
    assert (found.names, found.epsg, found.metadata["ISOCLIME_ALGORITHM"]) == (["tmax_07"], "4326", name)
    assert json.loads(found.metadata["ISOCLIME_SETTINGS"])["DEM"] == "dem.tif"
    bands = done.rows("OUTPUT_BANDS")
    assert min(row["lower"] for row in bands) <= found.values.min() + 1e-4
    assert {row["level"] for row in done.rows("OUTPUT_CONTOURS")} == {row["upper"] for row in bands[:-1]}


@every_surface
def test_a_window_has_the_values_of_the_whole(name, tmp_path):
    whole, _ = mapped(name, tmp_path, **SAMPLE, EXTENT="-109,-102,37,41", CELL_SIZE=0.025)
    window, _ = mapped(name, tmp_path, **SAMPLE, EXTENT="-106.5,-105,38,39.5", CELL_SIZE=0.025)
    np.testing.assert_allclose(window.values, whole.values[60:120, 100:160], atol=2e-3)


@every_surface
def test_an_empty_value_is_not_a_zero(name, tmp_path):
    rows = [(8, 46, 12), (10, 46, 12), (8, 48, 12), (10, 48, 12), (9, 47, "")]
    found, _ = mapped(name, tmp_path, INPUT=write_table(tmp_path / "s.csv", rows), FIELDS="value", CELL_SIZE=0.2)
    np.testing.assert_allclose(found.values, 12, atol=1e-4)


@every_surface
@pytest.mark.parametrize(
    "rows",
    [
        [],
        [(8, 47, "")],
        [(8, 47, 10)],
        [(8, 47, 10), (8, 47, 14)],
        [(8, 47, 10), (9, 47, 14)],
        [(10, 45 + i, 10 + i) for i in range(5)],
        [(8, 47, 10), (8, 47, 14), (7, 46, 11), (9, 46, 12), (7, 48, 13), (9, 48, 11), (8.5, 47.5, 12)],
    ],
    ids=["none", "no value", "one", "twins alone", "two", "in line", "twins"],
)
def test_a_poor_network_gives_a_sane_map_or_a_message(name, rows, tmp_path):
    try:
        found, _ = mapped(name, tmp_path, INPUT=write_table(tmp_path / "s.csv", rows), FIELDS="value", CELL_SIZE=0.25)
    except Failed as refusal:
        assert len(rows) < 5
        assert any(word in str(refusal) for word in ("station", "row", "value"))
        assert not (tmp_path / "map.tif").exists()
    else:
        assert ((found.values > 9) & (found.values < 15)).all()


@every_surface
def test_rain_and_humidity_keep_their_bounds(name, tmp_path):
    lon, lat = scatter(12)
    wet = 80 * np.maximum(lon - np.median(lon), 0) / np.ptp(lon)
    rows = zip(lon, lat, wet, 100 - wet)
    table = write_table(tmp_path / "s.csv", rows, ("lon", "lat", "rain", "humidity"))
    found, _ = mapped(name, tmp_path, INPUT=table, FIELDS="rain;humidity", CELL_SIZE=0.05)
    assert found.names == ["rain", "humidity"]
    assert 0 <= found.bands[0].min() < found.bands[0].max()
    assert found.bands[1].min() < found.bands[1].max() <= 100
    if name in ("shepard", "kriging"):
        free, _ = mapped(name, tmp_path, INPUT=table, FIELDS="rain;humidity", CELL_SIZE=0.05, VARIABLE="other")
        assert free.bands[0].min() < 0
        assert free.bands[1].max() > 100


@every_surface
def test_a_fixed_lapse_rate_is_followed_to_the_summit(name, tmp_path):
    lon, lat = scatter(15)
    rows = [(x, y, 40 * i, 20 - 0.0065 * 40 * i) for i, (x, y) in enumerate(zip(lon, lat))]
    table = write_table(tmp_path / "s.csv", rows, ("lon", "lat", "elev", "temp"))
    dem = write_raster(tmp_path / "dem.tif", [[3000, 1000], [0, 500]], 8, 48, 1)
    found, _ = mapped(name, tmp_path, INPUT=table, FIELDS="temp", DEM=dem, SEA="none", LAPSE_RATE=6.5, TEMPLATE=dem)
    np.testing.assert_allclose(found.values, [[0.5, 13.5], [20, 16.75]], atol=1e-3)


@every_surface
def test_the_report_is_one_page_on_which_names_stay_text(name, tmp_path):
    lon, lat = scatter(12)
    rows = [(x, y, "<script>alert(1)</script>", y + i % 3) for i, (x, y) in enumerate(zip(lon, lat))]
    table = write_table(tmp_path / "s.csv", [*rows, ("", "", "lost", 3)], ("lon", "lat", "name", "$t_{<b>"))
    done = run(name, INPUT=table, FIELDS="$t_{<b>", CELL_SIZE=0.1, OUTPUT_REPORT=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "<b>" not in page
    assert page.count('src="') == page.count('src="data:image/png') >= 4
    assert float(re.search(r"gave an RMSE of (\S+)", page)[1]) == pytest.approx(done["RMSE"], rel=0.01)
    assert "1 station without a position" in page


def test_the_users_bounds_and_reach(tmp_path):
    table = write_table(tmp_path / "s.csv", [(0, 0, 10), (0.5, 0, 20)])
    found, _ = mapped(
        "gravity",
        tmp_path,
        INPUT=table,
        FIELDS="value",
        EXTENT="-0.25,1.75,-0.25,0.25",
        CELL_SIZE=0.5,
        MINIMUM=12,
        MAXIMUM=19,
        MAX_DISTANCE=60,
    )
    np.testing.assert_allclose(found.values, [[12, 19, 18, np.nan]], atol=1e-3)


def test_sunshine_is_interpolated_as_a_share_of_the_day(tmp_path):
    """Half of FAO-56's mean June day at the equator and at 40° N gives half of that at 60° N, and none at 80° S."""
    table = write_table(tmp_path / "s.csv", [(0, 0, 6.0), (0, 40, 7.4)], ("lon", "lat", "sun_06"))
    targets = write_table(tmp_path / "t.csv", [(0, 60), (0, -80)], ("lon", "lat"))
    given = {"INPUT": table, "FIELDS": "sun_06", "TARGETS": targets, "RADIUS": 20000, "OUTPUT_POINTS": "memory:"}
    north, south = run("gravity", **given, UNIT="h/day").rows("OUTPUT_POINTS")
    assert (north["sun_06_est"], south["sun_06_est"]) == (pytest.approx(18.3 / 2, abs=0.1), 0)
    raw = run("gravity", **given)
    assert raw.rows("OUTPUT_POINTS")[0]["sun_06_est"] <= 7.4
    assert "Without UNIT" in raw.log


def test_without_a_dem_the_map_ignores_height_and_the_points_use_it(tmp_path):
    table = write_table(tmp_path / "s.csv", [(-0.1, 0, 0, 20), (0.1, 0, 2000, 8)], ("lon", "lat", "elev", "t"))
    targets = write_table(tmp_path / "t.csv", [(0, 0, 2000), (0, 0, "")], ("lon", "lat", "elev"))
    grid = {"EXTENT": "-0.05,0.05,-0.05,0.05", "CELL_SIZE": 0.1}
    found, done = mapped("gravity", tmp_path, INPUT=table, FIELDS="t", TARGETS=targets, OUTPUT_POINTS="memory:", **grid)
    assert found.values[0, 0] == pytest.approx(14)
    assert [row["t_est"] for row in done.rows("OUTPUT_POINTS")] == pytest.approx([8, 14], abs=0.01)
    assert "Without a DEM" in done.log


def test_scores_are_null_without_validation():
    assert run("gravity", **SAMPLE, VALIDATE=False)["RMSE"] is None
