"""The user's replicate curves."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import kstat
from support.agreement import assert_within_errors
from support.running import compute
from support.sis_ensembles import gillespie

from epirun.errors import InputError

TIME = np.arange(41) * 0.25


def analyse(curves, time=TIME, population=50):
    header = ",".join(["time", *(f"run{i}" for i in range(len(curves)))])
    np.savetxt("curves.csv", np.column_stack([time, curves.T]), "%.10g", ",", header=header, comments="")
    return compute(
        {"experiment": "moments", "curves": str(Path("curves.csv").resolve()), "population": population}
    )


def assert_rates(result, alpha, gamma):
    fitted = [result["alpha_fit"], result["gamma_fit"]]
    errors = [result["alpha_fit_error"], result["gamma_fit_error"]]
    assert_within_errors(fitted, errors, [alpha, gamma], 255)
    assert errors[0] < alpha / 20


def test_the_moments_are_the_samples():
    curves = gillespie(40, TIME, seed=1)
    result, rho = analyse(curves), curves / 50
    assert result["mean"] == pytest.approx(rho.mean(axis=0))
    assert result["mean_error"] == pytest.approx(rho.std(axis=0, ddof=1) / np.sqrt(40), abs=1e-12)
    assert result["variance"] == pytest.approx(rho.var(axis=0, ddof=1))
    assert result["third_central_moment"] == pytest.approx([kstat(column, 3) for column in rho.T], abs=1e-12)
    lagged = (rho[:, 1:] * rho[:, :-1]).mean(axis=0) - rho[:, :-1].mean(axis=0) ** 2
    assert result["autocorrelation"][:-1] == pytest.approx(lagged)
    assert "mean_exact" not in result


def test_rates_are_recovered_from_uneven_times_and_a_late_start():
    time = np.cumsum(np.random.default_rng(0).uniform(0.05, 0.2, 50))
    result = analyse(gillespie(1000, time, seed=2, alpha=2, gamma=0.6), time + 2000)
    assert_rates(result, 2, 0.6)
    assert (result["mean_equation"], result["variance_equation"]) == ("holds", "holds")
    assert result["closure_start"] == result["time"][0]


def test_sorting_the_curves_leaves_the_errors_alone():
    curves = gillespie(2000, TIME, seed=3)
    mixed, ordered = analyse(curves), analyse(curves[np.argsort(curves.sum(axis=1))])
    assert ordered["alpha_fit"] == mixed["alpha_fit"]
    assert ordered["variance_error"][-1] == pytest.approx(mixed["variance_error"][-1], rel=0.25)


def test_fractions_are_recognised():
    curves = gillespie(30, TIME, seed=4)
    assert analyse(curves / 50)["alpha_fit"] == pytest.approx(analyse(curves)["alpha_fit"])


def test_curves_that_are_not_sis_fail_the_check():
    result = analyse(gillespie(300, TIME, seed=5, alpha=2, immunity=True))
    assert result["mean_equation"] == "fails"


def test_curves_that_never_change_give_no_rates():
    result = analyse(np.full((5, 41), 7))
    assert np.isnan(result["alpha_fit"]) and result["mean_equation"] == "too few data"


@pytest.mark.parametrize(
    ("curves", "population", "complaint"),
    [
        (np.full((2, 41), 3), 50, "at least 3 replicate curves"),
        (np.full((4, 41), 60), 50, "'run0' is 60 at time 0; raise population"),
        (np.full((4, 41), -1), 50, "cannot be negative"),
        (np.zeros((4, 41)), 50, "nobody is ever infected"),
        (np.full((4, 41), 0.5), 1, "number of individuals"),
    ],
)
def test_impossible_curves_are_refused(curves, population, complaint):
    with pytest.raises(InputError, match=complaint):
        analyse(curves, population=population)


def test_the_origin_of_time_changes_no_fit():
    curves = gillespie(500, TIME, seed=6, gamma=0.9)
    plain, shifted = analyse(curves), analyse(curves, TIME + 20_000)
    for name in ("alpha_fit", "d1", "tau", "non_gaussian_mean"):
        assert np.isfinite(plain[name]).any()
        assert shifted[name] == pytest.approx(plain[name], nan_ok=True)
