"""SIS as a chain of single events, in which a random node is infected whenever nobody is.

A step is recorded as a move: 2u if node u recovers, and 2u + 1 if it is infected. Rates are in units
of the recovery rate.
"""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.arcs import Arcs
from epirun.kernels.jit import inline, kernel, routine
from epirun.kernels.random import below, uniform


@kernel
def step_on_tournament(
    links: Array, asymmetry: float, recovers: Array, order: Array, count: Array, rng: Array, moves: Array
) -> None:
    """O(1) a step. The infected are order[:count[0]], and bit v of links[u] says that u points to v.

    The total rate of infection depends on the number infected alone (Shkarayev and Zia, Eq. 8), and so
    does `recovers`, the chance that the next event is a recovery. The pair that transmits is then found
    by rejection, in at most two tries on average. With no asymmetry `links` is not read.
    """
    size, n = len(order), count[0]
    against_link = (1 - asymmetry) / (1 + asymmetry)
    for step in range(len(moves)):
        if uniform(rng) < recovers[n]:
            place = below(rng, n)
            n -= 1
            node, order[place] = order[place], order[n]
            order[n], moves[step] = node, 2 * node
            continue
        while True:
            place = n + below(rng, size - n)
            node = order[place]
            if n == 0 or asymmetry == 0 or _points_to(links, order[below(rng, n)], node):
                break
            if against_link > 0 and uniform(rng) < against_link:
                break
        order[place] = order[n]
        order[n], moves[step] = node, 2 * node + 1
        n += 1
    count[0] = n


@inline
def _points_to(links: Array, u: int, v: int) -> bool:
    return bool(links[np.uint32(u), np.uint32(v >> 3)] >> (v & 7) & 1)


@kernel
def step_on_network(
    arcs: Arcs,
    ratio: float,
    infected: Array,
    contacts: Array,
    pressure: Array,
    tree: Array,
    rng: Array,
    moves: Array,
) -> None:
    """O(degree × log size) a step, on any network.

    `contacts` counts each node's arcs from infected nodes, and `pressure` sums their weights. The upper
    half of `tree` holds the nodes' rates, and tree[k] = tree[2k] + tree[2k + 1].
    """
    leaves, depth = len(tree) // 2, np.log2(len(tree))
    for step in range(len(moves)):
        node = _pick_by_rate(tree, rng) if tree[1] > 0 else below(rng, len(infected))
        infected[node] = not infected[node]
        moves[step] = 2 * node + infected[node]
        change, first, last = 1 if infected[node] else -1, arcs.start[node], arcs.start[node + 1]
        sum_all = (last - first) * depth > leaves
        for arc in range(first, last):
            v = arcs.target[arc]
            contacts[v] += change
            # The count keeps rounding from leaving a pressure where there is no infected neighbour.
            weight = arcs.weight[arc] if len(arcs.weight) else 1.0
            pressure[v] = max(pressure[v] + change * weight, 0.0) if contacts[v] else 0.0
            tree[leaves + v] = 1.0 if infected[v] else ratio * pressure[v]
            if not (sum_all or infected[v]):
                _sum_upward(tree, leaves + v)
        tree[leaves + node] = 1.0 if infected[node] else ratio * pressure[node]
        if sum_all:
            for k in range(leaves - 1, 0, -1):
                tree[k] = tree[2 * k] + tree[2 * k + 1]
        else:
            _sum_upward(tree, leaves + node)


@routine
def _pick_by_rate(tree: Array, rng: Array) -> int:
    leaves = len(tree) // 2
    while True:
        k, mark = 1, uniform(rng) * tree[1]
        while k < leaves:
            left = tree[2 * k]
            right = mark >= left
            k, mark = 2 * k + right, mark - left * right
        if tree[k] > 0:  # else rounding has led past the last node that can change
            return k - leaves


@inline
def _sum_upward(tree: Array, k: int) -> None:
    total = tree[k]
    while k > 1:
        total += tree[k ^ 1]
        k >>= 1
        tree[k] = total
