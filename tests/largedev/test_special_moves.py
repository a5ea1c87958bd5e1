"""The rare moves of the fast chains, made common, and the chain for the final size under any law."""

import itertools
from functools import cache

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from support import exact
from support.agreement import assert_within_errors
from support.graphs import block, matrix
from support.running import compute, job_of

from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains.backbone import gateways, strongest_tree
from epirun.experiments.largedev.checks import outgrows_the_table

CHAINS = "epirun.experiments.largedev.chains"
# Behind weak arcs lie strong ones, and cycles.
WEIGHTS = matrix(
    6, [(0, 1, 1e-5), (0, 2, 3e-6), (1, 2, 2), (1, 3, 1), (2, 3, 1e-3), (3, 4, 1e-4), (4, 5, 0.5)]
)
TIGHT = {"experiment": "largedev", "network": block(WEIGHTS), "tolerance": 0.01, "relative_tolerance": 0}


def assert_law(result, law):
    log10, error, possible = result["log10_probability"], result["log10_probability_error"], law > 0
    assert np.array_equal(log10 == -np.inf, ~possible)
    assert_within_errors(log10[possible], error[possible], np.log10(law[possible]), 7, slack=1e-9)


def final_sizes(hazards, lengths, chances, counted):
    """One case after another infects some of those who are left."""

    @cache
    def onwards(reached, waiting):
        if not waiting:
            return np.eye(len(counted) + 1)[len(set(reached) & set(counted))]
        left, law = [v for v in np.flatnonzero(hazards[waiting[0]]) if v not in reached], 0
        escapes = np.exp(-np.outer(hazards[waiting[0], left], lengths))
        falls = -np.expm1(-np.outer(hazards[waiting[0], left], lengths))
        for hit in itertools.product([False, True], repeat=len(left)):
            new = tuple(itertools.compress(left, hit))
            chance = np.where(np.array(hit, bool)[:, None], falls, escapes).prod(axis=0) @ chances
            law = law + chance * onwards(reached + new, waiting[1:] + new)
        return law

    return onwards((0,), (0,))


def on_a_grid(law, discrete):
    edges = np.append(0, np.arange(1.5, 400)) if discrete else np.linspace(0, 400, 400_001)
    return np.arange(1, 400) if discrete else (edges[1:] + edges[:-1]) / 2, -np.diff(law.sf(edges))


@pytest.mark.slow
def test_branches_aimed_at_the_peak_keep_the_balance(monkeypatch):
    monkeypatch.setattr(f"{CHAINS}.peak_size.GATEWAY_MOVES", 10_000)
    monkeypatch.setattr(f"{CHAINS}.peak_size.MOST_GATEWAY_MOVES", 0.5)
    model = {"kind": "sir", "time": "discrete", "infection": 0.3, "recovery": 0.4}
    result = compute(TIGHT | {"model": model, "observable": "peak_size"})
    assert_law(result, exact.size_and_peak_law(WEIGHTS, model, exact.first_state(6, [0])).sum(axis=0))


@pytest.mark.parametrize(
    ("time", "period", "law"),
    [
        ("continuous", 2, stats.expon(scale=2)),
        ("continuous", {"law": "gamma", "mean": 2, "sd": 1}, stats.gamma(4, scale=0.5)),
        ("discrete", {"law": "gamma", "mean": 3, "sd": 3}, stats.expon(scale=3)),
        ("continuous", {"law": "fixed", "mean": 2}, stats.uniform(2 - 1e-3, 2e-3)),
    ],
)
def test_final_sizes_under_any_law(time, period, law):
    model = {"kind": "seir", "time": time, "infection": 0.5, "latent_period": 3, "infectious_period": period}
    hazards = WEIGHTS * (np.log(2) if time == "discrete" else 0.5)
    result = compute(TIGHT | {"model": model, "tolerance": 0.005})
    assert result["chain"] == "clusters"
    assert_law(result, final_sizes(hazards, *on_a_grid(law, time == "discrete"), range(6)))
    with pytest.raises(AssertionError):
        assert_law(result, final_sizes(1.05 * hazards, *on_a_grid(law, time == "discrete"), range(6)))


@pytest.mark.parametrize("resample", [False, True])
def test_final_sizes_among_some_nodes(resample):
    graph, counted = nx.from_numpy_array(WEIGHTS), (2, 4, 5)
    nx.set_node_attributes(graph, {node: "ab"[node in counted] for node in graph}, "side")
    config = TIGHT | {
        "network": {"kind": "file", "graph": graph, "weight": "weight"},
        "model": {"time": "continuous", "infection": 0.5, "recovery": 0.5},
        "initial": {"count": 1, "resample": True} if resample else {"nodes": [0]},
        "among": {"side": "b"},
    }
    laws = []
    for first in range(6 if resample else 1):
        order = np.roll(np.arange(6), -first)
        hazards, members = WEIGHTS[np.ix_(order, order)] / 2, np.flatnonzero(np.isin(order, counted))
        laws.append(final_sizes(hazards, *on_a_grid(stats.expon(scale=2), False), members))
    result = compute(config)
    assert result["chain"] == "clusters"
    assert_law(result, np.mean(laws, axis=0))


def test_gateways_are_the_doors_of_communities():
    def found(graph):
        network = {"kind": "file", "graph": graph}
        config = {"experiment": "largedev", "network": network, "initial": {"nodes": [0]}}
        arena = Arena(job_of(config | {"model": {"infection": 0.1, "recovery": 0.5}}).spec)
        return set(arena.nodes[gateways(arena.contacts, strongest_tree(arena.contacts))])

    assert found(nx.barbell_graph(20, 0)) == {20}  # node 19 is entered from all of its clique
    assert found(nx.random_regular_graph(6, 300, seed=1)) == set()


@pytest.mark.parametrize(("leaves", "outgrows"), [(200, False), (2000, True)])
def test_periods_beyond_the_table_of_their_law_are_noticed(leaves, outgrows):
    """To infect all its leaves, the larger star's hub needs a period that has a chance below 1e-222."""
    period = {"law": "gamma", "mean": 2, "sd": 1}
    config = {
        "experiment": "largedev",
        "network": {"kind": "file", "graph": nx.star_graph(leaves)},
        "model": {"time": "continuous", "infection": 0.001, "infectious_period": period},
        "initial": {"nodes": [0]},
    }
    arena = job_of(config).arena
    assert outgrows_the_table(arena, np.array([-1.0, -3000.0])) == outgrows
    assert not outgrows_the_table(arena, np.array([-1.0, -30.0]))
