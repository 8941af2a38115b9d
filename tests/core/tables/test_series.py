import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.tables import series as module
from isoclime.core.tables.reading import read_table
from isoclime.core.tables.series import several_series
from support.data import COLORADO
from support.logs import log_of
from support.tables import series_from_table, table_of

NAN = np.nan
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
EXPECTED = np.array([[100 * station + month for station in (1, 2)] for month in range(24)], dtype=float)
CALENDAR = np.arange("1990-01", "1992-01", dtype="datetime64[M]")


def csv_of(header, rows):
    return "\n".join(",".join(map(str, row)) for row in [header, *rows])


def long_rows(day):
    return [(own, day(t), EXPECTED[t, s]) for s, own in enumerate(["0076", "0200"]) for t in range(24)]


def year_rows():
    return [
        (own, 1990 + y, *EXPECTED[12 * y : 12 * y + 12, s]) for s, own in enumerate(["0076", "0200"]) for y in (0, 1)
    ]


BY_STATION = [(month, *EXPECTED[t]) for t, month in enumerate(CALENDAR)]
SHAPES = {
    "long": ("tmax", csv_of(["id", "date", "TMAX"], long_rows(lambda t: f"{CALENDAR[t]}-01")[::-1])),
    "mid-month": ("tmax", csv_of(["id", "date", "tmax"], long_rows(lambda t: f"{CALENDAR[t]}-{15 + t % 2}"))),
    "month's end": (
        "tmax",
        csv_of(["station", "time", "tmax"], long_rows(lambda t: (CALENDAR[t] + 1).astype("datetime64[D]") - 1)),
    ),
    "year and month": (
        "tmax",
        csv_of(["id", "year,month", "tmax"], long_rows(lambda t: f"{1990 + t // 12},{t % 12 + 1}")),
    ),
    "row counter called id": (
        "tmax",
        csv_of(["id", "station", "date", "tmax"], [(i, *row) for i, row in enumerate(long_rows(CALENDAR.__getitem__))]),
    ),
    "element column": (
        "tmax",
        csv_of(
            ["id", "date", "value", "element"],
            [(*r, e) for r in long_rows(CALENDAR.__getitem__) for e in ("TMAX", "X")],
        ),
    ),
    "by station": ("tmax", csv_of(["date", "0076", "0200"], BY_STATION)),
    "by station, one named": ("0076", csv_of(["date", "0200", "0076"], [(d, b, a) for d, a, b in BY_STATION])),
    "by station, no date heading": ("tmax", csv_of(["", "0076", "0200"], BY_STATION)),
    "by station with a prefix": (
        "tmax",
        csv_of(["date", "tmax_0076", "tmax_0200", "tmin_0076"], [(*r, 1) for r in BY_STATION]),
    ),
    "by month": ("tmax", csv_of(["id", "year", *MONTHS, "Annual"], [(*row, 5) for row in year_rows()])),
    "by month, one named": ("jan", csv_of(["id", "year", *MONTHS], year_rows())),
    "by month in numbers": ("tmax", csv_of(["id", "year", *range(1, 13)], year_rows())),
    "by month with a stem": (
        "tmax_03",
        csv_of(
            ["id", "year", *(f"{v}_{m:02}" for v in ("tmax", "tmin") for m in range(1, 13))],
            [(*r, *[0] * 12) for r in year_rows()],
        ),
    ),
    "by date": ("tmax", csv_of(["id", *CALENDAR], [("0076", *EXPECTED[:, 0]), ("0200", *EXPECTED[:, 1])])),
}


@pytest.mark.parametrize("separator", [",", "  "])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_series(tmp_path, shape, separator):
    field, text = SHAPES[shape]
    (tmp_path / "t.csv").write_text(text if text[0] == "," else text.replace(",", separator))
    series = series_from_table(read_table(tmp_path / "t.csv"), field)
    assert (series.step, list(series.ids)) == ("month", ["0076", "0200"])
    np.testing.assert_array_equal(series.dates, CALENDAR.astype("datetime64[D]"))
    np.testing.assert_array_equal(series.values, EXPECTED)


def test_a_column_per_day():
    days = {f"d{day}": [day, day if day <= 28 else -9999] for day in range(1, 32)}
    series = series_from_table(table_of(id=["a", "a"], year=[1991, 1991], month=[1, 2], **days), "rain")
    assert (series.step, series.field) == ("day", "rain")
    assert list(series.values[:, 0]) == [*range(1, 32), *range(1, 29)]


