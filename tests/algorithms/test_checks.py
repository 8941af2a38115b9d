"""checkstations, compare and radiation, through real QGIS."""

import csv

import numpy as np
import pytest

from benchmarks.checks import REGIONS, planted
from benchmarks.normals import normals
from isoclime.core.checks.folds import assign_folds
from isoclime.core.checks.suspects import check_stations
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.sites import Stations
from isoclime.core.terrain import Terrain
from isoclime.core.variables import TEMPERATURE
from support.data import outside_data
from support.maps import SAMPLE, scatter, write_table
from support.qgis_app import Failed, run


def reasons(**parameters):
    rows = run("checkstations", OUTPUT_POINTS="memory:", **parameters).rows("OUTPUT_POINTS")
    assert all(row["suspect"] == bool(row["reason"]) for row in rows)
    return {row["id"]: row["reason"] for row in rows}


def test_each_kind_of_slip_is_found_and_explained(tmp_path):
    with open(SAMPLE["INPUT"], encoding="utf-8") as file:
        rows = [
            [row["id"], *map(float, (row["lon"], row["lat"], row["elev"], row["tmax_07"]))]
            for row in csv.DictReader(file)
            if row["tmax_07"]
        ]
    hot, fahrenheit, high, feet, flipped, twin = (rows[i] for i in (20, 40, 60, 80, 100, 120))
    hot[4] += 8
    fahrenheit[4] = fahrenheit[4] * 1.8 + 32
    high[3] += 1500
    feet[3] /= 0.3048
    flipped[1] *= -1
    rows.append(["copy", *twin[1:]])
    table = write_table(tmp_path / "s.csv", rows, ("id", "lon", "lat", "elev", "tmax"))
    found = reasons(INPUT=table, FIELDS="tmax", DEM=SAMPLE["DEM"])
    assert len(found) == len(rows)
    expected = {
        hot[0]: "its neighbours suggest",
        fahrenheit[0]: "fit as Fahrenheit",
        high[0]: "where the DEM has",
        feet[0]: "fit as feet",
        flipped[0]: "sign of its longitude flipped",
        twin[0]: "same position as copy",
        "copy": "duplicate",
    }
    assert all(words in found[station] for station, words in expected.items())
    assert sum(map(bool, found.values())) <= len(expected) + 3


def test_a_small_network_shows_its_misplaced_and_its_wild_station(tmp_path):
    rows = [[i, x, y, 5 + 0.2 * (i % 3)] for i, (x, y) in enumerate(zip(*scatter(20, -4.5, 39.5, 1)))]
    rows[3][3] = 400
    rows += [["east", 4, 40, 5], ["swapped", 40.1, -4.1, 5]]
    found = reasons(INPUT=write_table(tmp_path / "s.csv", rows, ("id", "lon", "lat", "rain")), FIELDS="rain")
    assert {station for station, reason in found.items() if reason} == {"3", "east", "swapped"}
    assert "swapped, at -4.1, 40.1" in found["swapped"]


def test_planted_errors_in_europe():
    table, dem, box = REGIONS["Europe"]
    outside_data(table)
    stations, kinds = planted(normals(table, ["tmean_04"], box, with_twins=True), seed=99)
    flagged = check_stations(stations, [TEMPERATURE], Terrain(RasterFile(outside_data(dem)))) != ""
    assert flagged[kinds >= 0].mean() >= 0.95
    assert flagged[kinds < 0].mean() <= 0.03


@pytest.mark.parametrize("in_blocks", [False, True])
def test_folds_are_even_keep_twins_together_and_ignore_row_order(in_blocks):
    lon, lat = scatter(100)
    stations = Stations.from_arrays(lon, lat, lon).take(np.r_[0:100, 0])
    folds = assign_folds(stations, 5, in_blocks)
    assert (np.bincount(folds[:100]).tolist(), folds[100]) == ([20] * 5, folds[0])
    assert (assign_folds(stations.take(slice(None, None, -1)), 5, in_blocks) == folds[::-1]).all()
    spread = np.mean([lon[folds[:100] == fold].var() + lat[folds[:100] == fold].var() for fold in range(5)])
    assert (spread < 0.3) == in_blocks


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
