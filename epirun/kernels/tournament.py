"""Random regular tournaments. links[u, v] says that u points to v."""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.jit import inline, kernel
from epirun.kernels.random import below

_BOTH_GROUPS = 3


@kernel
def direct_along_trails(links: Array, rng: Array) -> None:
    """Direct the pairs that have no link yet along random trails (Shkarayev and Zia, appendix D).

    Each node has an even number of such pairs. So a trail can end only where it began, and it leaves
    every node as often as it enters.
    """
    n = len(links)
    untried, left = np.empty((n, n), np.int16), np.empty(n, np.int64)
    starts = np.empty(n, np.int64)
    for u in range(n):
        left[u], starts[u] = n, u
        for v in range(n):
            untried[u, v] = v
    for remaining in range(n, 0, -1):
        pick = below(rng, remaining)
        u, starts[pick] = starts[pick], starts[remaining - 1]
        while left[u]:
            pick = below(rng, left[u])
            left[u] -= 1
            v, untried[u, pick] = untried[u, pick], untried[u, left[u]]
            if v != u and not (links[u, v] or links[v, u]):
                links[u, v] = True
                u = v


@kernel
def reverse_triangles(links: Array, group_size: int, pairs: int, rng: Array) -> None:
    """Reverse random three-cycles, but none that holds a link between the two groups.

    This keeps all degrees, and tends to the uniform law on the tournaments with those groups. Each random
    pair is tried with n third nodes, while its two rows are in the cache.
    """
    n = len(links)
    for _ in range(pairs):
        u, v = below(rng, n), below(rng, n)
        marks = _group_mark(u, group_size) | _group_mark(v, group_size)
        for _ in range(0 if u == v else n):
            w, forward = below(rng, n), links[u, v]
            is_cycle = (links[v, w] == forward) & (links[u, w] != forward) & (w != u) & (w != v)
            if is_cycle & (marks | _group_mark(w, group_size) != _BOTH_GROUPS):
                links[u, v] = links[v, w] = links[w, u] = not forward
                links[v, u] = links[w, v] = links[u, w] = forward


@inline
def _group_mark(node: int, group_size: int) -> int:
    return 1 if node < group_size else 2 if node < 2 * group_size else 0
