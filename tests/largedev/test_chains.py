"""The incremental state equals a fresh shortest-path computation, after any moves and undos."""

from unittest.mock import patch

import networkx as nx
import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.graphs import block
from support.running import spec_of

from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains import chain_for
from epirun.experiments.largedev.outbreaks import infecting_arcs, portrait
from epirun.kernels.chains.contacts import NEVER
from epirun.kernels.chains.peak_size import Mix
from epirun.kernels.chains.repair_moves import Limits
from epirun.kernels.chains.rules import Rules, Split
from epirun.kernels.random import new_stream


def arena_of(weights, infection=0.3, recovery=0.3, **keys):
    model = {"infection": infection, "recovery": recovery}
    return Arena(spec_of({"experiment": "largedev", "network": block(weights), "model": model, **keys}))


def shortest_paths(contacts, period, delay):
    graph = nx.empty_graph(len(period), nx.DiGraph)
    for source in range(len(period)):
        for arc in range(contacts.start[source], contacts.start[source + 1]):
            if delay[arc] <= period[source]:
                graph.add_edge(source, int(contacts.target[arc]), weight=int(delay[arc]))
    return nx.multi_source_dijkstra_path_length(graph, set(range(contacts.seeds)))


def hasty_mix(*parts):
    """Has most repairs given up halfway."""
    return Mix(*parts)._replace(limits=Limits(1.0, 0.7))


@settings(max_examples=120)
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(4, 40),
    directed=st.booleans(),
    infection=st.sampled_from([0.05, 0.3, 1]),
    recovery=st.sampled_from([0.1, 0.5, 1]),
    seeds=st.integers(1, 3),
    observable=st.sampled_from(["final_size", "peak_size"]),
    hasty=st.booleans(),
)
def test_the_state_equals_a_fresh_computation(
    seed, size, directed, infection, recovery, seeds, observable, hasty
):
    rng = np.random.default_rng(seed)
    weights = (
        (rng.random((size, size)) < 3 / size) * rng.choice([0.5, 1, 3], (size, size)) * (1 - np.eye(size))
    )
    weights = weights if directed else np.triu(weights) + np.triu(weights).T
    assume(weights.any())
    arena = arena_of(weights, infection, recovery, initial={"count": seeds}, observable=observable)
    chain, stream = chain_for(arena), new_stream(seed, 0)
    walker = chain.typical_walker(stream)
    for _ in range(3):
        # Rough weights and a short reach have many moves undone.
        rules = Rules(Split(0, -1, 0), True, 0, 0, size, min(3, chain.reach), rng.normal(0, 2, size + 1), 0.0)
        tally = np.zeros((2, size + 1, chain.columns))
        with patch("epirun.kernels.chains.peak_size.Mix", hasty_mix if hasty else Mix):
            burst = chain.walk(walker, rules, tally, 0, arena.size / 20, stream)
        period = walker["period"]
        times = shortest_paths(arena.contacts, period, walker.get("delay", getattr(chain, "delay", None)))
        assert burst.size == len(times)
        if observable == "peak_size":
            assert {node: time for node, time in enumerate(walker["time"]) if time < NEVER} == times
            steps = set(times.values())
            assert burst.value == max(sum(t <= s < t + period[u] for u, t in times.items()) for s in steps)


def test_a_minor_outbreak_can_gain_and_lose_a_long_branch_at_once():
    weights = np.diag([1.0] + [1000.0] * 100, k=1)  # past its first arc, the path is infected for certain
    chain = chain_for(arena_of(weights, initial={"nodes": [0]}, observable="peak_size"))
    stream = new_stream(1, 0)
    walker, tally = chain.typical_walker(stream), np.zeros((2, 103, chain.columns))
    all_minor = Rules(Split(103, 103, 103), False, 0, 0, 102, chain.reach, np.zeros(103), 0.0)
    assert {chain.walk(walker, all_minor, tally, 0, 5.0, stream).size for _ in range(50)} == {1, 102}


def test_infectors_are_picked_in_proportion_to_their_weights():
    from support.agreement import assert_same_law
    from support.graphs import matrix

    # Nodes 0 and 1 could have infected node 3; node 2 had recovered.
    arena = arena_of(matrix(4, [(0, 3, 1), (1, 3, 3), (2, 3, 5)]), initial={"nodes": [0, 1, 2]})
    time, period, rng = np.array([0, 0, 0, 2]), np.array([2, 4, 1, 1]), np.random.default_rng(1)
    picked = np.concatenate([infecting_arcs(arena, time, period, rng) for _ in range(2000)])
    assert_same_law(np.bincount(picked, minlength=3), [0.25, 0.75, 0])


def test_the_measures_of_an_outbreak():
    from support.graphs import matrix

    arena = arena_of(matrix(5, [(0, 1), (0, 2), (2, 3), (3, 4)]))
    arena.rewired = arena.contacts.target == 1
    time, period = np.array([0, 1, 3, 4, NEVER]), np.array([3, 4, 2, 2, 0])
    measures, curves = portrait(arena, time, period, np.random.default_rng(1))
    assert curves.T.tolist() == [[1, 2, 2, 2, 3, 1], [1, 1, 0, 1, 1, 0]]
    assert measures.tolist() == [4, 3, 6, 4, 4, 4, (1 / 2 + 0) / 2]
