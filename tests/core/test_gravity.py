import numpy as np
import pytest

from isoclime.core.distances.effective import NAMES, Distance
from isoclime.core.gravity import Gravity
from support import brute_force
from support.networks import cells, hills, network, scattered, terrain


@pytest.mark.parametrize("sea_factor", [0, 3])
@pytest.mark.parametrize("name", NAMES)
def test_equals_brute_force_for_every_distance(name, sea_factor):
    dem, stations = terrain(hills), network(60, (5.2, 43.2, 8, 46), columns=2, missing=0.1)
    sites = scattered(40, (5.2, 43.2, 8, 46))
    km = brute_force.effective_km(name, sites, stations.sites, dem, sea_factor)
    found = Gravity(Distance(name, dem, sea_factor=sea_factor)).fit(stations).predict(sites).value
    for column, values in enumerate(stations.values.T):
        # Profiles are followed in single precision, which may swap two stations that are all but tied.
        sixth, seventh = np.sort(km[:, np.isfinite(values)])[:, 5:7].T
        clear = seventh > sixth * 1.0002
        assert clear.mean() > 0.9
        np.testing.assert_allclose(found[clear, column], brute_force.gravity(km, values)[clear], atol=1e-3)


@pytest.mark.parametrize("neighbours", [1, 6, 12])
@pytest.mark.parametrize("name", ["D1", "D2", "D3", "D5"])
def test_a_block_of_cells_equals_brute_force(name, neighbours):
    stations, sites = network(300, columns=3, missing=0.05), cells(40, 70, (6, 44, 7.5, 45))
    km = brute_force.effective_km(name, sites, stations.sites)
    found = Gravity(Distance(name), neighbours).fit(stations).predict(sites).value
    np.testing.assert_allclose(found[:, 1], brute_force.gravity(km, stations.values[:, 1], neighbours), rtol=1e-9)
