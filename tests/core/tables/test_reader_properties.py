"""Whatever they are given, the readers answer or raise our own error; and what is written reads back."""

import warnings
from contextlib import contextmanager, suppress
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isoclime.core.errors import IsoclimeError
from isoclime.core.projection import projection
from isoclime.core.tables.cleaning import clean_features
from isoclime.core.tables.dates import read_dates
from isoclime.core.tables.numbers import read_numbers
from isoclime.core.tables.reading import read_table
from isoclime.core.tables.stations import Layout, locate
from isoclime.core.tables.table import Features
from isoclime.core.tables.writing import write_csv
from support.tables import series_from_table, table_of, write_xlsx

MANY = settings(max_examples=150, deadline=None)
PIECES = [
    "1991",
    "01",
    "31",
    "2",
    "60",
    "431825",
    "-",
    "/",
    ".",
    ",",
    ":",
    " ",
    "°",
    "'",
    '"',
    "N",
    "W",
    "e",
    "T",
    "Jan",
]
CELLS = st.one_of(st.lists(st.sampled_from([*PIECES, "999", "٣", "²"]), max_size=7).map("".join), st.text(max_size=6))
COLUMN = st.one_of(st.lists(CELLS, min_size=2, max_size=2), st.lists(st.floats(), min_size=2, max_size=2))
WORDS = [
    "id",
    "lon",
    "lat",
    "date",
    "year",
    "month",
    "t",
    "Jan",
    "Feb",
    "1",
    "2.5",
    "1991",
    "1991-01-01",
    "#",
    '"',
    "",
    "é",
]
LINES = st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=6)


@contextmanager
def only_our_error():
    with warnings.catch_warnings(), suppress(IsoclimeError):
        warnings.simplefilter("error")
        yield


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "t.csv"


@MANY
@given(COLUMN, COLUMN)
def test_dates_raise_nothing_else(first, second):
    for table in (table_of(date=first), table_of(year=first, month=second), table_of(year=first, doy=second)):
        with only_our_error():
            assert read_dates(table).dtype == "datetime64[D]"


@MANY
@given(COLUMN, COLUMN, st.sampled_from([None, "EPSG:32632"]))
def test_coordinates_are_on_the_earth_or_refused(lon, lat, crs):
    with only_our_error():
        at = locate(table_of(lon=lon, lat=lat), Layout(crs=crs))
        assert not ((np.abs(at.lon_deg) > 180) | (np.abs(at.lat_deg) > 90)).any()


@MANY
@given(COLUMN, CELLS)
def test_numbers_are_finite_or_refused(cells, missing):
    with only_our_error():
        assert not np.isinf(read_numbers(table_of(t=cells), "t", missing)).any()


@MANY
@given(LINES, st.sampled_from([",", ";", "\t", " ", "   "]), st.binary(max_size=3))
def test_files_raise_nothing_else(path, lines, separator, start):
    path.write_bytes(start + "\n".join(map(separator.join, lines)).encode())
    with only_our_error():
        table = read_table(path)
        assert all(len(column) == len(table) for column in table.columns.values())
        with only_our_error():
            series_from_table(table, "t")
        clean_features(table, Layout())


@given(st.integers(0, 1500), st.integers(0, 255))
def test_damaged_workbooks_raise_nothing_else(path, place, byte):
    data = bytearray(write_xlsx(path, {"A": [["date", "t"], [(36526, "date"), 1.5]]}).read_bytes())
    data[place] = byte
    path.write_bytes(data)
    with only_our_error():
        table = read_table(path)
        assert all(len(column) == len(table) for column in table.columns.values())


@given(
    st.lists(st.dates(date(1000, 1, 1), date(2999, 12, 31)), max_size=5),
    st.sampled_from(["{0:%Y-%m-%d}", "{0:%Y%m%d}", "{0:%d/%m/%Y}", "{0.month}/{0.day}/{0.year}", "{0:%d %b %Y}"]),
)
def test_dates_read_back(days, form):
    days = [*days, date(1991, 1, 31)]
    assert read_dates(table_of(date=[form.format(day) for day in days])).tolist() == days


@given(st.integers(-180 * 3600, 180 * 3600), st.integers(-90 * 3600, 90 * 3600), st.booleans())
def test_degrees_minutes_and_seconds_read_back(lon_seconds, lat_seconds, packed):
    def written(seconds, letters):
        parts = abs(seconds) // 3600, abs(seconds) // 60 % 60, abs(seconds) % 60, letters[seconds < 0]
        return ("{:02}{:02}{:02}{}" if packed else "{}°{}'{}\"{}").format(*parts)

    at = locate(table_of(lon=[written(lon_seconds, "EW")], lat=[written(lat_seconds, "NS")]))
    assert (at.lon_deg[0], at.lat_deg[0]) == pytest.approx((lon_seconds / 3600, lat_seconds / 3600), abs=1e-9)


@given(st.floats(0, 20), st.floats(40, 60), st.sampled_from(["EPSG:3035", "EPSG:32632", "EPSG:3857"]))
def test_the_crs_of_the_columns_changes_no_position(lon, lat, crs):
    x, y = projection(crs).from_lonlat(np.array([lon]), np.array([lat]))
    at = locate(table_of(x=[str(x[0])], y=[str(y[0])]), Layout(crs=crs))
    assert (at.lon_deg[0], at.lat_deg[0]) == pytest.approx((lon, lat), abs=1e-6)


@given(st.permutations(range(8)))
def test_row_order_changes_no_series(order):
    table = table_of(
        id=list("aaaabbbb"), date=[f"1991-01-0{d}" for d in (1, 1, 2, 4, 2, 2, 3, 4)], t=[1, 2, 3, 4, 5, 5, 6, 7]
    )
    values = series_from_table(table.take(np.array(order)), "t").values
    np.testing.assert_array_equal(values.T, [[np.nan, 3, np.nan, 4], [np.nan, 5, 6, 7]])


@MANY
@given(st.lists(st.tuples(st.text("ab =+-@'\",;\n1ñ", max_size=6).map(str.strip), st.floats(-1e15, 1e15)), min_size=1))
def test_written_tables_read_back(path, rows):
    texts, numbers = zip(*rows)
    columns = {"id": np.arange(len(rows)), "name": np.array(texts, dtype=object), "value": np.array(numbers)}
    write_csv(Features(columns), path)
    table = read_table(path)
    assert tuple(table.columns["name"]) == texts
    assert tuple(read_numbers(table, "value", "none")) == numbers
