"""What the log of a map says of stations and settings that look wrong, and of those that do not."""

import pytest

from support.lowland import LAT, LON, TMEAN, dem
from support.maps import read_map, scatter, write_table
from support.qgis_app import TEMPORARY, run


def test_sound_stations_raise_no_suspicion(lowland, tmp_path):
    log = run("gravity", **lowland, DEM=dem(tmp_path), EXTENT="8,9,46,47", OUTPUT=TEMPORARY).log
    assert not any(word in log for word in ("suspect", "feet", "differs", "from every station"))


def test_a_station_that_lost_its_sign_is_named_and_kept(tmp_path):
    rows = [*zip(LON - 13, LAT - 7, TMEAN), (4, 40, 13)]
    done = run("gravity", INPUT=write_table(tmp_path / "s.csv", rows), FIELDS="value", OUTPUT_RESIDUALS=TEMPORARY)
    assert "position is suspect, being far from the middle of the network, at 21 (" in done.log
    assert len(done.rows("OUTPUT_RESIDUALS")) == 21


@pytest.mark.parametrize("name", ["gravity", "shepard"])
def test_the_neighbours_of_a_wild_gauge_are_not_blamed(tmp_path, name):
    table = write_table(tmp_path / "s.csv", zip(LON, LAT, [5] * 19 + [400]), ("lon", "lat", "rain"))
    assert "neighbours say, at 20 (+395). " in run(name, INPUT=table, FIELDS="rain").log


@pytest.mark.parametrize("rate", [-6.5, 0.0065])
def test_a_lapse_rate_in_another_tools_sign_or_unit_warns(lowland, rate):
    assert "usually 6.5" in run("gravity", **lowland, LAPSE_RATE=rate).log


def test_a_wild_station_is_named_and_kept(tmp_path):
    rows = [(f"S{i}", x, y, 400 if i == 7 else 5 + i % 2) for i, (x, y) in enumerate(zip(*scatter(40)))]
    table = write_table(tmp_path / "s.csv", rows, ("id", "lon", "lat", "rain"))
    done = run("gravity", INPUT=table, FIELDS="rain", CELL_SIZE=0.01, OUTPUT=TEMPORARY)
    assert "suspect, being far from what the neighbours say, at S7 " in done.log
    assert read_map(done["OUTPUT"]).values.max() > 300
