"""What a user of largedev sees."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support.agreement import assert_within_errors
from support.running import cli, compute

import epirun
from epirun.experiments.largedev.analyses import _mean_log10
from epirun.experiments.largedev.estimate import Estimate
from epirun.experiments.largedev.layout import Layout
from epirun.experiments.largedev.planning import allowance_for
from epirun.experiments.largedev.state import Tally
from epirun.plots import save_figures
from epirun.spec.study import load_study

CONFIG = {
    "experiment": "largedev",
    "network": {"kind": "small_world", "n": 24, "k": 4, "p": 0.2},
    "model": {"infection": 0.15, "recovery": 0.4},
}


def test_a_spent_budget_leaves_a_partial_result_that_the_next_run_continues():
    Path("c.yaml").write_text(json.dumps({**CONFIG, "tails": [0.5], "max_moves": 1000}))
    stopped = cli("largedev", "c.yaml")
    assert stopped.returncode == 3
    assert "partial" in stopped.stdout and "log10_P(C>=0.5)" in stopped.stdout
    assert "not converged" in stopped.stderr
    (resumed,), (straight,) = epirun.run(CONFIG, workers=2), epirun.run(CONFIG, output="other", workers=1)
    assert resumed.status == "done"
    np.testing.assert_array_equal(resumed["log10_probability"], straight["log10_probability"])
    tail = epirun.load("c.yaml")[0].summary["log10_P(C>=0.5)"]
    assert tail == pytest.approx(np.log10(np.sum(10 ** resumed["log10_probability"][12:])))


def test_bins_that_cannot_be_reached_stay_unknown(monkeypatch):
    """With certain recovery, at most two nodes of a ring are infected at once."""
    monkeypatch.setattr("epirun.experiments.largedev.support._MAX_ENUMERATED", 1)
    ring = {"kind": "small_world", "n": 8, "k": 2, "p": 0}
    model = {"infection": 0.5, "recovery": 1}
    (result,) = epirun.run({**CONFIG, "network": ring, "model": model, "observable": "peak_size"})
    assert result.status == "done" and "may be impossible" in result.notes[-1]
    assert np.isnan(result["log10_probability"][3:8]).all()
    assert_within_errors(
        result["log10_probability"][2], result["log10_probability_error"][2], np.log10(0.25), 7
    )


def test_outbreaks_that_outlast_t_max_are_counted():
    ring = {"kind": "small_world", "n": 12, "k": 2, "p": 0}
    model = {"infection": 0.5, "recovery": 0.3}
    (result,) = epirun.run({**CONFIG, "network": ring, "model": model, "method": "wang_landau", "t_max": 2})
    assert result["unfinished"] > result["moves"] / 2
    assert any("outlasted t_max" in note for note in result.notes)
    assert np.isfinite(result["log10_probability"]).tolist() == [False] + [True] * 5 + [False] * 7
    assert_within_errors(
        result["log10_probability"][5], result["log10_probability_error"][5], np.log10(0.5**4), 7
    )


def test_a_lag_between_the_two_directions_shows_in_the_error():
    def state(log_ratio):
        counts = np.array([[[0, 1e6, 1e5 * np.exp(log_ratio)], [1e5, 1e6, 0]]])
        tally = Tally(counts, np.zeros((2, 2)), np.zeros(2), np.zeros(0))
        return SimpleNamespace(round=0, tally=tally, earlier=None, direct=np.array([[0, 0, 0], [0, 1000, 0]]))

    layout = Layout(1, 2, None, lambda values: values + 24)
    estimate = Estimate(layout, [state(-8), state(-8.2)] * 4, 1, np.array([0, -8.0]))
    value, error = estimate.of(estimate.by_value)
    assert value[1] == pytest.approx(-8.1, abs=0.01)
    assert error[1] > 0.07  # the jackknife alone would say 0.038


def test_the_weights_follow_a_steady_lag_and_build_no_wall_at_a_jump():
    steady = 0.2 * np.arange(30)
    lag = steady + 25 * (np.arange(30) > 17)
    np.testing.assert_allclose(allowance_for(Layout(1, 30, None, lambda values: values + 24), lag), steady)


def test_a_placement_that_is_drawn_once_is_named():
    (once,) = epirun.run({**CONFIG, "initial": {"count": 1}, "immune": {"count": 12}})
    assert repr(str(once["initial_nodes"][0])) in once.notes[0] and "initial.resample: true" in once.notes[0]
    assert "and 2 more" in once.notes[1] and len(once["immune_nodes"]) == 12
    (averaged,) = epirun.run({**CONFIG, "initial": {"count": 1, "resample": True}})
    assert not averaged.notes and not len(averaged["initial_nodes"])


def test_resample_enters_a_hash_only_where_it_changes_something():
    def hashes(config):
        placements = [{"count": 2}, {"count": 2, "resample": True}]
        return len({load_study({**config, "initial": each}).points[0].hash for each in placements})

    sweep = {**CONFIG, "experiment": "sweep", "model": {"kind": "sir", "time": "discrete", **CONFIG["model"]}}
    assert (hashes(sweep), hashes(CONFIG)) == (1, 2)
    with pytest.raises(epirun.InputError, match="each run draws its own"):
        load_study({**sweep, "initial": {"count": 2, "resample": False}})


def test_outbreaks_are_spread_over_the_bins_and_change_no_other_number(tmp_path):
    (result,) = results = epirun.run({**CONFIG, "outbreaks": 1500})
    np.testing.assert_array_equal(result["log10_probability"], compute(CONFIG)["log10_probability"])
    assert np.bincount(result["outbreak_final_size"])[1:].min() > 1500 / 24 / 2
    ends = np.cumsum(result["outbreak_duration"])
    infected, infections = (
        np.split(result[f"outbreak_{name}"], ends[:-1]) for name in ("infected", "infections")
    )
    assert [curve.max() for curve in infected] == list(result["outbreak_peak_size"])
    assert [curve.sum() for curve in infections] == list(result["outbreak_final_size"])

    # Reweighted, they are typical outbreaks again.
    weight = 10 ** result["log10_probability"][1:]
    plain = compute(
        {
            **CONFIG,
            "experiment": "sweep",
            "model": {"kind": "sir", "time": "discrete", **CONFIG["model"]},
            "runs": 50_000,
        }
    )
    error = np.sqrt(weight**2 @ result["peak_size_mean_error"] ** 2 + plain["peak_size_mean_error"] ** 2)
    assert_within_errors(
        weight @ result["peak_size_mean"], error + result["mean_error"] / 2, plain["peak_size_mean"]
    )

    # Patient zero alone: two scaled curves differ by the difference of two geometric periods.
    apart = 2 * 0.6 * 0.85**4 / (1 - (0.6 * 0.85**4) ** 2)
    assert result["disparity_cumulative"][0, 0] == 0
    assert result["disparity_infected"][0, 0] * result["disparity_steps"] < 2 * apart
    np.testing.assert_allclose(result["tau_max_density"].sum(axis=1) * np.diff(result["tau_max"])[0], 1)
    names = {path.stem for path in save_figures(results, tmp_path, "s")}
    assert names == {"s-density", "s-rate-function", "s-curves", "s-disparity", "s-conditionals"}


def test_networks_are_averaged_in_the_logarithm_and_rate_functions_extrapolated(tmp_path):
    results = epirun.run({**CONFIG, "grid": {"network.n": [10, 20, 40], "network.seed": [1, 2]}})
    average = results.analyses_named("network_average")[0]
    geometric = np.sqrt(10 ** results[0]["log10_probability"] * 10 ** results[1]["log10_probability"])
    np.testing.assert_allclose(10 ** average["log10_probability"], geometric / geometric.sum())
    assert np.all(average["log10_probability_error"][1:] > 0)
    (limit,) = results.analyses_named("rate_function_limit")
    log10, _ = _mean_log10(results[4:])
    assert limit["rate_function"][2, -1] == pytest.approx((log10.max() - log10[-1]) * np.log(10) / 40)
    assert list(save_figures(results, tmp_path, "s"))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": {"kind": "sis", "infection": 0.1, "recovery": 0.1}}, "model.kind"),
        ({"network": {**CONFIG["network"], "resample": True}}, "network.seed"),
        ({"t_max": 10}, "remove t_max"),
        ({"tolerance": 0}, "tolerance"),
        ({"tails": [30]}, "tails"),
        ({"down_to": 0}, "down_to"),
        ({"initial": {"nodes": [3], "resample": True}}, "only a random placement"),
        ({"immune": {"count": 3, "placement": "degree", "resample": True}}, "only a random placement"),
        (
            {"initial": {"count": 1, "resample": True}, "model": {"infection": 1, "recovery": 0.5}},
            "between 0 and 1",
        ),
    ],
)
def test_bad_input(change, words):
    with pytest.raises(epirun.InputError, match=words):
        epirun.run({**CONFIG, **change})
