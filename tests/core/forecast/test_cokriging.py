import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from isoclime.core.forecast.cokriging import Cokriging, Rule
from isoclime.core.forecast.coregionalisation import (
    LAGS,
    STRUCTURES,
    Structure,
    fit_sills,
    is_valid,
    model_semivariograms,
    sample_semivariograms,
)

CURVES = (Structure("nugget", 0), Structure("spherical", 5), Structure("exponential", 3))
SILLS = np.array([[0.3, 3.0, 4.0], [0.9, 1.5, 1.0], [0.1, 1.8, 1.2]])
TERMS = [("R", day) for day in range(-4, 1)] + [("E", day) for day in range(-2, 5)]
ALL = np.ones((1, 12), dtype=bool)


def gamma(a, b):
    h = abs(a[1] - b[1])
    nugget, spherical, exponential = SILLS[{"RR": 0, "EE": 1}.get(a[0] + b[0], 2)]
    x = min(h / 5, 1)
    return nugget * (h > 0) + spherical * (1.5 * x - 0.5 * x**3) + exponential * (1 - np.exp(-h / 3))


def solve_directly(terms, lead):
    """The textbook system in semivariograms, with one row for each term at hand."""
    kinds = sorted({kind for kind, _ in terms}, reverse=True)
    left = [[gamma(a, b) for b in terms] + [a[0] == kind for kind in kinds] for a in terms]
    left += [[b[0] == kind for b in terms] + [0] * len(kinds) for kind in kinds]
    right = [gamma(a, ("R", lead)) for a in terms] + [kind == "R" for kind in kinds]
    solution = np.linalg.solve(np.array(left, dtype=float), right)
    return solution[: len(terms)], np.sqrt(solution @ right)


@given(arrays(bool, 12).filter(lambda known: known[:5].any()))
def test_weights_and_errors_equal_a_direct_solve_whatever_is_missing(known):
    for flags in (known, ALL[0]):
        (weights,), (errors,) = Cokriging(CURVES, SILLS, Rule(carry=False)).weights(flags[None])
        for lead in range(1, 5):
            expected, error = solve_directly([term for term, flag in zip(TERMS, flags) if flag], lead)
            assert weights[flags, lead - 1] == pytest.approx(expected, abs=1e-10)
            assert errors[lead - 1] == pytest.approx(error)


@given(arrays(bool, 12).filter(lambda known: known[:5].any()), st.booleans())
def test_lambdas_sum_to_one_and_mus_to_zero(known, carry):
    (weights,), _ = Cokriging(CURVES, SILLS, Rule(carry)).weights(known[None])
    assert weights[:5].sum(axis=0) == pytest.approx(1, abs=1e-12)
    assert weights[5:].sum(axis=0) == pytest.approx(0, abs=1e-12)
    assert not weights[~known].any()


def test_carrying_repeats_the_last_type_and_widens_the_error():
    terms = np.array([[5, 6, 4, 7, 8, 3, 4, 9, 2, 2, 2, 2.0]] * 2)
    terms[1, 9:] = np.nan
    estimate, error = Cokriging(CURVES, SILLS).forecast(terms)
    assert estimate[1] == pytest.approx(estimate[0])
    assert (error[1] > error[0]).all()
    assert (Cokriging(CURVES, SILLS, Rule(carry=False)).forecast(terms)[1][1] < error[1]).all()


def test_simple_cokriging_of_a_markov_series_needs_only_today():
    sills = np.array([[0, 0, 4.0], [1, 0, 0], [0, 0, 0]])
    (weights,), (errors,) = Cokriging(CURVES, sills, Rule(simple=True)).weights(ALL)
    decay = np.exp(-np.arange(1, 5) / 3)
    assert weights == pytest.approx(np.outer(np.arange(12) == 4, decay), abs=1e-12)
    assert errors == pytest.approx(2 * np.sqrt(1 - decay**2))


def test_semivariances_by_hand_with_no_lag_across_a_gap():
    gap = [np.nan] * 10
    values, pairs = sample_semivariograms(np.array([1, 3, 2, *gap, 50, 54]), np.array([0, 1, 3, *gap, 20, 19]))
    assert pairs.tolist() == [3, 1, *[0] * 8, 5]
    assert values[:, 0] == pytest.approx([(4 + 1 + 16) / 6, (1 + 4 + 1) / 6, (2 - 2 - 4) / 6])
    assert values[:, 1] == pytest.approx([1 / 2, 9 / 2, 3 / 2])


def test_the_fit_recovers_a_known_model():
    truth = model_semivariograms(CURVES, SILLS, LAGS)
    (sills,) = fit_sills(truth[None], np.full((1, len(LAGS)), 500.0))
    assert model_semivariograms(STRUCTURES, sills, LAGS) == pytest.approx(truth, rel=0.01)


@given(arrays(float, (2, 40), elements=st.integers(-30, 30)), st.sampled_from([1e-3, 1, 1e3]))
def test_any_two_series_give_a_valid_model(series, unit):
    values, pairs = sample_semivariograms(*series * unit)
    (sills,) = fit_sills(values[None], pairs[None])
    assert is_valid(sills)
    assert (sills[2] ** 2 <= sills[0] * sills[1] * (1 + 1e-9) + 1e-12 * sills[0].sum() * sills[1].sum()).all()
    assert Cokriging(STRUCTURES, sills).weights(ALL)[0][0, :5].sum(axis=0) == pytest.approx(1)
