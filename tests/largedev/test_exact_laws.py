"""Both methods against exact laws, far into the tails, and their error bars."""

import itertools

import networkx as nx
import numpy as np
import pytest
from support import exact
from support.agreement import assert_coverage, assert_within_errors
from support.graphs import GRAPHS, block, matrix
from support.running import compute
from support.trees import tree_law

OBSERVABLES = ["final_size", "peak_size"]
METHODS = ["incremental", "wang_landau"]
FREEDOM = 7  # of an error from eight replicas


def largedev(network, infection, recovery, observable, **keys):
    network = block(network) if isinstance(network, np.ndarray) else network
    model = {"infection": infection, "recovery": recovery}
    return compute(
        {"experiment": "largedev", "network": network, "model": model, "observable": observable, **keys}
    )


def enumerated(weights, infection, recovery, observable, infected=(0,), immune=()):
    model = {"kind": "sir", "time": "discrete", "infection": infection, "recovery": recovery}
    law = exact.size_and_peak_law(weights, model, exact.first_state(len(weights), infected, immune))
    return law.sum(axis=1 if observable == "final_size" else 0)


def assert_law(result, law):
    log10, error, possible = result["log10_probability"], result["log10_probability_error"], law > 0
    assert np.array_equal(log10 == -np.inf, ~possible)
    assert np.all(error[possible] <= 0.05 + 0.005 * np.abs(log10[possible]))
    assert_within_errors(log10[possible], error[possible], np.log10(law[possible]), FREEDOM, slack=1e-9)


@pytest.mark.parametrize("observable", OBSERVABLES)
@pytest.mark.parametrize(
    ("method", "graph", "infection", "recovery"),
    [
        ("incremental", "kite", 0.01, 0.5),
        ("incremental", "weighted", 0.05, 0.3),
        ("incremental", "directed", 0.1, 0.6),
        ("incremental", "kite", 0.3, 1),
        ("incremental", "kite", 1, 0.8),
        ("wang_landau", "kite", 0.08, 0.7),
        ("wang_landau", "weighted", 0.2, 0.7),
    ],
)
def test_enumeration(method, graph, infection, recovery, observable):
    result = largedev(GRAPHS[graph], infection, recovery, observable, method=method)
    assert_law(result, enumerated(GRAPHS[graph], infection, recovery, observable))


@pytest.mark.parametrize("observable", OBSERVABLES)
@pytest.mark.parametrize(
    ("method", "size", "infection"), [("incremental", 30, 0.002), ("wang_landau", 12, 0.03)]
)
def test_the_complete_graph(method, size, infection, observable):
    law = exact.chain_binomial_law(size, infection, 0.6, observable)
    assert law[-1] < (1e-20 if method == "incremental" else 1e-4)
    assert_law(largedev({"kind": "complete", "n": size}, infection, 0.6, observable, method=method), law)


@pytest.mark.parametrize(
    ("method", "depth", "infection"),
    [("incremental", 6, 0.2), ("incremental", 6, 0.8), ("wang_landau", 3, 0.2)],
)
def test_a_tree(method, depth, infection):
    result = largedev(
        nx.to_numpy_array(nx.balanced_tree(2, depth)), infection, 0.6, "final_size", method=method
    )
    assert_law(result, tree_law(2, depth, infection, 0.6))


@pytest.mark.parametrize(("observable", "ladders"), [("final_size", 1), ("peak_size", 2)])
def test_minor_and_major_outbreaks(observable, ladders, monkeypatch):
    monkeypatch.setattr("epirun.experiments.largedev.kinds.LEAST_MAJOR_VALUE", 10)
    result = largedev({"kind": "complete", "n": 36}, 0.05, 0.5, observable)
    assert result["ladders"] == ladders
    assert_law(result, exact.chain_binomial_law(36, 0.05, 0.5, observable))


def test_repairs_that_are_given_up_keep_the_balance(monkeypatch):
    monkeypatch.setattr("epirun.experiments.largedev.kinds.LEAST_MAJOR_VALUE", 10)
    monkeypatch.setattr("epirun.experiments.largedev.chains.peak_size.USUAL_CHANGES", 1.0)
    monkeypatch.setattr("epirun.experiments.largedev.chains.peak_size.MINOR_GROWTH", 0.7)
    result = largedev({"kind": "complete", "n": 36}, 0.05, 0.5, "peak_size")
    assert result["ladders"] == 2
    assert result["direct_largest_gap"] < 5  # the chains alone, before plain runs correct them
    assert_law(result, exact.chain_binomial_law(36, 0.05, 0.5, "peak_size"))


