"""The master equations, and the moment equations that they obey."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom
from support.exact import first_state, infected_count_laws
from support.graphs import GRAPHS

from epirun.stats.intervals import Intervals
from epirun.theory import sis_moments
from epirun.theory.birth_death import BirthDeathChain
from epirun.theory.sis_configurations import ConfigurationChain

NOBODY = np.array([], int)


def central_moments(chain, size, dt, times):
    rho = chain.infected / size
    mean, second, third = chain.expectations(np.array([rho, rho**2, rho**3]), dt, times)
    return mean, second - mean**2, third - 3 * mean * second + 2 * mean**3


def test_reference_values():
    mean, variance, third = central_moments(BirthDeathChain(50, 1 / 50, 0.5, 5), 50, 2, 6)
    arguments = (sis_moments.Rates(1, 0.5), 50, mean[[1, 5]], variance[[1, 5]], third[[1, 5]])
    assert mean[[1, 5]] == pytest.approx([0.19260274, 0.42176357], abs=5e-9)
    assert variance[[1, 5]] == pytest.approx([0.009984401, 0.023533612], abs=5e-10)
    assert sis_moments.variance_slope(*arguments) == pytest.approx([0.00621773, -0.00050882], abs=5e-9)
    assert sis_moments.printed_variance_slope(*arguments) == pytest.approx([-0.00405, -0.01917], abs=5e-6)


@settings(max_examples=20)
@given(st.integers(1, 300), st.floats(0, 2), st.floats(0, 2), st.floats(0, 1))
def test_corrected_identities_hold_to_1e_10(size, alpha, gamma, share):
    chain = BirthDeathChain(size, alpha / size, gamma, max(1, round(share * size)))
    mean, variance, third = central_moments(chain, size, 0.005, 101)
    intervals, rates = Intervals(np.arange(101) * 0.005), sis_moments.Rates(alpha, gamma)
    for curve, slope in (
        (mean, sis_moments.mean_slope(rates, mean, variance)),
        (variance, sis_moments.variance_slope(rates, size, mean, variance, third)),
    ):
        assert intervals.slope(curve) == pytest.approx(intervals.average(slope), abs=1e-10)


def test_d_is_the_limit_of_the_lagged_autocorrelation():
    chain, lag = BirthDeathChain(50, 1 / 50, 0.9, 5), 1e-6
    rho = chain.infected / 50
    mean, variance, third = central_moments(chain, 50, 3, 4)
    (gain,) = chain.expectations(np.array([rho * (chain.ahead(rho, lag) - rho)]), 3, 4)
    d = sis_moments.normalised_autocorrelation(sis_moments.Rates(1, 0.9), mean, variance, third)
    assert d == pytest.approx(gain / lag / mean**2, abs=1e-5)


def test_ten_thousand_nodes_that_only_recover_are_binomial():
    size, time = 10_000, np.arange(4) * 0.1
    mean, variance, third = central_moments(BirthDeathChain(size, 0, 1, size), size, 0.1, 4)
    law = binom(size, np.exp(-time[1:]))
    assert mean == pytest.approx(np.exp(-time), rel=1e-10)
    assert variance[1:] == pytest.approx(law.var() / size**2, rel=1e-6)
    assert third[1:] == pytest.approx(law.stats("s") * (law.std() / size) ** 3, rel=1e-2)


def test_a_dying_mean_keeps_its_digits():
    mean, *_ = central_moments(BirthDeathChain(30, 0, 1, 30), 30, 100, 4)
    assert np.log(mean) == pytest.approx([0, -100, -200, -300], abs=1e-8)


@pytest.mark.parametrize("name", GRAPHS)
def test_configurations_match_a_dense_exponential(name):
    weights, model = GRAPHS[name], {"kind": "sis", "time": "continuous", "infection": 0.7, "recovery": 0.4}
    size = len(weights)
    laws = infected_count_laws(weights, model, first_state(size, [1, 3]), 0.6, 8)
    chain = ConfigurationChain(weights, 0.7, 0.4, np.array([1, 3]), 0)
    indicators = (chain.infected == np.arange(size + 1)[:, None]).astype(float)
    assert pytest.approx(laws, abs=1e-12) == chain.expectations(indicators, 0.6, 8).T


@pytest.mark.parametrize("dt", [0.01, 30])
def test_the_two_solvers_agree_on_a_complete_graph(dt):
    results = []
    for chain in (BirthDeathChain(9, 0.3, 0.5, 2), ConfigurationChain(1 - np.eye(9), 0.3, 0.5, NOBODY, 2)):
        n = chain.infected
        results.append(chain.expectations(np.array([n, n * chain.ahead(n, dt), chain.contacts]), dt, 5))
    assert results[0] == pytest.approx(results[1], rel=1e-10)
