from support.maps import SAMPLE, scatter, write_table
from support.qgis_app import run
from support.tables import read_rows


def reasons(**parameters):
    rows = run("checkstations", OUTPUT_POINTS="memory:", **parameters).rows("OUTPUT_POINTS")
    assert all(row["suspect"] == bool(row["reason"]) for row in rows)
    return {row["id"]: row["reason"] for row in rows}


def test_each_kind_of_slip_is_found_and_explained(tmp_path):
    known = [row for row in read_rows(SAMPLE["INPUT"]) if row["tmax_07"]]
    rows = [[row["id"], *(float(row[name]) for name in ("lon", "lat", "elev", "tmax_07"))] for row in known]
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
