from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal

from support.broken_series import simulate
from support.maps import write_table
from support.qgis_app import TEMPORARY, Failed, qgis_process, run
from support.tables import read_rows, write_series


def network(**settings):
    return simulate(0, 10, 12, **{"breaks_per_century": 0, "gaps": 0, "late": 0, **settings})


def test_fills_are_flagged_and_a_blank_date_stays_empty(tmp_path):
    made = network()
    truth = made.raw.values[30, 1]
    made.raw.values[30, 1] = made.raw.values[60:70] = np.nan
    tables, report = write_series(tmp_path, made.raw, made.sites), tmp_path / "report.html"
    rows = run("gapfill", background=True, OUTPUT_TABLE=TEMPORARY, OUTPUT_REPORT=report, **tables).rows("OUTPUT_TABLE")
    assert list(rows[0]) == ["id", "date", "value", "filled", "se", "variable"]
    (fill,) = (row for row in rows if row["filled"])
    assert (fill["id"], fill["date"]) == ("0001", "1943-07-01")
    assert abs(fill["value"] - truth) < 3 * fill["se"] < 3
    assert sum(row["value"] is None for row in rows) == 100
    assert "How good the fills are" in report.read_text(encoding="utf-8")


def test_the_longest_gap_on_the_command_line(tmp_path):
    made = network()
    made.raw.values[30:32, 0] = made.raw.values[50:53, 0] = np.nan
    qgis_process("gapfill", MAX_GAP=2, OUTPUT_TABLE=tmp_path / "out.csv", **write_series(tmp_path, made.raw))
    assert [row["date"] for row in read_rows(tmp_path / "out.csv") if row["filled"] == "1"] == [
        "1943-07-01",
        "1943-08-01",
    ]


def test_rain_goes_through_homogenise_model_fill_and_grid(tmp_path):
    made = network(rain=True)
    truth = made.raw.values[:, 3].copy()
    made.raw.values[1:, 3] = np.nan
    tables = write_series(tmp_path, made.raw, made.sites)
    sound, model, full, points = (tmp_path / name for name in ("sound.csv", "model.json", "full.csv", "points.csv"))
    run("homogenise", OUTPUT_TABLE=sound, **tables)
    later = {"INPUT": tables["INPUT"], "FIELD": "value"}
    run("seriesmodel", SERIES=sound, OUTPUT_MODEL=model, **later)
    assert (
        "MODEL fills 1 short record: 0003" in run("gapfill", SERIES=sound, MODEL=model, OUTPUT_TABLE=full, **later).log
    )
    fills = np.array([float(row["value"]) for row in read_rows(full) if row["id"] == "0003"])
    assert fills.min() >= 0
    assert np.corrcoef(fills, truth)[0, 1] > 0.8
    run("seriesgrid", SERIES=full, MODEL=model, TARGETS=tables["INPUT"], OUTPUT_TABLE=points, **later)
    assert len(read_rows(points)) == 1440


def test_the_variable_survives_every_step(tmp_path):
    made = network()
    tables = write_series(tmp_path, replace(made.raw, field="tmax"), made.sites)
    sound, full, model, grid = (tmp_path / name for name in ("sound.csv", "full.gpkg", "model.json", "grid.nc"))
    later = {"INPUT": tables["INPUT"], "FIELD": "value"}
    run("homogenise", OUTPUT_TABLE=sound, **tables)
    run("gapfill", SERIES=sound, OUTPUT_TABLE=full, **later)
    assert "takes tmax as 'temperature'" in run("seriesmodel", SERIES=full, OUTPUT_MODEL=model, **later).log
    run("seriesgrid", SERIES=full, MODEL=model, END="1941-02", CELL_SIZE=0.5, OUTPUT=grid, **later)
    facts = gdal.Open(str(grid)).GetMetadata()
    assert (facts["value#long_name"], facts["value#units"]) == ("monthly tmax", "degC")
    run("homogenise", OUTPUT_TABLE=sound, **write_series(tmp_path, network(rain=True).raw))
    with pytest.raises(Failed, match=r"model is of 'tmax' \(temperature\), but .* precipitation"):
        run("seriesgrid", SERIES=sound, MODEL=model, OUTPUT=grid, **later)


def test_a_model_needs_stations_and_must_be_a_model(tmp_path):
    made = network()
    tables = write_series(tmp_path, made.raw, made.sites)
    with pytest.raises(Failed, match=r"stations\.csv"):
        run("gapfill", MODEL=tables["INPUT"], OUTPUT_TABLE=TEMPORARY, **tables)
    with pytest.raises(Failed, match="Give INPUT"):
        run("gapfill", MODEL=tables.pop("INPUT"), OUTPUT_TABLE=TEMPORARY, **tables)


def test_a_year_or_a_month_may_bound_a_period(tmp_path):
    days = np.arange("1951-12-01", "1952-04-01", dtype="datetime64[D]")
    table = write_table(tmp_path / "s.csv", [("a", day, i % 7) for i, day in enumerate(days)], ("id", "date", "t"))
    rows = run("gapfill", SERIES=table, FIELD="t", START="1952", END="1952-02", OUTPUT_TABLE=TEMPORARY).rows(
        "OUTPUT_TABLE"
    )
    assert (rows[0]["date"], rows[-1]["date"]) == ("1952-01-01", "1952-02-29")


def test_a_table_of_years_is_refused_with_the_reason(tmp_path):
    table = write_table(tmp_path / "s.csv", [("a", 1950 + i, i) for i in range(5)], ("id", "year", "t"))
    with pytest.raises(Failed, match="daily or monthly"):
        run("gapfill", SERIES=table, FIELD="t", OUTPUT_TABLE=TEMPORARY)
