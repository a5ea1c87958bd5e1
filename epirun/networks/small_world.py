"""Small worlds as networks."""

import numpy as np

from epirun.errors import InputError
from epirun.kernels.small_world import MAX_ATTEMPTS, draw_small_world, new_ring
from epirun.networks.network import Network


def small_world(n: int, k: int, p: float, key: int, index: int) -> Network:
    ring, arcs = new_ring(n, k, p, key)
    if not draw_small_world(ring, index, arcs):
        raise never_connected()
    network = Network(arcs)
    ahead = (arcs.target - network.sources()) % np.int32(n)
    network.rewired = (ahead > k // 2) & (ahead < n - k // 2)
    # A moved edge may land in the place that another has left.
    near = (ring.far - np.arange(n, dtype=np.int32)) % np.int32(n)
    moved = near != np.arange(1, k // 2 + 1)[:, None]
    for j, u in zip(*np.nonzero(moved & (np.minimum(near, n - near) <= k // 2)), strict=True):
        for a, b in ((u, ring.far[j, u]), (ring.far[j, u], u)):
            row = slice(arcs.start[a], arcs.start[a + 1])
            network.rewired[row] |= arcs.target[row] == b
    return network


def never_connected() -> InputError:
    return InputError(
        f"none of {MAX_ATTEMPTS} small worlds was connected; raise network.k or lower network.p"
    )
