import numpy as np
import pytest

from isoclime.core.distances.effective import Distance
from isoclime.core.feedback import SILENT
from isoclime.core.gravity import Gravity
from isoclime.core.shepard.method import Shepard
from isoclime.core.sites import Sites, Stations
from isoclime.core.tables.reading import read_table
from isoclime.core.tables.stations import Layout, stations_from_table
from support.data import COLORADO
from support.networks import network, scattered


@pytest.mark.parametrize("method", [Gravity, Shepard])
def test_the_error_covers_held_out_stations(method):
    fields = ["tmax_07", "tmin_01", "precip_07"]
    stations = stations_from_table(read_table(COLORADO / "normals.csv", SILENT), fields, Layout(), SILENT)
    fold, scores = np.arange(len(stations)) % 3, []
    for held in (fold == 0, fold == 1, fold == 2):
        estimate = method().fit(stations.take(~held)).predict(stations.sites.take(held), error=True)
        scores.append((estimate.value - stations.values[held]) / estimate.error)
    for column in np.vstack(scores).T:
        assert 0.84 < np.mean(np.abs(column[np.isfinite(column)]) < 1.645) < 0.96


@pytest.mark.parametrize("method", [Gravity, Shepard])
def test_the_error_is_larger_where_values_are_noisier_and_stations_far(method):
    sites = scattered(300)
    values = sites.lat_deg + np.random.default_rng(0).normal(size=300) * np.where(sites.lon_deg > 8.5, 1.0, 0.1)
    fitted = method(Distance("D1")).fit(Stations.from_arrays(sites.lon_deg, sites.lat_deg, values))
    calm, noisy, remote = fitted.predict(Sites([6, 11, -2], [45, 45, 45]), error=True).error[:, 0]
    assert noisy > 1.5 * calm
    assert remote > 1.3 * calm


@pytest.mark.parametrize("method", [Gravity, Shepard])
def test_neither_row_order_nor_other_columns_change_the_error(method):
    stations, sites = network(560, columns=2, missing=0.05), scattered(30)
    together = method().fit(stations).predict(sites, error=True)
    alone = method().fit(stations.take(slice(None, None, -1)).column(1)).predict(sites, error=True)
    np.testing.assert_allclose(together.error[:, 1], alone.error[:, 0], rtol=1e-7)


@pytest.mark.parametrize("method", [Gravity, Shepard])
@pytest.mark.parametrize("count", [2, 3, 12])
def test_few_stations_give_a_finite_error_and_a_constant_gives_none(method, count):
    stations = network(count, columns=2)
    stations.values[:, 1] = 5.0
    estimate = method().fit(stations).predict(scattered(9), error=True)
    assert (estimate.error[:, 0] > 0).all()
    np.testing.assert_allclose(estimate.value[:, 1], 5.0)
    np.testing.assert_allclose(estimate.error[:, 1], 0.0, atol=1e-9)
