import numpy as np
import pytest

from support.broken_series import simulate
from support.qgis_app import TEMPORARY, Failed, qgis_process, run
from support.tables import read_rows, write_series


@pytest.fixture
def tables(tmp_path):
    network = simulate(0, 6, 20, breaks_per_century=0, noise=0.2, gaps=0, late=0)
    network.raw.values[120:, 2] += 1.5
    return write_series(tmp_path, network.raw, network.sites)


def test_all_outputs_in_the_background(tables, tmp_path):
    outputs = dict.fromkeys(("OUTPUT_TABLE", "OUTPUT_BREAKS", "OUTPUT_STATIONS"), TEMPORARY)
    done = run("homogenise", background=True, OUTPUT_REPORT=tmp_path / "report.html", **tables, **outputs)
    (found,) = done.rows("OUTPUT_BREAKS")
    assert (found["id"], found["date"], found["shift"]) == ("0002", "1951-01-01", pytest.approx(1.5, abs=0.15))
    rows = done.rows("OUTPUT_TABLE")
    assert list(rows[0]) == ["id", "date", "raw", "value", "variable"]
    assert [row["id"] for row in rows if row["value"] != row["raw"]] == ["0002"] * 120
    assert [row["breaks"] for row in done.rows("OUTPUT_STATIONS")] == [0, 0, 1, 0, 0, 0]
    assert "1951-01-01" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_breaks_found_on_the_command_line_can_be_edited_and_applied(tables, tmp_path):
    del tables["INPUT"]
    breaks = tmp_path / "breaks.csv"
    qgis_process("homogenise", OUTPUT_BREAKS=breaks, **tables)
    assert [row["id"] for row in read_rows(breaks)] == ["0002"]
    breaks.write_text(breaks.read_text().replace("1951-01", "1951-03"))
    done = run("homogenise", KNOWN_BREAKS=breaks, DETECT=False, OUTPUT_BREAKS=TEMPORARY, **tables)
    assert [(row["date"], row["known"]) for row in done.rows("OUTPUT_BREAKS")] == [("1951-03-01", 1)]


def test_no_break_gives_an_empty_table(tmp_path):
    tables = write_series(tmp_path, simulate(0, 5, 10, breaks_per_century=0).raw)
    run("homogenise", OUTPUT_BREAKS=tmp_path / "breaks.csv", **tables)
    assert (tmp_path / "breaks.csv").read_text().split() == ["id,date,shift,se,known"]


@pytest.mark.parametrize(
    "text", ["where,date\n0002,1951-01-01\n", "id,note\n0002,moved\n", "id,date\n1,\n2,1951-01-01\n"]
)
def test_a_bad_table_of_known_breaks_is_named(tables, tmp_path, text):
    (tmp_path / "known.csv").write_text(text)
    with pytest.raises(Failed, match="KNOWN_BREAKS"):
        run("homogenise", KNOWN_BREAKS=tmp_path / "known.csv", OUTPUT_BREAKS=TEMPORARY, **tables)


def test_nothing_to_do_is_refused(tables):
    with pytest.raises(Failed, match="DETECT is off"):
        run("homogenise", DETECT=False, OUTPUT_BREAKS=TEMPORARY, **tables)


@pytest.mark.parametrize(("dated_by", "is_wide"), [("year", False), ("date", False), ("Jahr", True)])
def test_annual_values_need_no_month(dated_by, is_wide, tmp_path):
    random, years, ids = np.random.default_rng(3), range(1951, 2001), ["Aach", "Bonn", "Celle", "Daun", "Essen"]
    values = (random.normal(9, 1, (50, 1)) + random.normal(0, 0.1, (50, 5))).round(2)
    values[25:, 1] += 1
    long = [(name, year, value) for year, row in zip(years, values) for name, value in zip(ids, row)]
    rows = [(dated_by, *ids), *zip(years, *values.T)] if is_wide else [("id", dated_by, "tmean"), *long]
    (tmp_path / "annual.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    given = {"SERIES": tmp_path / "annual.csv", "FIELD": "tmean", "OUTPUT_TABLE": TEMPORARY}
    done = run("homogenise", OUTPUT_BREAKS=TEMPORARY, **given)
    (found,) = done.rows("OUTPUT_BREAKS")
    assert (found["id"], found["date"], found["shift"]) == ("Bonn", "1976-01-01", pytest.approx(1, abs=0.1))
    assert len(done.rows("OUTPUT_TABLE")) == values.size
