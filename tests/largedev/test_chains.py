"""The incremental state equals a fresh shortest-path computation, after any moves and undos."""

from unittest.mock import patch

import networkx as nx
import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import zoo
from support.graphs import block
from support.running import job_of, spec_of

from epirun.experiments.largedev import kinds
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains import Notes, chain_for
from epirun.experiments.largedev.outbreaks import infecting_arcs, portrait
from epirun.experiments.largedev.state import Phase, ReplicaState
from epirun.kernels.chains.contacts import NEVER
from epirun.kernels.chains.peak_size import Mix
from epirun.kernels.chains.repair_moves import Limits
from epirun.kernels.chains.rules import Rules, Split
from epirun.kernels.random import new_stream


def arena_of(weights, infection=0.3, recovery=0.3, **keys):
    model = {"infection": infection, "recovery": recovery}
    return Arena(spec_of({"experiment": "largedev", "network": block(weights), "model": model, **keys}))


def shortest_paths(arena, period, delay, placed):
    seeds, immune = placed[: arena.contacts.seeds].tolist(), placed[arena.contacts.seeds :]
    graph = nx.empty_graph(len(period), nx.DiGraph)
    for source, target, steps in zip(arena.source, arena.contacts.target, delay, strict=True):
        if steps <= period[source] and target not in immune:
            graph.add_edge(int(source), int(target), weight=int(steps))
    return nx.multi_source_dijkstra_path_length(graph, seeds)


def walk(chain, walker, log_weight, tuning, stream, split=Split(0, -1, 0), major=True):  # noqa: B008
    top, least_cost = len(log_weight) - 1, np.zeros((len(log_weight), 2))
    rules = Rules(
        split, major, 0, top, 0, 0, top, chain.reach, top + 1, log_weight, log_weight, 0.0, least_cost
    )
    notes = Notes(np.zeros((2, top + 1, 2 * chain.reach + 2)), 0, True, np.zeros((len(chain.watched), 3)))
    return chain.walk(walker, rules, notes, tuning, stream)


def hasty_mix(**parts):
    """Has most repairs given up halfway."""
    return Mix(**parts)._replace(limits=Limits(1.0, 0.7))


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(6, 40),
    directed=st.booleans(),
    infection=st.sampled_from([0.05, 0.3, 1]),
    recovery=st.sampled_from([0.1, 0.5, 1]),
    seeds=st.integers(1, 3),
    resampled=st.sets(st.sampled_from(["initial", "immune"])),
    observable=st.sampled_from(["final_size", "peak_size"]),
    hasty=st.booleans(),
)
def test_the_state_equals_a_fresh_computation(
    seed, size, directed, infection, recovery, seeds, resampled, observable, hasty
):
    rng = np.random.default_rng(seed)
    strengths = rng.choice([0.5, 1, 3, 1e-3 if hasty else 1], (size, size))
    weights = (rng.random((size, size)) < 3 / size) * strengths * (1 - np.eye(size))
    weights = weights if directed else np.triu(weights) + np.triu(weights).T
    assume(weights.any() and (infection < 1 or (observable == "peak_size" and not resampled)))
    placements = {
        key: {"count": count, "resample": key in resampled}
        for key, count in (("initial", seeds), ("immune", 2))
    }
    arena = arena_of(weights, infection, recovery, observable=observable, **placements)
    assume(len(arena.source))
    chain, stream = chain_for(arena), new_stream(seed, 0)
    walker = chain.typical_walker(stream)
    for _ in range(3):
        # Rough weights have many moves undone.
        with patch("epirun.experiments.largedev.chains.peak_size.Mix", hasty_mix if hasty else Mix):
            burst = walk(chain, walker, rng.normal(0, 2, size + 1), arena.size / 20, stream)
        period, placed = walker.get("period", np.ones(arena.size, int)), walker["placed"]
        delay = chain.delay if observable == "peak_size" else np.where(walker["is_open"], 1, NEVER)
        times = shortest_paths(arena, period, delay, placed)
        assert burst.size == len(times)
        assert len(set(placed)) == len(placed)
        if observable == "peak_size":
            assert {node: time for node, time in enumerate(walker["time"]) if time < NEVER} == times
            steps = set(times.values())
            assert burst.value == max(sum(t <= s < t + period[u] for u, t in times.items()) for s in steps)


def test_a_minor_outbreak_can_gain_and_lose_a_long_branch_at_once():
    weights = np.diag([1.0] + [1000.0] * 100, k=1)  # past its first arc, the path is infected for certain
    chain = chain_for(arena_of(weights, initial={"nodes": [0]}, observable="peak_size"))
    stream = new_stream(1, 0)
    walker, all_minor = chain.typical_walker(stream), Split(103, 103, 103)
    assert {walk(chain, walker, np.zeros(103), 5.0, stream, all_minor, False).size for _ in range(50)} == {
        1,
        102,
    }


def test_an_outbreak_that_burns_a_dense_core_alone_is_major():
    """Each of the 60 nodes of the core has four leaves."""
    graph = nx.complete_graph(60)
    graph.add_edges_from((leaf % 60, leaf) for leaf in range(60, 300))
    config = {"experiment": "largedev", "observable": "peak_size", **zoo.on(graph, [299], 0.3)}
    arena = job_of(config).arena
    core = 31  # nodes, which hold half of the arcs
    assert kinds.allowing_for_a_core(Split(5, 40, 110), arena) == (5, 40, (core + 3 * 110) // 4)
    assert kinds.allowing_for_a_core(Split(5, 95, 110), arena) == (5, 95, 96)
    even = job_of(config | zoo.on(nx.watts_strogatz_graph(300, 4, 0.1, 1), [0], 0.3)).arena
    assert kinds.allowing_for_a_core(Split(5, 40, 110), even) == (5, 40, 110)


def test_a_replica_comes_back_whole_from_its_arrays():
    job = job_of(
        {
            "experiment": "largedev",
            "network": {"kind": "complete", "n": 9},
            "model": {"infection": 0.1, "recovery": 0.5},
        }
    )
    arrays = job.start(0)
    job.advance(0, arrays)
    state = ReplicaState.of(arrays)
    assert state.phase is Phase.SCOUTING and state.moves > 0
    np.testing.assert_equal(state.to_arrays(), arrays)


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
