import csv

import numpy as np
import pytest

from support.broken_series import simulate, write_tables
from support.qgis_app import Failed, qgis_process, run

TEMPORARY = "TEMPORARY_OUTPUT"


def network(**settings):
    return simulate(0, 10, 12, **{"breaks_per_century": 0, "gaps": 0, "late": 0, **settings})


def read(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_fills_are_flagged_and_a_blank_date_stays_empty(tmp_path):
    made = network()
    truth = made.raw.values[30, 1]
    made.raw.values[30, 1] = made.raw.values[60:70] = np.nan
    tables, report = write_tables(tmp_path, made.raw, made.sites), tmp_path / "report.html"
    rows = run("gapfill", background=True, OUTPUT_TABLE=TEMPORARY, OUTPUT_REPORT=report, **tables).rows("OUTPUT_TABLE")
    assert list(rows[0]) == ["id", "date", "value", "filled", "se"]
    (fill,) = (row for row in rows if row["filled"])
    assert (fill["id"], fill["date"]) == ("0001", "1943-07-01")
    assert abs(fill["value"] - truth) < 3 * fill["se"] < 3
    assert sum(row["value"] is None for row in rows) == 100
    assert "How good the fills are" in report.read_text(encoding="utf-8")


def test_the_longest_gap_on_the_command_line(tmp_path):
    made = network()
    made.raw.values[30:32, 0] = made.raw.values[50:53, 0] = np.nan
    qgis_process("gapfill", MAX_GAP=2, OUTPUT_TABLE=tmp_path / "out.csv", **write_tables(tmp_path, made.raw))
    assert [row["date"] for row in read(tmp_path / "out.csv") if row["filled"] == "1"] == ["1943-07-01", "1943-08-01"]


def test_rain_goes_through_homogenise_model_fill_and_grid(tmp_path):
    made = network(rain=True)
    truth = made.raw.values[:, 3].copy()
    made.raw.values[1:, 3] = np.nan
    tables = write_tables(tmp_path, made.raw, made.sites)
    sound, model, full, points = (tmp_path / name for name in ("sound.csv", "model.json", "full.csv", "points.csv"))
    run("homogenise", OUTPUT_TABLE=sound, **tables)
    later = {"INPUT": tables["INPUT"], "FIELD": "value"}
    run("seriesmodel", SERIES=sound, OUTPUT_MODEL=model, **later)
    assert (
        "MODEL fills 1 short record: 0003" in run("gapfill", SERIES=sound, MODEL=model, OUTPUT_TABLE=full, **later).log
    )
    fills = np.array([float(row["value"]) for row in read(full) if row["id"] == "0003"])
    assert fills.min() >= 0
    assert np.corrcoef(fills, truth)[0, 1] > 0.8
    run("seriesgrid", SERIES=full, MODEL=model, TARGETS=tables["INPUT"], OUTPUT_TABLE=points, **later)
    assert len(read(points)) == 1440


def test_a_model_needs_stations_and_must_be_a_model(tmp_path):
    made = network()
    tables = write_tables(tmp_path, made.raw, made.sites)
    with pytest.raises(Failed, match=r"stations\.csv"):
        run("gapfill", MODEL=tables["INPUT"], OUTPUT_TABLE=TEMPORARY, **tables)
    with pytest.raises(Failed, match="Give INPUT"):
        run("gapfill", MODEL=tables.pop("INPUT"), OUTPUT_TABLE=TEMPORARY, **tables)
