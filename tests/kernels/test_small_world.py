import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency
from support.agreement import FALSE_ALARM

from epirun.networks.small_world import small_world


def edges_of(network):
    return frozenset(
        map(frozenset, zip(network.sources().tolist(), network.arcs.target.tolist(), strict=True))
    )


@given(st.integers(3, 40), st.integers(1, 4), st.sampled_from([0, 0.1, 0.5, 1]), st.integers(0, 1000))
def test_a_draw_is_simple_symmetric_and_connected(n, reach, p, index):
    k = 2 * min(reach, (n - 1) // 2)
    network = small_world(n, k, p, 1, index)
    arcs = dict(zip(zip(network.sources(), network.arcs.target, strict=True), network.rewired, strict=True))
    assert len(arcs) == n * k
    assert all(u != v and arcs[v, u] == moved for (u, v), moved in arcs.items())
    assert all(moved or min((u - v) % n, (v - u) % n) <= k // 2 for (u, v), moved in arcs.items())
    assert network.component_count() == 1


@pytest.mark.parametrize(("n", "k", "p"), [(6, 2, 0.4), (6, 4, 0.3)])
def test_graphs_come_as_often_as_from_networkx(n, k, p):
    rng = random.Random(1)
    ours = Counter(edges_of(small_world(n, k, p, 1, index)) for index in range(6000))
    theirs = Counter(
        frozenset(map(frozenset, nx.connected_watts_strogatz_graph(n, k, p, seed=rng).edges))
        for _ in range(6000)
    )
    common = [graph for graph, count in (ours + theirs).items() if count >= 20]
    table = np.array([[counts[graph] for graph in common] for counts in (ours, theirs)])
    assert chi2_contingency(np.column_stack([table, 6000 - table.sum(axis=1)])).pvalue > FALSE_ALARM


def test_every_moved_edge_is_marked():
    assert small_world(9, 4, 1.0, 1, 0).rewired.mean() > 0.9
    assert not small_world(9, 4, 0.0, 1, 0).rewired.any()
