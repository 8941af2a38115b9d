"""Files as people save them give the same stations as the clean file."""

import gzip
import zipfile

import numpy as np
import pytest

from isoclime.core.errors import Cancelled, IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.tables import decoding
from isoclime.core.tables.dates import read_dates
from isoclime.core.tables.reading import read_table
from isoclime.core.tables.stations import Layout, locate, stations_from_table
from support.data import outside_data
from support.logs import log_of
from support.tables import series_from_table, write_xlsx

CLEAN = """id,name,lon,lat,elev,temp
0076,El Prat,2.07,41.293,4,15.5
1387E,A Coruña,-8.372,43.307,98,-0.25
2462,Navacerrada,-4.011,40.793,1894,6
"""
HEADER, *ROWS = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
ALIGNED = """id     name             lon     lat  elev   temp
0076   El Prat         2.07  41.293     4   15.5
1387E  A Coruña      -8.372  43.307    98  -0.25
2462   Navacerrada   -4.011  40.793  1894      6
"""


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


SAME = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.encode("cp1252"),
    "dos": CLEAN.encode("cp850") + b"\x1a",
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1894", "1.894"),
    "thousands commas": CLEAN.replace("1894", '"1,894"'),
    "thousands spaces": EUROPEAN.replace("1894", "1\u202f894"),
    "quoted decimal commas": each_line(lambda line: '"' + line.replace(",", '","').replace(".", ",") + '"'),
    "bars": CLEAN.replace(",", "|"),
    "markdown": each_line(lambda line: f"| {line.replace(',', ' | ')} |").replace("\n", "\n|" + "---|" * 6 + "\n", 1),
    "sep line": "sep=;\n" + EUROPEAN,
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "decomposed accents": CLEAN.replace("ñ", "n\u0303"),
    "padded": CLEAN.replace(",", " ,  "),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()),
    "units in names": CLEAN.replace(HEADER, "Station ID,Name,Longitude (°E),Latitude [deg],Altitude (m),Temp (°C)"),
    "german": EUROPEAN.replace(HEADER.replace(",", ";"), "Stations_ID;Name;geogr. Länge;geogr. Breite;Höhe ü. NN;temp"),
    "french": CLEAN.replace(HEADER, "NUM_POSTE,NOM_USUEL,LON,LAT,ALTI,TEMP"),
    "units row": "\n".join([HEADER, ",,deg,deg,m,°C", *ROWS]),
    "units in cells": CLEAN.replace("15.5", "15.5 °C").replace(",6\n", ",6 °C\n"),
    "title": 'Normals, 1991 to 2020\n"Source: a service, 2024\n\n' + CLEAN,
    "padded title": "Report 2024,,,,,\n,,,,,\n" + CLEAN,
    "details above": "Created,2024-01-31\nCount,3\n" + CLEAN,
    "comments": "# one, two\n# 3\n" + CLEAN + "# the end\n",
    "commented header": "# notes\n#" + CLEAN,
    "commented row": CLEAN + "#9,Closed,1,1,1,1\n",
    "wrapped header": CLEAN.replace(",elev", "\n,elev"),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n  \n"),
    "empty columns": each_line(lambda line: f",{line},"),
    "repeated header": "\n".join([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "totals": CLEAN + "Total,,-10.3,125.4,1996,21.25\n",
    "footnote": CLEAN + "Source: a weather service\n",
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "row numbers of R": "\n".join(
        ['"' + HEADER.replace(",", '","') + '"', *(f'"{i + 1}",{r}' for i, r in enumerate(ROWS))]
    ),
    "guarded ids": CLEAN.replace("0076", '="0076"'),
    "aligned": ALIGNED,
    "aligned with decimal commas": ALIGNED.replace(".", ","),
    "aligned under a title": "Stations of 2020, first part\n\n#" + ALIGNED.replace("id ", "id", 1),
    "aligned under numbers": "Normals 1991 - 2020 , 3 stations , 12 months\n" + ALIGNED,
    "zeros as padding": CLEAN.replace("Prat", "Prat\0\0").replace("A Cor", "A\xa0Cor"),
    "single spaces": CLEAN.replace(",", " "),
    "quoted among spaces": CLEAN.replace(",", " ").replace("El Prat", '"El Prat"').replace("A Coruña", '"A Coruña"'),
    "several tabs": CLEAN.replace(",", "\t").replace("Prat", "Prat\t"),
}


@pytest.fixture
def read(tmp_path):
    def read_content(content, feedback=None, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, feedback or Feedback(), **options)

    return read_content


def assert_clean(table):
    stations = stations_from_table(table, ["temp"])
    assert list(stations.ids) == ["0076", "1387E", "2462"]
    assert list(stations.names) == ["El Prat", "A Coruña", "Navacerrada"]
    assert list(stations.sites.lon_deg) == [2.07, -8.372, -4.011]
    assert list(stations.sites.lat_deg) == [41.293, 43.307, 40.793]
    assert list(stations.sites.elevation_m) == [4, 98, 1894]
    assert list(stations.values[:, 0]) == [15.5, -0.25, 6]
    assert len(table) == 3


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_clean_stations(read, form):
    assert_clean(read(SAME[form]))


def test_zip_of_one_table(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.csv", CLEAN)
    assert_clean(read_table(tmp_path / "t.zip"))


@pytest.mark.parametrize(
    ("name", "page"),
    [("Łódź-Śródmieście", "cp1250"), ("Новосибирск", "cp1251"), ("Θεσσαλονίκη", "cp1253"), ("Zürich", "cp850")],
)
def test_code_pages_are_guessed_and_logged(read, name, page):
    feedback = Feedback()
    assert read(CLEAN.replace("A Coruña", name).encode(page), feedback).columns["name"][1] == name
    assert "ENCODING" in log_of(feedback)


def test_encoding_can_be_given(read):
    assert read(CLEAN.replace("A Coruña", "Iğdır").encode("cp1254"), encoding="cp1254").columns["name"][1] == "Iğdır"
    with pytest.raises(IsoclimeError, match="ENCODING is 'klingon'"):
        read(CLEAN, encoding="klingon")


def test_one_stray_byte_leaves_the_rest_utf8(read):
    table = read(CLEAN.replace("El Prat", "Málaga Á").encode().replace(b"Nava", b"N\xe1va"))
    assert list(table.columns["name"]) == ["Málaga Á", "A Coruña", "N\ufffdvacerrada"]


def test_rows_keep_their_line_numbers_past_quoted_line_breaks(read):
    table = read("title\n" + CLEAN.replace("El Prat", '"El Prat,\nairport"').replace("\n2462", "\n\n2462"))
    assert table.columns["name"][0] == "El Prat,\nairport"
    assert list(table.rows) == [3, 5, 7]


def test_short_rows_are_padded_with_a_warning(read):
    feedback = Feedback()
    assert list(read(CLEAN.replace(",-0.25", ""), feedback).columns["temp"]) == ["15.5", "", "6"]
    assert "row 3" in log_of(feedback)


def test_a_station_named_like_a_heading_is_data(read):
    assert list(read("label,a,b\nNorth,1,2\nSouth,3,4\n").columns["label"]) == ["North", "South"]


def test_a_table_written_by_r_has_its_row_names_set_aside(read):
    stations = stations_from_table(read('"lon" "lat" "t"\n"1" 8 47 1.5\n"4" 9.25 46 2\n"5" 9.5 46.5 NA\n'), ["t"])
    np.testing.assert_array_equal([stations.sites.lon_deg, stations.values[:, 0]], [[8, 9.25, 9.5], [1.5, 2, np.nan]])


def test_repeated_names_are_numbered(read):
    assert list(read("id,day,day_2,day\na,1,2,3\n").columns) == ["id", "day", "day_2", "day_3"]


def test_ids_may_begin_with_a_hash_and_stations_be_called_media(read):
    assert list(read("id,lon,lat\n#1,1,2\n#2,3,4\n").columns["id"]) == ["#1", "#2"]
    assert len(read("name,lon,lat\nA,1,2\nB,1,3\nMedia,3,4\n")) == 3


def test_an_empty_cell_in_fixed_columns_stays_in_its_place(read):
    table = read(ALIGNED.replace("    98", "      "))
    assert list(table.columns["elev"]) == ["4", "", "1894"]
    assert list(table.columns["temp"]) == ["15.5", "-0.25", "6"]


def test_fixed_columns_under_headings_that_do_not_line_up(read):
    table = read(
        "Kennung seit Seehoehe Breitengrad Laengengrad Name Land\r\n------- ---- ------\r\n"
        "00007 19500101      312     50.1234    9.5000 Bad Orb, Kurpark      Hessen\r\n"
        "00120 19610101       12     53.5000   10.2500 Moor                  Freie Stadt\r\n"
    )
    assert list(table.columns["Name"]) == ["Bad Orb, Kurpark", "Moor"]
    assert list(table.columns["Land"]) == ["Hessen", "Freie Stadt"]
    assert list(locate(table).lon_deg) == [9.5, 10.25]


def test_angles_with_spaces_in_fixed_columns(read):
    at = locate(
        read("Name  Latitude    Longitude  t\nA     43 18 00 N  8 30 00 W  3.5\nB     41 15 00 N  2 06 00 E  4\n")
    )
    assert (list(at.lon_deg), list(at.lat_deg)) == ([-8.5, 2.1], [43.3, 41.25])


def test_a_file_without_a_header_needs_its_columns_named(read):
    table = read("\n".join(ROWS))
    with pytest.raises(IsoclimeError, match=r"no header row.*field_3 \(2.07\)"):
        locate(table)
    assert list(locate(table, Layout("field_3", "field_4")).lon_deg) == [2.07, -8.372, -4.011]


def test_legend_and_station_list_in_comments(read):
    table = read(
        "# STN  LON  LAT  ALT  NAME\n# 7:  5.5  52.1  2.0  DE KOOG\n# 9:  6.5  53.0  9.0  EELDE\n#\n"
        "# TX = Maximum (in 0.1 degrees)\n# STN,YYYYMMDD, TX\n7,20200101,  115\n9,20200101, -9999\n9,20200102, -3\n"
    )
    assert list(locate(table).lon_deg) == [5.5, 6.5, 6.5]
    np.testing.assert_array_equal(series_from_table(table, "tx").values, [[11.5, np.nan], [np.nan, -0.3]])


def test_position_stated_above_one_record(read):
    at = locate(read("Latitude: 46.5\nLongitude: 8°30'E\nAltitude: 1200 m\n\ndate,tmax\n2020-01-01,3\n2020-01-02,4\n"))
    assert (at.lon_deg[0], at.lat_deg[0], at.elevation_m[0]) == (8.5, 46.5, 1200)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "has no rows"),
        (CLEAN.replace("15.5", "15,5"), "row 2 has 7 cells under 6 headings"),
        (CLEAN.replace("El Prat", "Prat, El"), "row 2 has 7 cells under 6 headings"),
        ("id,lon,lat,temp\na,1.5,2.5,12,5\nb,2.5,3.5,13,5\n", "row 2 has 5 cells under 4 headings"),
        (CLEAN.replace("A Coruña", '"A Coruña'), "row 3 opens a quote"),
        ("id lon lat temp\na 1.5 2.5 3\nbb 11.25 2.25\nc 1 2 3\n", "cannot be told apart"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0 and so on", "old or password-protected Excel"),
        (b"II*\0\x08\0\0\0\x12\0\0\x01\x03\0\x01\0\0\0\xcd", "not a text table"),
        ("<!DOCTYPE html><p>404, not found", "not a table"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(IsoclimeError, match=message):
        stations_from_table(read(content), ["temp"])


def test_size_limit_holds_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(decoding, "MOST_BYTES", 1000)
    with pytest.raises(IsoclimeError, match="the limit is"):
        read(gzip.compress(CLEAN.encode() * 100))


def test_reading_can_be_cancelled(read):
    with pytest.raises(Cancelled):
        read(CLEAN, Feedback(lambda fraction: True))


SHEET = [
    [None, "Normals of 2020"],
    [],
    [None, *HEADER.split(",")],
    [None, (76, "zeros"), "El Prat", 2.07, 41.293, 4, 15.5, None, "checked"],
    [None, "1387E", "A Coruña", -8.372, 43.307, 98, "-0,25"],
    [None, 2462, "Navacerrada", -4.011, 40.793, 1894, 6],
]


def test_workbook_with_a_title_and_a_sheet_of_notes(tmp_path):
    path = write_xlsx(tmp_path / "t.xlsx", {"Notes": [["Read me"], ["Version", 2]], "Data": SHEET, "Empty": []})
    feedback = Feedback()
    table = read_table(path, feedback)
    assert_clean(table)
    assert list(table.rows) == [4, 5, 6]
    assert "'Data' was read, not Notes" in log_of(feedback)


def test_workbook_sheet_can_be_chosen(tmp_path):
    path = write_xlsx(tmp_path / "t.xlsx", {"A": SHEET, "B": [["lon", "lat"], [(8.5 / 24, "angle"), 1.234]]})
    at = locate(read_table(path, sheet="b"))
    assert (at.lon_deg[0], at.lat_deg[0]) == (8.5, 1.234)
    with pytest.raises(IsoclimeError, match=r"no sheet 'C'. It has A, B"):
        read_table(path, sheet="C")


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 36526), (True, 35064)])
def test_workbook_dates(tmp_path, from_1904, serial):
    path = write_xlsx(tmp_path / "t.xlsx", {"A": [["date", "t"], [(serial, "date"), 1]]}, from_1904)
    assert read_dates(read_table(path))[0] == np.datetime64("2000-01-01")