def test_without_an_id_the_headings_tell_variables_from_stations():
    dates = ["1991-01-01", "1991-01-02"]
    assert series_from_table(table_of(date=dates, tmax=[1, 2], tmin=[3, 4]), "tmin").values.tolist() == [[3], [4]]
    assert list(series_from_table(table_of(date=dates, T0001=[1, 2], T0129=[3, 4]), "T0001").ids) == ["T0001", "T0129"]
    assert len(series_from_table(table_of(date=dates, Temple=[1, 2], Rainau=[3, 4]), "tmax").ids) == 2
    with pytest.raises(IsoclimeError, match="no column 'tmx'"):
        series_from_table(table_of(date=dates, tmax=[1, 2], tmin=[3, 4]), "tmx")


def test_unsorted_absent_and_repeated_dates():
    feedback = Feedback()
    table = table_of(id=["a"] * 5, date=[f"1991-01-0{day}" for day in (3, 1, 1, 5, 5)], t=[3, 4, 6, 5, 5])
    series = series_from_table(table, "t", feedback=feedback)
    assert (series.step, str(series.dates[0])) == ("day", "1991-01-01")
    np.testing.assert_array_equal(series.values[:, 0], [NAN, NAN, 3, NAN, 5])
    assert "a on 1991-01-01 (4 and 6)" in log_of(feedback)


def test_two_days_either_side_of_a_month_are_daily():
    assert series_from_table(table_of(id=["a", "a"], date=["1991-01-31", "1991-02-01"], t=[1, 2]), "t").step == "day"


def test_one_time_a_day_is_a_date_and_several_are_refused():
    once = table_of(id=["a", "a"], date=["1991-01-01 07:00", "1991-01-02 07:30"], rain=[0, 1])
    assert list(series_from_table(once, "rain").values[:, 0]) == [0, 1]
    with pytest.raises(IsoclimeError, match="several times of day"):
        series_from_table(table_of(id=["a"] * 3, date=[f"1991-01-01T0{h}:00" for h in range(3)], rain=[0] * 3), "rain")
    with pytest.raises(IsoclimeError, match="several times of day"):
        series_from_table(table_of(id=["a"] * 3, date=["1991-01-01"] * 3, hour=[0, 6, 12], rain=[0] * 3), "rain")


def test_an_id_column_with_an_unknown_name_is_asked_for():
    table = table_of(logger=["north", "south"] * 4, date=[f"1991-01-0{1 + i // 2}" for i in range(8)], tmax=range(8))
    with pytest.raises(IsoclimeError, match="SERIES_ID_FIELD"):
        series_from_table(table, "tmax")
    assert series_from_table(table, "tmax", "Logger").values.shape == (4, 2)


def test_rows_without_id_or_date_are_named_and_impossible_dates_refused():
    feedback = Feedback()
    table = table_of(id=["a", "", "a", "a"], date=["1991-02-28", "1991-02-27", "", "1991-02-30"], t=[1, 2, 3, NAN])
    assert series_from_table(table, "t", feedback=feedback).values.tolist() == [[1]]
    assert "2 rows without an id or a date: 3, 4" in log_of(feedback)
    table.columns["t"][3] = 4
    with pytest.raises(IsoclimeError, match="row 5: date '1991-02-30'"):
        series_from_table(table, "t")


def test_limits(monkeypatch):
    table = table_of(id=["a", "a"], date=["1991-01-01", "2991-01-02"], t=[1, 2], empty=["", ""])
    with pytest.raises(IsoclimeError, match="'empty' has no values"):
        series_from_table(table, "empty")
    monkeypatch.setattr(module, "MOST_CELLS", 1000)
    with pytest.raises(IsoclimeError, match=r"to 2991-01-02.*the limit is 1,000"):
        series_from_table(table, "t")


def test_the_sample_has_the_figures_of_its_file():
    tmax, precip = several_series(read_table(COLORADO / "monthly.csv.gz"), ["tmax", "precip"])
    assert (tmax.step, tmax.values.shape, precip.values.shape) == ("month", (804, 375), (804, 375))
    assert (np.isfinite(tmax.values).sum(), np.nansum(precip.values)) == (158186, pytest.approx(6109625.0))
