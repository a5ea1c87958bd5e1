"""Random regular tournaments. links[u, v] says that u points to v."""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.jit import kernel
from epirun.kernels.random import below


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
def reverse_triangles(links: Array, group_size: int, tries: int, rng: Array) -> None:
    """Reverse random three-cycles, but none that holds a link between the two groups.

    This keeps all degrees, and tends to the uniform law on the tournaments with those groups.
    """
    n = len(links)
    for _ in range(tries):
        u, v, w = below(rng, n), below(rng, n), below(rng, n)
        if u == v or v == w or w == u:
            continue
        in_first = min(u, v, w) < group_size
        in_second = (u // group_size == 1) | (v // group_size == 1) | (w // group_size == 1)
        forward = links[u, v]
        if (links[v, w] == forward) & (links[w, u] == forward) & ~(in_first & in_second):
            links[u, v] = links[v, w] = links[w, u] = not forward
            links[v, u] = links[w, v] = links[u, w] = forward