def published(name):
    return read_table(outside_data(f"as-published/{name}"))


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("wmo_normals_9120_TAVG.csv", 999, ("00060620", "Adrar", -0.194, 27.837, 279.2)),
        ("dwd_KL_Tageswerte_Beschreibung_Stationen.txt", 1350, ("00001", "Aach", 8.8493, 47.8413, 478)),
        ("aemet_maestro.csv", 114, ("1387E", "A CORUÑA AEROPUERTO", -8.37222, 43.30694, 98)),
        ("knmi_daily_225.txt", 4, ("225", "IJMUIDEN", 4.575, 52.463, 4.4)),
    ],
)
def test_published_station_lists(name, count, first):
    stations = stations_from_table(published(name))
    at = stations.sites
    assert (len(stations), stations.ids[0], stations.names[0]) == (count, *first[:2])
    assert (at.lon_deg[0], at.lat_deg[0], at.elevation_m[0]) == pytest.approx(first[2:], abs=1e-5)


def test_published_values():
    normals = stations_from_table(published("wmo_normals_9120_TAVG.csv"), ["Jan"])
    assert (len(normals.column(0)), normals.values[0, 0], np.isnan(normals.sites.elevation_m).sum()) == (998, 13.1, 6)
    rain = series_from_table(published("aemet_monthly_2012.csv"), "Prec.total")
    assert rain.values.shape == (9, 93)
    assert rain.values[0, list(rain.ids).index("1387E")] == 44.1
    assert series_from_table(published("knmi_daily_225.txt"), "FG").values[0, 0] == 11.5
