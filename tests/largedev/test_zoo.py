"""The quick part of the zoo of awkward networks. `make zoo` runs the whole."""

import networkx as nx
import numpy as np
import pytest
from support import block_laws as laws
from support import exact, zoo
from support.agreement import assert_within_errors
from support.running import compute

import epirun
from epirun.experiments.largedev.chains.final_size import MIX

FREEDOM = 7


def assert_holds(result, log10):
    known = np.isfinite(log10)
    assert_within_errors(
        result["log10_probability"][known], result["log10_probability_error"][known], log10[known], FREEDOM
    )
    assert zoo.worst_miss(result, log10) < zoo.LARGEST_MISS


def test_the_exact_laws_agree_with_enumeration():
    def enumerated(graph, infected=(0,)):
        model = {"kind": "sir", "time": "discrete", "infection": 0.1, "recovery": 0.3}
        weights = nx.to_numpy_array(graph, sorted(graph))
        law = exact.size_and_peak_law(weights, model, exact.first_state(len(graph), infected))
        return law.sum(axis=1), law.sum(axis=0)

    hazard, tree = (
        zoo.hazard(0.1),
        nx.Graph([(0, 1, {"weight": 3}), (1, 2), (1, 3, {"weight": 1e-6}), (0, 4), (3, 5)]),
    )
    gated = nx.compose(nx.complete_graph(4), nx.Graph([(3, 4, {"weight": 0.5}), (4, 5)]))
    pair = laws.clique_law(2, hazard, 0.3)
    for ours, theirs in (
        (laws.tree_law(tree, 0, 0.1, 0.3), enumerated(tree)[0]),
        (laws.all_at_once(tree, 0, 0.1, 0.3), enumerated(tree)[1][-1]),
        (laws.clique_law(5, hazard, 0.3, 2), enumerated(nx.complete_graph(5), (0, 1))[0]),
        (laws.clique_peak_law(5, hazard, 0.3, 2), enumerated(nx.complete_graph(5), (0, 1))[1]),
        (laws.star_peak_law(5, hazard, 0.3), enumerated(nx.star_graph(5))[1]),
        (laws.gated_clique_law(4, hazard, 0.3, hazard / 2, pair), enumerated(gated)[0]),
    ):
        np.testing.assert_allclose(np.asarray(ours, float), theirs, rtol=1e-7)


@pytest.mark.parametrize("name", ["stars", "communities", "weights", "directed", "many initial cases"])
def test_final_sizes(name):
    config, log10 = zoo.case("final_size", name, seed=1, size=100)
    assert_holds(compute(config), log10)


def test_the_last_bins_of_the_peak_on_a_tree_with_hubs():
    """Above 160 nodes these get moves of their own."""
    config, log10 = zoo.case("peak_size", "hubs", seed=1, size=170)
    assert_holds(compute(config), log10)


@pytest.mark.parametrize(
    "tree", [zoo.HUB_TREES[0], *(pytest.param(t, marks=pytest.mark.slow) for t in zoo.HUB_TREES[1:])]
)
def test_hubs_stay_infectious_for_long_in_the_tail(tree):
    config, log10 = zoo.hub_tree(*tree)
    assert_holds(compute(config), log10)


@pytest.mark.parametrize(
    "tree", [zoo.HUB_TREES[0], *(pytest.param(t, marks=pytest.mark.slow) for t in zoo.HUB_TREES[1:])]
)
@pytest.mark.parametrize("all_start_short", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_chain_that_only_redraws_periods_is_caught(tree, all_start_short, monkeypatch):
    """If all replicas start with short periods, they agree with each other, and are all wrong."""
    chain = "epirun.experiments.largedev.chains.final_size"
    monkeypatch.setattr(
        f"{chain}.MIX",
        MIX | {"guided": 0, "stride": 0, "shift": 0},
    )
    if all_start_short:
        monkeypatch.setattr(f"{chain}.FinalSizeChain.largest_number", 0)
    config, _ = zoo.hub_tree(*tree)
    (result,) = epirun.run(config, workers=1)
    assert result.status == "partial"
    assert any("periods of hubs are too short" in note for note in result.notes)
