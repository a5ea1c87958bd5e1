"""All four models, through every kernel, against exact solutions."""

import itertools

import numpy as np
import pytest
from support import exact
from support.agreement import FALSE_ALARM, assert_same_law, assert_within_errors, law_p_value
from support.graphs import GRAPHS, block
from support.running import compute

RUNS = 50_000
RATES = [(0.3, 0.4), (0, 0.5), (1, 0.3), (0.4, 1), (1, 1), (0.006, 0.004), (2e-9, 3e-9)]
TIMES = ["discrete", "continuous"]


def model_of(kind, time, infection, recovery):
    return {"kind": kind, "time": time, "infection": infection, "recovery": recovery}


def sweep(network, model, **keys):
    network = block(GRAPHS[network]) if isinstance(network, str) else network
    return compute({"experiment": "sweep", "network": network, "model": model, "runs": RUNS, **keys})


def assert_curve(result, laws):
    size = laws.shape[1] - 1
    mean = laws @ np.arange(size + 1) / size
    spread = np.sqrt(np.maximum(laws @ (np.arange(size + 1) / size) ** 2 - mean**2, 0))
    assert_within_errors(result["prevalence_mean"], spread / RUNS**0.5, mean, slack=3 / RUNS)
    assert_within_errors(result["prevalence_std"] ** 2, spread / RUNS**0.5, spread**2, slack=3 / RUNS)
    alive = np.clip(1 - laws[:, 0], 0, 1)
    assert_within_errors(result["surviving"], np.sqrt(alive * (1 - alive) / RUNS), alive, slack=3 / RUNS)


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("rates", RATES)
def test_sir_size_and_peak(graph, time, rates):
    model, weights = model_of("sir", time, *rates), GRAPHS[graph]
    result = sweep(graph, model, t_max=1e12, dt=1e11)
    law = exact.size_and_peak_law(weights, model, exact.first_state(len(weights), [0]))
    assert_same_law(result["final_size_counts"], law.sum(axis=1))
    assert_same_law(result["peak_size_counts"], law.sum(axis=0))


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("kind", ["sir", "sis"])
@pytest.mark.parametrize("rates", [*RATES[:5], (0.2, 0), (0, 0), (2e-4, 1e-4)])
def test_prevalence_over_time(graph, time, kind, rates):
    model, weights = model_of(kind, time, *rates), GRAPHS[graph]
    result = sweep(graph, model, t_max=12, dt=2, initial={"nodes": [1]})
    laws = exact.infected_count_laws(weights, model, exact.first_state(len(weights), [1]), 2, 7)
    assert_curve(result, laws)
    assert result["runs_cut_off"] == round(result["surviving"][-1] * RUNS)
    assert result["duration_counts"].sum() == RUNS - result["runs_cut_off"]
    if kind == "sis":
        assert_same_law(result["end_size_counts"], laws[-1])


@pytest.mark.parametrize("graph", ["kite", "complete", "weighted"])
@pytest.mark.parametrize("kind", ["sir", "sis"])
def test_durations_in_steps(graph, kind):
    model, weights = model_of(kind, "discrete", 0.2, 0.5), GRAPHS[graph]
    result = sweep(graph, model, t_max=15)
    ended = exact.infected_count_laws(weights, model, exact.first_state(len(weights), [0]), 1, 16)[:, 0]
    assert_same_law([*result["duration_counts"], result["runs_cut_off"]], np.diff([0, *ended, 1]))


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("kind", ["sir", "sis"])
def test_a_slightly_wrong_model_fails(kind, time):
    weights, start = GRAPHS["kite"], exact.first_state(6, [0])
    result = sweep("kite", model_of(kind, time, 0.3, 0.4), t_max=200 if kind == "sir" else 4, runs=400_000)
    wrong = model_of(kind, time, 0.3 * 1.03, 0.4)
    if kind == "sir":
        counts, law = result["final_size_counts"], exact.size_and_peak_law(weights, wrong, start).sum(axis=1)
    else:
        counts, law = result["end_size_counts"], exact.infected_count_laws(weights, wrong, start, 4, 2)[-1]
    assert law_p_value(counts, law) < FALSE_ALARM


@pytest.mark.parametrize("graph", ["kite", "complete"])
@pytest.mark.parametrize("time", TIMES)
def test_random_infected_and_immune_nodes(graph, time):
    model, weights = model_of("sir", time, 0.3, 0.4), GRAPHS[graph]
    result, nodes = sweep(graph, model, initial={"count": 2}, immune={"count": 1}), range(len(weights))
    starts = [
        exact.first_state(len(weights), pair, [immune])
        for pair in itertools.combinations(nodes, 2)
        for immune in set(nodes) - set(pair)
    ]
    law = np.mean([exact.size_and_peak_law(weights, model, start) for start in starts], axis=0)
    assert_same_law(result["final_size_counts"], law.sum(axis=1))
    assert_same_law(result["peak_size_counts"], law.sum(axis=0))


@pytest.mark.parametrize("time", TIMES)
def test_random_start_of_sis(time):
    model = model_of("sis", time, 0.3, 0.4)
    starts = [exact.first_state(6, pair) for pair in itertools.combinations(range(6), 2)]
    laws = np.mean(
        [exact.infected_count_laws(GRAPHS["kite"], model, start, 1, 5) for start in starts], axis=0
    )
    assert_curve(sweep("kite", model, t_max=4, initial={"count": 2}), laws)


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("immune", [{"nodes": [1]}, {"count": 1, "placement": "degree"}])
def test_immune_hub(time, immune):
    model = model_of("sir", time, 0.5, 0.4)
    law = exact.size_and_peak_law(GRAPHS["kite"], model, exact.first_state(6, [0], [1]))
    assert_same_law(sweep("kite", model, immune=immune)["final_size_counts"], law.sum(axis=1))


@pytest.mark.parametrize("observable", ["final_size", "peak_size"])
def test_a_larger_complete_graph(observable):
    result = sweep({"kind": "complete", "n": 60}, model_of("sir", "discrete", 0.03, 0.4))
    assert_same_law(result[f"{observable}_counts"], exact.chain_binomial_law(60, 0.03, 0.4, observable))


def test_patient_zero_infects_nobody():
    network = {"kind": "small_world", "n": 50, "k": 4, "p": 0}
    alone = sweep(network, model_of("sir", "discrete", 0.1763, 0.14))["final_size_counts"][1]
    q = (1 - 0.1763) ** 4
    chance = 0.14 * q / (1 - 0.86 * q)
    assert chance == pytest.approx(0.10668, abs=1e-5)
    assert_same_law([alone, RUNS - alone], [chance, 1 - chance])


@pytest.mark.parametrize("kind", ["sir", "sis"])
@pytest.mark.parametrize("time", TIMES)
def test_a_new_network_each_run(kind, time):
    """On three nodes, a random graph is one of eight."""
    network = {
        "kind": "networkx",
        "generator": "gnp_random_graph",
        "args": {"n": 3, "p": 0.5},
        "resample": True,
    }
    model = model_of(kind, time, 0.8, 0.3)
    result = sweep(network, model, t_max=2, dt=2, runs=600)
    graphs = [np.array([[0, a, b], [a, 0, c], [b, c, 0]]) for a, b, c in itertools.product([0, 1], repeat=3)]
    law = np.mean([exact.infected_count_laws(weights, model, "ISS", 2, 2)[1] for weights in graphs], axis=0)
    assert_within_errors(
        result["prevalence_mean"][1], result["prevalence_mean_error"][1], law @ np.arange(4) / 3
    )
