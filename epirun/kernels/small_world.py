"""Connected Watts–Strogatz networks, fast enough to draw one for every run."""

from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.arcs import Arcs
from epirun.kernels.jit import inline, kernel, routine
from epirun.kernels.random import below, exponential, hazard, seed

MAX_ATTEMPTS = 10_000


class Ring(NamedTuple):
    """Edge (j, u) joins u to far[j, u], which is u + j + 1 unless the edge was moved."""

    p: float
    key: int
    far: Array  # int32[k / 2, n]
    degree: Array  # int32[n]
    stretch: Array  # int32[n]: scratch for the test of connection
    leader: Array  # int32[n]
    rng: Array


def new_ring(n: int, k: int, p: float, key: int) -> tuple[Ring, Arcs]:
    """Room for the draws."""
    scratch = [np.empty(n, np.int32) for _ in range(3)]
    ring = Ring(float(p), key, np.empty((k // 2, n), np.int32), *scratch, np.empty(4, np.uint64))  # type: ignore[call-arg]
    return ring, Arcs(np.zeros(n + 1, np.int64), np.empty(n * k, np.int32), np.empty(0))


@kernel
def draw_small_world(ring: Ring, index: int, arcs: Arcs) -> bool:
    """Fill `arcs` with network number `index`. False if no attempt was connected."""
    seed(ring.rng, ring.key, index)
    for _ in range(MAX_ATTEMPTS):
        _rewire(ring)
        if _is_connected(ring):
            _list_arcs(ring, arcs)
            return True
    return False


@routine
def _rewire(ring: Ring) -> None:
    far, degree, rng = ring.far, ring.degree, ring.rng
    reach, n = far.shape
    for u in range(n):
        degree[u] = 2 * reach
    for j in range(reach):
        ends = far[j]
        for u in range(n):
            ends[u] = u + j + 1
        for u in range(n - j - 1, n):
            ends[u] -= n
    gap = 1 / hazard(ring.p)
    for j in range(reach):
        position = np.floor(exponential(rng) * gap)
        while position < n:
            u = int(position)
            if degree[u] < n - 1:
                v = below(rng, n)
                while v == u or _are_linked(far, u, v):
                    v = below(rng, n)
                degree[far[j, u]] -= 1
                degree[v] += 1
                far[j, u] = v
            position += 1 + np.floor(exponential(rng) * gap)


@inline
def _are_linked(far: Array, u: int, v: int) -> bool:
    linked = False
    for j in range(len(far)):
        linked |= (far[j, u] == v) | (far[j, v] == u)
    return linked


@routine
def _is_connected(ring: Ring) -> bool:
    """Cut the ring into stretches that are plainly connected, which leaves few for a union–find."""
    far, stretch, leader = ring.far, ring.stretch, ring.leader
    reach, n = far.shape
    first, second = far[0], far[min(1, reach - 1)]
    stretch[0] = 0
    for u in range(1, n - 1):
        before = max(u - 2, 0)
        around = ((second[before] == u) & (first[before] == u - 1)) | (
            (second[u - 1] == u + 1) & (first[u] == u + 1)
        )
        stretch[u] = not ((first[u - 1] == u) | around)
    stretch[n - 1] = first[n - 2] != n - 1
    parts = 0
    for u in range(n):
        parts += stretch[u]
        stretch[u] = parts
    for part in range(parts + 1):
        leader[part] = part
    for u in range(n):
        for j in range(reach):
            if stretch[u] != stretch[far[j, u]]:
                a, b = _find(leader, stretch[u]), _find(leader, stretch[far[j, u]])
                leader[a] = b
                parts -= a != b
        if parts == 0:
            return True
    return False


@inline
def _find(leader: Array, part: int) -> int:
    while leader[part] != part:
        leader[part] = leader[leader[part]]
        part = leader[part]
    return part


@routine
def _list_arcs(ring: Ring, arcs: Arcs) -> None:
    """A node's own edges come first, in the order of `far`."""
    far, free = ring.far, ring.stretch.view(np.uint32)
    reach, n = far.shape
    end = 0
    for u in range(n):
        free[u] = end + reach
        end += ring.degree[u]
        arcs.start[u + 1] = end
    for j in range(reach):
        ends = far[j]
        for u in range(n):
            v = np.uint32(ends[u])
            arcs.target[np.uint64(arcs.start[u] + j)] = v
            arcs.target[free[v]] = u
            free[v] += 1
