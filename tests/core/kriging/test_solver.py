"""The curves, the exact system and the patches, against formulas written out in full."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import kv

from isoclime.core.errors import Cancelled
from isoclime.core.feedback import SILENT, Feedback
from isoclime.core.kriging.covariance import Stationary, distances
from isoclime.core.kriging.cover import Cover
from isoclime.core.kriging.curves import Curve
from isoclime.core.kriging.groups import Groups
from isoclime.core.kriging.patches import Patches
from isoclime.core.kriging.problem import Places, Problem
from isoclime.core.kriging.system import System
from isoclime.core.sphere import unit_vectors

COVARIANCE = Stationary(Curve(), 500.0, 2.0)


def places(lon, lat, terms=2):
    xyz = unit_vectors(np.asarray(lon, float), np.asarray(lat, float))
    return Places(xyz, 6371 * xyz, np.column_stack([np.ones(len(xyz)), np.sin(3 * np.asarray(lon))])[:, :terms])


def scattered(count, seed, terms=2):
    random = np.random.default_rng(seed)
    return places(random.uniform(0, 30, count), random.uniform(35, 55, count), terms)


def simulated(where, columns=1, noise=0.1):
    matrix = COVARIANCE.between(where.features, where.features) + noise * np.eye(len(where))
    values = np.linalg.cholesky(matrix) @ np.random.default_rng(9).normal(size=(len(where), columns))
    return Problem(COVARIANCE, where, values + where.trend.sum(axis=1, keepdims=True), np.full(len(where), noise))


def textbook(problem, column, rows, targets):
    """The system bordered by Lagrange multipliers."""
    rows = rows & np.isfinite(problem.values[:, column])
    known, nugget = problem.places.take(rows), 0 if problem.nuggets is None else problem.nuggets[column]
    matrix = COVARIANCE.between(known.features, known.features) + np.diag(problem.noise[rows] + nugget)
    corner = -np.diag(np.zeros(known.trend.shape[1]) if problem.precision is None else problem.precision)
    right = np.vstack([COVARIANCE.between(known.features, targets.features), targets.trend.T])
    weights = np.linalg.solve(np.block([[matrix, known.trend], [known.trend.T, corner]]), right)
    return problem.values[rows, column] @ weights[: len(known)], COVARIANCE.sill - (weights * right).sum(axis=0)


@pytest.fixture(scope="module")
def city():
    """A dense city in a thin network, with an empty sea to the west."""
    random = np.random.default_rng(3)
    lon = np.r_[random.uniform(0, 30, 500), random.normal(2, 0.1, 400)]
    lat = np.r_[random.uniform(35, 55, 500), random.normal(45, 0.1, 400)]
    problem = simulated(places(lon, lat))
    return problem, System(problem), Patches(problem)


@pytest.mark.parametrize("smoothness", [0.2, 0.5, 1.0, 1.5, 2.5, 3.7, 10.0])
def test_matern_is_the_bessel_formula(smoothness):
    r = np.geomspace(1e-6, 60, 300)
    expected = 2 ** (1 - smoothness) / math.gamma(smoothness) * r**smoothness * kv(smoothness, r)
    np.testing.assert_allclose(Curve("matern", smoothness)(r), expected, atol=1e-9)
    assert Curve("matern", smoothness)(np.array([0.0, 1e9])) == pytest.approx([1, 0], abs=1e-9)


def test_reach_is_the_practical_range():
    assert Curve("exponential").reach == pytest.approx(-math.log(0.05), rel=1e-3)
    assert Curve("gaussian").reach == pytest.approx(math.sqrt(-math.log(0.05)), rel=1e-3)


def test_single_precision_distances_are_right_even_on_a_station():
    stations = scattered(50, 0).features
    others = np.vstack([scattered(500, 1).features, stations, stations + 1e-3])
    np.testing.assert_allclose(distances(stations, others, np.float32), distances(stations, others), rtol=1e-2)


@pytest.mark.parametrize("terms", [1, 2])
def test_covariance_and_variogram_forms_give_the_same_weights(terms):
    """Szentimrey et al. (2011), equations 6 and 7, and their universal forms."""
    stations, target = scattered(15, 0, terms), scattered(1, 1, terms)
    ours = System(Problem(COVARIANCE, stations, np.eye(15), np.zeros(15))).predict(target).mean[0]
    inverse = np.linalg.inv(COVARIANCE.sill - COVARIANCE.between(stations.features, stations.features))
    gamma, x = COVARIANCE.sill - COVARIANCE.between(stations.features, target.features)[:, 0], stations.trend
    weights = (gamma + x @ np.linalg.solve(x.T @ inverse @ x, target.trend[0] - x.T @ inverse @ gamma)) @ inverse
    np.testing.assert_allclose(ours, weights, atol=1e-8)
    assert ours.sum() == pytest.approx(1)


@given(st.integers(0, 99), st.integers(0, 2), st.booleans(), st.booleans(), st.booleans())
def test_system_is_the_textbook_one(seed, terms, gaps, nuggets, shrunk):
    problem = simulated(scattered(25, seed, terms).take(np.r_[0, 0:24]), columns=3)
    random, targets = np.random.default_rng(seed), scattered(4, 100, terms)
    problem = replace(
        problem,
        values=np.where(random.random((25, 3)) < 0.2 * gaps, np.nan, problem.values),
        noise=random.uniform(0.05, 0.5, 25),
        spots=np.r_[0, 0:24],
        nuggets=np.array([0.0, 0.3, 1.0]) if nuggets else None,
        precision=np.full(terms, 2.0) if shrunk else None,
    )
    system = System(problem)
    predicted, left_out = system.predict(targets, True), system.leave_one_out()
    for column in range(3):
        expected = textbook(problem, column, np.ones(25, bool), targets)
        np.testing.assert_allclose(np.array(predicted)[:, :, column], expected, atol=1e-7)
        for row in (0, 1, 7):
            expected = np.ravel(
                textbook(problem, column, problem.spots != problem.spots[row], problem.places.take([row]))
            )
            np.testing.assert_allclose(
                np.array(left_out)[:, row, column], expected + 0 * problem.values[row, column], atol=1e-7
            )


def test_tiles_cover_the_sphere(city):
    lon, lat = np.meshgrid(np.arange(-180, 181, 1.5), np.r_[np.arange(-90, 91, 1.5), 35.26439, -35.26439])
    xyz = unit_vectors(lon.ravel(), lat.ravel())
    total, seen = np.zeros(len(xyz)), []
    for tile, index, weight in Cover(city[0].places.xyz, 96).weights(xyz):
        total[index] += weight
        seen.append(tile)
    assert total.min() > 0.2
    assert len(seen) == len(set(seen))


def test_a_patch_holds_every_station_once_and_its_own_singly(city):
    groups, inside = Groups(city[0], SILENT), np.array([3, 600, 601])
    (members,) = groups.seen_from(city[0].places.xyz[[600]], np.array([0.001]), [inside], 60)
    held = np.concatenate([groups.order[groups.start[g] : groups.stop[g]] for g in members])
    assert sorted(held) == list(range(900))
    assert set(groups.single[inside]) <= set(members)
    assert 60 <= len(members) < 80


def test_patches_cross_validate_as_the_exact_system(city):
    problem, exact, patches = city
    rmse = [np.sqrt(np.mean((solver.leave_one_out().mean - problem.values) ** 2)) for solver in (exact, patches)]
    assert rmse[1] == pytest.approx(rmse[0], rel=0.003)
    standard_errors = np.linalg.norm(exact.coefficients.root, axis=2)
    assert (np.abs(patches.coefficients.mean - exact.coefficients.mean) < 0.25 * standard_errors).all()


def test_patches_leave_no_step_from_the_sea_through_the_city(city):
    _, exact, patches = city
    line = places(np.linspace(-40, 30, 7000), np.full(7000, 45.03))
    ours, truth = patches.predict(line, True), exact.predict(line, True)
    for mine, true in zip(ours, truth):
        assert np.abs(mine - true).max() < 0.1 * true.std()
        assert np.abs(np.diff(mine - true, axis=0)).max() < 0.1 * np.abs(np.diff(true, axis=0)).max()


def test_a_city_within_the_blur_is_grouped_and_still_cross_validates(city):
    smooth = Stationary(Curve("matern", 2.5), 400.0, 2.0)
    values = np.sin(city[0].places.features[:, 1:2] / 300) + np.random.default_rng(0).normal(0, 0.3, (900, 1))
    problem = replace(city[0], covariance=smooth, values=values)
    exact, ours = System(problem).leave_one_out(), Patches(problem, blur=0.06).leave_one_out()
    assert np.std(ours.mean[500:] - exact.mean[500:]) < 0.003
    assert np.mean((ours.mean - values) ** 2) == pytest.approx(np.mean((exact.mean - values) ** 2), rel=0.003)


def test_a_place_gets_the_same_answer_alone_and_in_a_crowd(city):
    crowd = scattered(6000, 5)
    many, few = city[2].predict(crowd, True), city[2].predict(crowd.take(slice(0, 40)), True)
    np.testing.assert_allclose(np.array(many)[:, :40], few, atol=3e-5)


def test_forgetting_patches_changes_nothing(city):
    targets = scattered(30, 6)
    forgetful = Patches(city[0], kept_bytes=0)
    np.testing.assert_allclose(forgetful.predict(targets, True), city[2].predict(targets, True), atol=1e-11)


def test_more_twins_than_a_patch_holds():
    problem = simulated(scattered(150, 7).take(np.r_[np.zeros(200, int), 1:150]))
    problem, targets = replace(problem, spots=np.r_[np.zeros(200, int), 1:150]), scattered(50, 8)
    np.testing.assert_allclose(Patches(problem).predict(targets).mean, System(problem).predict(targets).mean, atol=0.1)


def test_patches_can_be_cancelled(city):
    stop = Feedback(lambda fraction: True)
    for work in (lambda: Patches(city[0], stop), lambda: city[2].predict(scattered(9, 0), True, stop)):
        with pytest.raises(Cancelled):
            work()
