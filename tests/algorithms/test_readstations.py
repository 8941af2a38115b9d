import zipfile

import pytest

from isoclime.core.tables.reading import read_table
from isoclime.core.tables.stations import stations_from_table
from support.qgis_app import TEMPORARY, Failed, qgis_process, run

TEXT = """Estaciones de 2020

INDICATIVO;NOMBRE;ALTITUD;LATITUD;LONGITUD;Lluvia
1387E;A CORUÑA;98;431800N;082230W;1.044,5
0076;=1+1;-9999;411500N;020600E;Ip
0200;Sin lugar;12;;;-9999
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "estaciones.txt").write_bytes(TEXT.encode("utf-16"))
    return tmp_path / "estaciones.txt"


@pytest.mark.parametrize("background", [False, True])
def test_a_clean_point_layer(file, background):
    result = run("readstations", FILE=file, OUTPUT_POINTS=TEMPORARY, background=background)
    rows, layer = result.rows("OUTPUT_POINTS"), result.layer("OUTPUT_POINTS")
    assert [(row["id"], row["lon"], row["lat"], row["elevation"], row["Lluvia"]) for row in rows] == [
        ("1387E", -8.375, 43.3, 98, 1044.5),
        ("0076", 2.1, 41.25, None, 0),
        ("0200", None, None, 12, None),
    ]
    assert layer.crs().authid() == "EPSG:4326"
    assert [f.geometry().asWkt(3) for f in layer.getFeatures()] == ["Point (-8.375 43.3)", "Point (2.1 41.25)", ""]
    assert "3 rows, 2 with a position" in result.log


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_the_result_survives_as_a_table_with_its_formulas_as_text(file, tmp_path, ending):
    output = tmp_path / f"clean.{ending}"
    run("readstations", FILE=file, OUTPUT_POINTS=output)
    stations = stations_from_table(read_table(output), ["lluvia"])
    assert (list(stations.ids), list(stations.names)) == (["1387E", "0076"], ["A CORUÑA", "=1+1"])
    assert (list(stations.sites.lon_deg), list(stations.values[:, 0])) == ([-8.375, 2.1], [1044.5, 0])
    if ending == "csv":
        assert ",'=1+1," in output.read_text(encoding="utf-8")
    else:
        with zipfile.ZipFile(output) as book:
            assert b"<f" not in book.read("xl/worksheets/sheet1.xml")
            assert b"<t>=1+1</t>" in book.read("xl/sharedStrings.xml")


def test_parameters_settle_a_doubtful_table_without_coordinates(tmp_path):
    (tmp_path / "series.csv").write_text("id;date;rain\n007;01/02/2020;1,234\n")
    given = {"FILE": tmp_path / "series.csv", "OUTPUT_POINTS": tmp_path / "clean.gpkg"}
    with pytest.raises(Failed, match="DECIMAL"):
        run("readstations", **given)
    assert "DATE_ORDER" in run("readstations", DECIMAL="comma", **given).log
    result = run("readstations", DATE_ORDER="day_first", DECIMAL="comma", **given)
    assert result.rows("OUTPUT_POINTS") == [{"fid": 1, "id": "007", "date": "2020-02-01", "rain": 1.234}]


def test_from_the_command_line(tmp_path):
    (tmp_path / "utm.txt").write_text("Punkt  RW      HW\nA      500000  0\n")
    output = tmp_path / "clean.csv"
    qgis_process(
        "readstations",
        FILE=tmp_path / "utm.txt",
        X_FIELD="rw",
        Y_FIELD="hw",
        INPUT_CRS="EPSG:32632",
        OUTPUT_POINTS=output,
    )
    assert stations_from_table(read_table(output)).sites.lon_deg[0] == pytest.approx(9)
