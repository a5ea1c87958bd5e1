"""Over many independent ensembles, errors cover the truth as claimed and the checks raise no false alarm."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.agreement import assert_coverage
from support.running import compute
from support.sis_ensembles import complete

from epirun.experiments.moments import report
from epirun.stats.equation_check import FAILS, HOLDS, Activity, check_equation
from epirun.stats.intervals import Intervals
from epirun.theory import sis_moments
from epirun.theory.birth_death import BirthDeathChain

SEEDS = 200


@pytest.fixture(scope="module")
def results():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "add_closures", lambda output, evidence: None)
        return [compute(complete(runs=1000, t_max=12, dt=0.5, seed=seed)) for seed in range(SEEDS)]


def column(results, name, index=()):
    return np.array([result[name][index] for result in results])


@pytest.mark.parametrize(("name", "truth"), [("alpha_fit", 1), ("gamma_fit", 0.5)])
def test_fitted_rates(results, name, truth):
    values, errors = column(results, name), column(results, f"{name}_error")
    assert_coverage(values, errors, truth, 255)
    with pytest.raises(AssertionError):
        assert_coverage(values, errors / 1.6, truth, 255)


@pytest.mark.parametrize("index", [2, 20])
def test_every_curve(results, index):
    for name in (name.removesuffix("_exact") for name in results[0] if name.endswith("_exact")):
        errors = column(results, f"{name}_error", index)
        assert_coverage(column(results, name, index), errors, results[0][f"{name}_exact"][index], 255)


@pytest.mark.parametrize("name", ["mean_equation", "variance_equation"])
def test_residuals_and_verdicts(results, name):
    assert {result[name] for result in results} == {HOLDS}
    assert_coverage(column(results, f"{name}_residual", slice(3, None, 4)), 1, 0, 255)


def noiseless_verdicts(size, gamma, infected, dt, times, assumed_alpha=1.0):
    """The limit of infinitely many runs, where only the grid can cause a misfit."""
    chain = BirthDeathChain(size, 1 / size, gamma, infected)
    rho = chain.infected / size
    mean, second, third = chain.expectations(np.array([rho, rho**2, rho**3]), dt, times)
    variance, third = second - mean**2, third - 3 * mean * second + 2 * mean**3
    rates, plenty = sis_moments.Rates(assumed_alpha, gamma), np.full(times - 1, 10**12)
    jitter = 1e-11 * np.array([[0], [1], [-1], [1], [-1]] + [[0]] * 100) * np.arange(times) * variance.max()
    return {
        check_equation(
            Intervals(np.arange(times) * dt), curve + jitter, slope + 0 * jitter, Activity(plenty, plenty)
        ).verdict
        for curve, slope in (
            (mean, sis_moments.mean_slope(rates, mean, variance)),
            (variance, sis_moments.variance_slope(rates, size, mean, variance, third)),
        )
    }


@settings(max_examples=40)
@example(6, 0.0, 0.0, 0.0, 15)
@example(6, 0.5, 0.0, 0.337, 24)  # the first estimate of the grid's error is nearly 0
@given(st.integers(2, 200), st.floats(0, 3), st.floats(0, 1), st.floats(-1.5, 1.5), st.integers(2, 40))
def test_no_grid_makes_a_true_equation_fail(size, gamma, share, log_dt, times):
    assert FAILS not in noiseless_verdicts(
        size, gamma, max(1, round(share**3 * (size - 1))), 10**log_dt, times
    )


def test_a_rate_a_thousandth_off_fails():
    assert noiseless_verdicts(50, 0.5, 5, 0.1, 41) == {HOLDS}
    assert noiseless_verdicts(50, 0.5, 5, 0.1, 41, assumed_alpha=1.001) == {FAILS}


@given(st.lists(st.floats(0.2, 1), min_size=1, max_size=12))
def test_averages_are_exact_for_polynomials_on_uneven_times(widths):
    time = np.cumsum([-2, *widths])
    intervals = Intervals(time)
    power = intervals.stencil
    assert intervals.average(power * time ** (power - 1)) == pytest.approx(
        intervals.slope(time**power), abs=1e-6
    )