@pytest.mark.parametrize("observable", OBSERVABLES)
def test_several_seeds_immune_nodes_and_a_far_component(observable):
    weights = matrix(9, [(0, 1), (1, 2), (2, 3), (3, 4), (1, 4), (4, 5), (5, 6), (7, 8)])
    result = largedev(weights, 0.1, 0.5, observable, initial={"nodes": [0, 3]}, immune={"nodes": [5]})
    assert_law(result, enumerated(weights, 0.1, 0.5, observable, [0, 3], [5]))


@pytest.mark.parametrize("observable", OBSERVABLES)
@pytest.mark.parametrize(
    ("method", "graph", "seeds", "immune", "recovery"),
    [
        ("incremental", "kite", 1, 0, 0.5),
        ("incremental", "kite", 2, 1, 0.5),
        ("incremental", "directed", 1, 1, 0.4),
        ("incremental", "weighted", 0, 2, 0.3),
        ("incremental", "apart", 1, 0, 0.5),
        ("wang_landau", "weighted", 1, 1, 0.7),
    ],
)
def test_resampled_placements_are_averaged(method, graph, seeds, immune, recovery, observable):
    """With no `seeds` to draw, node 0 starts."""
    weights = GRAPHS.get(graph, matrix(7, [(0, 1), (2, 3), (3, 4, 0.01), (4, 5, 3)]))
    nodes, keys = (
        set(range(len(weights))),
        {"method": method, "tolerance": 0.01 if method == "incremental" else 0.05},
    )
    laws = [
        enumerated(weights, 0.1, recovery, observable, infected, protected)
        for infected in (itertools.combinations(nodes, seeds) if seeds else [(0,)])
        for protected in itertools.combinations(nodes - set(infected), immune)
    ]
    keys |= {key: {"count": n, "resample": True} for key, n in (("initial", seeds), ("immune", immune)) if n}
    result = largedev(weights, 0.1, recovery, observable, **keys)
    assert_law(result, np.mean(laws, axis=0))
    assert result["direct_largest_gap"] < 6  # the chains alone, before plain runs correct them


@pytest.mark.parametrize("observable", OBSERVABLES)
def test_weights_of_all_sizes_on_cycles(observable):
    edges = [
        (0, 1, 1e-9),
        (0, 2, 1e-7),
        (1, 2, 30),
        (1, 3, 1e-4),
        (2, 3, 1e-5),
        (3, 4, 1e-12),
        (3, 5, 2),
        (4, 5, 1e-11),
    ]
    weights = matrix(6, edges)
    result = largedev(weights, 0.2, 0.3, observable, tolerance=0.02, relative_tolerance=0)
    assert_law(result, enumerated(weights, 0.2, 0.3, observable))


@pytest.mark.parametrize(("infection", "recovery", "peak"), [(0, 0.5, 1), (1, 1, 2), (0.2, 0, 6)])
def test_certain_outcomes(infection, recovery, peak):
    assert_law(largedev(GRAPHS["kite"], infection, recovery, "peak_size"), np.eye(7)[peak])


@pytest.mark.parametrize("observable", OBSERVABLES)
def test_a_slightly_wrong_model_fails(observable):
    result = largedev(GRAPHS["kite"], 0.1, 0.5, observable, tolerance=0.004, relative_tolerance=0)
    assert_law(result, enumerated(GRAPHS["kite"], 0.1, 0.5, observable))
    with pytest.raises(AssertionError):
        assert_law(result, enumerated(GRAPHS["kite"], 0.103, 0.5, observable))


@pytest.mark.parametrize("observable", ["final_size", pytest.param("peak_size", marks=pytest.mark.slow)])
def test_error_bars_cover_the_truth(observable):
    law = exact.chain_binomial_law(10, 0.05, 0.5, observable)
    results = [
        largedev({"kind": "complete", "n": 10}, 0.05, 0.5, observable, seed=seed) for seed in range(40)
    ]
    for name, count, truth in (
        ("log10_probability", 1, law[1]),
        ("log10_probability", 10, law[10]),
        ("log10_tail_probability", 5, law[5:].sum()),
    ):
        values, errors = ([result[key][count] for result in results] for key in (name, f"{name}_error"))
        assert_coverage(values, errors, np.log10(truth), FREEDOM)
