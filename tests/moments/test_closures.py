"""The closures against their closed forms, and against the master equation."""

import numpy as np
import pytest
from support.running import compute
from support.sis_ensembles import complete

from epirun.stats.rate_fit import fit_exponential, longest_stretch
from epirun.theory import closures
from epirun.theory.sis_moments import Rates, mean_slope

TIME, RATES = np.linspace(1, 12, 23), Rates(np.array([1.3]), np.array([0.4]))


def logistic(start):
    level = 1 - 0.4 / 1.3
    return level / (1 + (level / start - 1) * np.exp(-0.9 * (TIME - TIME[0])))


def test_mean_field_is_logistic():
    assert closures.mean_field(TIME, RATES, np.array([0.1]))[0][0] == pytest.approx(logistic(0.1), abs=1e-8)


def test_in_eqs_14_and_15_the_mean_plus_or_minus_sigma_is_logistic():
    mean, variance, high, low = np.array([0.2]), np.array([0.01]), logistic(0.3), logistic(0.1)
    for means, variances in (
        closures.gaussian(TIME, RATES, mean, variance),
        closures.second_order(TIME, RATES, mean, mean_slope(RATES, mean, variance)),
    ):
        assert means[0] == pytest.approx((high + low) / 2, abs=1e-8)
        assert variances[0] == pytest.approx((high - low) ** 2 / 4, abs=1e-8)


def test_a_closure_that_diverges_ends_in_nan():
    (means,), _ = closures.gaussian(TIME, RATES, np.array([0.1]), np.array([0.0121]))
    assert np.isfinite(means[:2]).all() and np.isnan(means[-1])


def test_the_1_over_n_terms_win_in_a_large_population():
    result = compute(complete(size=1000, infected=100, runs=3, dt=0.5))
    assert 100 * result["finite_gaussian_score"] < result["gaussian_score"] < result["mean_field_score"]
    assert result["second_order_score"] == pytest.approx(result["gaussian_score"], rel=1e-4)
    gaps = (result["mean_field_mean"] - result["mean_exact"])[result["time"] >= result["closure_start"]]
    assert result["mean_field_score"] == pytest.approx(np.sqrt(np.mean(gaps**2)))


def test_the_non_gaussian_closure_follows_a_dying_epidemic():
    result = compute(complete(gamma=1.2, runs=200_000, t_max=10, dt=0.25))
    # Once the survivors' law is steady, D/⟨ρ⟩ grows as 1/⟨ρ⟩².
    decay_time = 0.25 / np.log(result["mean_exact"][-2] / result["mean_exact"][-1])
    assert result["tau"] == pytest.approx(decay_time / 2, abs=4 * result["tau_error"])
    early = slice(start := np.searchsorted(result["time"], result["tau_fitted_from"]), start + 12)
    assert result["non_gaussian_mean"][early] == pytest.approx(result["mean_exact"][early], rel=0.02)
    assert result["non_gaussian_holds_until"] > 2 * result["mean_field_holds_until"]


def test_an_exponential_is_fitted_on_the_longest_stretch_of_one_sign():
    assert longest_stretch(np.array([0, 0, 0, 0, 1, 1, -1, -1, -1, 0, 1.0])) == slice(6, 9)
    amplitude, rate = fit_exponential(TIME, -3 * np.exp(-0.2 * TIME)[None])
    assert (amplitude[0], rate[0]) == pytest.approx((-3, -0.2))
