import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.tables.matching import match_stations, pair_ids
from isoclime.core.tables.stations import stations_from_table
from support.logs import log_of
from support.tables import series_from_table, table_of


def network(ids, lon=None, **columns):
    return stations_from_table(table_of(id=ids, lon=lon or list(range(len(ids))), lat=[0] * len(ids), **columns))


def series_of(ids):
    return series_from_table(table_of(id=ids, date=["1991-01-01"] * len(ids), t=list(range(len(ids)))), "t")


def test_ids_join_without_leading_zeros_and_the_rest_are_listed():
    feedback = Feedback()
    series, stations = match_stations(series_of(["417", "9", "b"]), network(["B", "00417", "c"]), feedback)
    assert list(series.ids) == list(stations.ids) == ["00417", "B"]
    assert (series.values.tolist(), list(stations.sites.lon_deg)) == ([[0, 2]], [1, 0])
    for line in ("417 = 00417", "not among the stations: 9", "without a series: c"):
        assert line in log_of(feedback)


def test_loose_matches_never_guess():
    assert list(match_stations(series_of(["076", "76"]), network(["76"]))[0].values[0]) == [1]
    with pytest.raises(IsoclimeError, match=r"No id of the series \(76\)"):
        match_stations(series_of(["76"]), network(["076", "0076"]))
    with pytest.raises(IsoclimeError, match="several positions"):
        match_stations(series_of(["a"]), network(["a", "a"]))
    assert len(match_stations(series_of(["a"]), network(["a", "a"], lon=[1, 1]))[1]) == 1


def test_series_may_go_by_the_stations_names():
    assert list(match_stations(series_of(["Malaga"]), network(["1", "2"], name=["Jaén", "Málaga"]))[0].ids) == ["2"]


@pytest.mark.parametrize(
    ("wanted", "ids", "pairs"),
    [
        (["76", "0200e", "5.0"], ["5", "0076", "0200E"], {0: 1, 1: 2, 2: 0}),
        (["07", "7"], ["7"], {1: 0}),
        (["7"], ["07", "007"], {}),
        (["0"], ["", "00"], {0: 1}),
    ],
)
def test_a_respelt_id_counts_only_where_nothing_else_could_be_meant(wanted, ids, pairs):
    assert pair_ids(wanted, np.array(ids, dtype=object)) == pairs
