import numpy as np
import pytest

from isoclime.core.distances.effective import Distance
from isoclime.core.distances.rings import error_by_distance
from isoclime.core.errors import IsoclimeError
from support import brute_force
from support.networks import network


def test_the_ring_at_100_km_equals_a_plain_computation():
    stations = network(80, columns=2, missing=0.1)
    curve, own = error_by_distance(stations, Distance("D5"))[1], stations.column(1)
    km = brute_force.effective_km("D5", own.sites, own.sites)
    km[(km < 70) | (km >= 130)] = np.inf
    errors = brute_force.gravity(km, own.values[:, 0], neighbours=80) - own.values[:, 0]
    ring = np.abs(curve.distance_km - 100).argmin()
    assert curve.n[ring] == np.isfinite(errors).sum()
    assert curve.bias[ring] == pytest.approx(np.nanmean(errors))
    assert curve.rmse[ring] == pytest.approx(np.sqrt(np.nanmean(errors**2)))


def test_one_station_gives_no_curve():
    with pytest.raises(IsoclimeError, match="2 or more places"):
        error_by_distance(network(1), Distance())
