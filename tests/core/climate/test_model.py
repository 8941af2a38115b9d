"""The likelihood and the covariance, against dense linear algebra and finite differences."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from isoclime.core.climate.climatemap import ClimateMap
from isoclime.core.climate.likelihood import Likelihood
from isoclime.core.climate.scale import Scale
from isoclime.core.variables import PRECIPITATION
from support.landscapes import colorado, colorado_terrain, hills, on_hills


@pytest.fixture(scope="module")
def column():
    return ClimateMap(colorado_terrain()).fit(colorado("tmin_07").take(slice(0, None, 3))).columns_[0]


def dense_covariance(column, theta):
    places = column.model.places(column.stations.sites.xyz, column.rows, theta)
    matrix = column.model.covariance().between(places.features, places.features) + places.trend @ places.trend.T
    return matrix + np.diag(column.model.noise_variance(column.rows, theta))


def test_the_cost_is_the_normal_density_that_scipy_gives(column):
    model, count = column.model, len(column.values)
    cost, _ = Likelihood(model, column.stations.sites.xyz, column.rows, column.values).cost(column.theta)
    density = multivariate_normal(cov=dense_covariance(column, column.theta)).logpdf(column.values)
    prior = 0.5 * np.sum(((column.theta - model.centre) / model.spread) ** 2)
    assert cost == pytest.approx(prior - density - count / 2 * np.log(2 * np.pi), abs=1e-4)


def test_the_gradient_matches_differences_over_several_blocks():
    terrain = hills()
    column = ClimateMap(terrain, parameters=[{}]).fit(on_hills(terrain, 300)).columns_[0]
    likelihood = Likelihood(column.model, column.stations.sites.xyz, column.rows, column.values)
    random = np.random.default_rng(0)
    theta = column.model.centre + 0.3 * column.model.spread * random.normal(size=len(column.theta))
    steps = 1e-5 * np.eye(len(theta))
    differences = [(likelihood.cost(theta + step)[0] - likelihood.cost(theta - step)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(likelihood.cost(theta)[1], differences, rtol=1e-3, atol=2e-3)


def test_left_out_misses_are_those_of_solving_without_the_station(column):
    matrix = dense_covariance(column, column.theta) + np.diag(column.distrust)
    for station in (0, 17, 40):
        others = np.arange(len(matrix)) != station
        weights = np.linalg.solve(matrix[np.ix_(others, others)], matrix[others, station])
        miss = column.values[station] - weights @ column.values[others]
        assert column.misses[station] == pytest.approx(miss, abs=1e-6)


def test_an_amount_is_the_mean_of_the_square_and_not_the_square_of_the_mean():
    scale = Scale(PRECIPITATION, np.array([16.0, 36.0, 64.0, 100.0]), None)
    estimate = scale.outward(scale.inward(np.array([49.0]), None), np.array([1 / scale.unit]), 1.645, None)
    # A normal root of mean 7 and deviation 1 has a square of mean 50 and variance 4 * 49 + 2.
    assert estimate.value[0] == pytest.approx(50, abs=0.05)
    assert estimate.error[0] == pytest.approx(np.sqrt(198), rel=1e-3)
    assert (estimate.lower[0], estimate.upper[0]) == pytest.approx((5.355**2, 8.645**2))
