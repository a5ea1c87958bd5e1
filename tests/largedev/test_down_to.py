"""Tails that are followed only so far."""

import networkx as nx
import numpy as np
import pytest
from support import block_laws as laws
from support import zoo
from support.agreement import assert_within_errors
from support.running import compute

import epirun
from epirun.plots import save_figures

FREEDOM = 7


def assert_followed(result, law, down_to):
    """The bins that are there are right, all others together are below `down_to`, and the bounds hold."""
    log10, first, last = result["log10_probability"], int(result["first_count"]), int(result["last_count"])
    followed, count = slice(first, last + 1), np.arange(len(law))
    assert np.array_equal(np.isnan(log10), (law > 0) & ((count < first) | (count > last)))
    assert_within_errors(
        log10[followed], result["log10_probability_error"][followed], laws.log10(law[followed]), FREEDOM
    )
    tails = laws.log10(np.cumsum(law[::-1])[::-1])
    assert_within_errors(
        result["log10_tail_probability"][last],
        result["log10_tail_probability_error"][last],
        tails[last],
        FREEDOM,
    )
    for side, rest in (("below", law[:first].sum()), ("above", law[last + 1 :].sum())):
        bound = result[f"log10_probability_{side}"]
        assert bound < np.log10(down_to)
        if rest:
            assert_within_errors(bound, result[f"log10_probability_{side}_error"], laws.log10(rest), FREEDOM)


@pytest.mark.parametrize("observable", ["final_size", "peak_size"])
def test_the_upper_tail(observable):
    exact = laws.clique_law if observable == "final_size" else laws.clique_peak_law
    config = {"experiment": "largedev", **zoo.on_clique(50, 1, 0.001), "observable": observable}
    result = compute({**config, "down_to": 1e-8})
    assert result["last_count"] < 40
    assert_followed(result, exact(50, zoo.hazard(0.001), zoo.RECOVERY), 1e-8)


def test_both_tails_of_many_initial_cases():
    forest = nx.disjoint_union_all([nx.path_graph(3)] * 60)
    law = np.ones(1)
    for _ in range(60):
        law = np.convolve(law, laws.tree_law(nx.path_graph(3), 0, 0.25, zoo.RECOVERY))
    result = compute(
        {"experiment": "largedev", **zoo.on(forest, list(range(0, 180, 3)), 0.25), "down_to": 1e-7}
    )
    assert 70 < result["first_count"] < result["last_count"] < 170
    assert result["log10_tail_probability"][61] == 0
    assert_followed(result, law, 1e-7)


@pytest.mark.parametrize(
    ("bridges", "is_followed"),
    [
        ([1e-8], True),
        pytest.param([1e-4, 1e-4], True, marks=pytest.mark.slow),
        pytest.param([1e-14], False, marks=pytest.mark.slow),
    ],
)
def test_a_community_behind_weak_edges_is_found(bridges, is_followed):
    """Plain runs never leave the first five nodes."""
    tree, first = nx.star_graph(4), 5 + len(bridges) - 1
    tree.add_weighted_edges_from((4 + i, 5 + i, weight) for i, weight in enumerate(bridges))
    graph = nx.compose(tree, nx.complete_graph(range(first, first + 50)))
    behind = {first: laws.clique_law(50, zoo.hazard(0.02), zoo.RECOVERY)}
    result = compute({"experiment": "largedev", **zoo.on(graph, [0], 0.02), "down_to": 1e-12})
    assert (result["last_count"] > 50) == is_followed
    assert_followed(result, laws.tree_law(tree, 0, 0.02, zoo.RECOVERY, behind), 1e-12)


def test_the_two_sides_of_a_deep_valley_have_their_shares():
    result = compute({"experiment": "largedev", **zoo.on_clique(120, 1, 0.01), "down_to": 1e-3})
    law = laws.clique_law(120, zoo.hazard(0.01), zoo.RECOVERY)
    assert law[1:-1].min() < 1e-12
    assert_followed(result, law, 1e-3)


def test_it_goes_with_tails_outbreaks_averages_and_plots(tmp_path):
    config = {
        "experiment": "largedev",
        "network": {"kind": "small_world", "n": 80, "k": 4, "p": 0.2},
        "model": {"infection": 0.05, "recovery": 0.4},
        "initial": {"count": 1, "resample": True},
        "down_to": 1e-6,
        "tails": [0.05, 0.9],
        "outbreaks": 400,
        "tolerance": 0.15,
        "grid": {"network.seed": [1, 2]},
    }
    results = epirun.run(config)
    assert -3 < results[0].summary["log10_P(C>=0.05)"] < 0 and results[0].summary["log10_P(C>=0.9)"] is None
    assert results[0]["outbreak_final_size"].max() == results[0]["last_count"]
    assert np.isfinite(results.analyses[0]["rate_function"][1:10]).all()
    assert list(save_figures(results, tmp_path, "s"))
