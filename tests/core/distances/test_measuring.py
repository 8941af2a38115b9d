import numpy as np
import pytest

from isoclime.core.distances.effective import Distance
from isoclime.core.distances.measuring import distance_table
from isoclime.core.errors import IsoclimeError
from support.networks import network, scattered


def test_the_short_table_is_the_top_of_the_full_one():
    stations, targets, ids = network(30), scattered(9), np.array(list("abcdefghi"), dtype=object)
    full = distance_table(Distance(), targets, ids, stations).columns["distance_km"].reshape(9, 30)
    short = distance_table(Distance(), targets, ids, stations, 2).columns
    assert list(short["target"]) == list(np.repeat(ids, 2))
    assert list(short["station"]) == list(stations.ids[np.argsort(full)[:, :2]].ravel())
    np.testing.assert_allclose(short["distance_km"], np.sort(full)[:, :2].ravel(), atol=1e-4)


def test_a_huge_table_is_refused_with_its_size():
    stations = network(6000)
    with pytest.raises(IsoclimeError, match="36,000,000 rows"):
        distance_table(Distance(), stations.sites, stations.ids, stations)
