import csv

import numpy as np
from shapely import wkt
from shapely.geometry import LineString

from isoclime.core.tables.reading import read_table
from isoclime.core.tables.table import Features
from isoclime.core.tables.typed import typed_columns
from isoclime.core.tables.writing import write_csv
from support.tables import table_of


def written(tmp_path, features):
    write_csv(features, tmp_path / "t.csv")
    with open(tmp_path / "t.csv", newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_numbers_and_dates(tmp_path):
    columns = {
        "double": np.array([0.1 + 0.2, -12.0, np.nan]),
        "single": np.array([0.1, np.inf, -0.0], dtype=np.float32),
        "flag": np.array([True, False, True]),
        "date": np.array(["2004-01", "NaT", "1899-12"], dtype="datetime64[M]"),
    }
    assert written(tmp_path, Features(columns))[1:] == [
        ["0.30000000000000004", "0.1", "1", "2004-01-01"],
        ["-12", "", "0", ""],
        ["", "0", "1", "1899-12-01"],
    ]


def test_formulas_stay_text_and_come_back(tmp_path):
    texts = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "'=1", "-5.5", 'say "a;b",\nÑ']
    rows = written(tmp_path, Features({"=name": np.array(texts, dtype=object), "id": np.arange(7)}))
    assert [row[0] for row in rows] == ["'=name", "'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", "''=1", *texts[-2:]]
    assert list(read_table(tmp_path / "t.csv").columns["=name"]) == texts


def test_lines_get_a_wkt_column(tmp_path):
    line = LineString([(0.125, 1), (2, 3)])
    header, row = written(tmp_path, Features({"level": np.array([5.0])}, "line", [line]))
    assert header == ["level", "WKT"]
    assert wkt.loads(row[1]).equals(line)


def test_no_rows(tmp_path):
    assert written(tmp_path, Features({"a": np.array([])})) == [["a"]]


def test_typed_columns():
    table = table_of(
        id=["1", "2"],
        wmo_number=["0076", "417"],
        lon=["-99.9", "2,125"],
        t=["12,5", "-9999"],
        T=["1", "2"],
        flag=["T", "M"],
        note=["12", "about 3"],
        date=["31.01.1991", ""],
    )
    typed = {name: cells.tolist() for name, cells in typed_columns(table).items()}
    assert np.isnan(typed["t"].pop())
    assert [str(day) for day in typed.pop("date")] == ["1991-01-31", "None"]
    assert typed == {
        "id": ["1", "2"],
        "wmo_number": ["0076", "417"],
        "lon": [-99.9, 2.125],
        "t": [12.5],
        "T_2": [1, 2],
        "flag": ["T", "M"],
        "note": ["12", "about 3"],
    }
