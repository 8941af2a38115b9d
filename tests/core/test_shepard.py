import numpy as np
import pytest

from isoclime.core.distances.effective import Distance
from isoclime.core.shepard import Shepard
from support import brute_force
from support.networks import cells, network


@pytest.mark.parametrize("slopes", [True, False])
@pytest.mark.parametrize("name", ["D1", "D5"])
def test_equals_the_equations_written_plainly(name, slopes):
    stations, sites = network(150, columns=2, missing=0.1), cells(20, 24)
    found = Shepard(Distance(name), slopes).fit(stations).predict(sites).value
    for column in range(2):
        own = stations.column(column)
        start_km = brute_force.starting_radius_km(brute_force.effective_km(name, own.sites, own.sites))
        km = brute_force.effective_km(name, sites, own.sites)
        expected = brute_force.shepard(km, sites, own.sites, own.values[:, 0], start_km, slopes)
        np.testing.assert_allclose(found[:, column], expected, atol=1e-4)
