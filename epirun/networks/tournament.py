"""Regular tournaments as networks. In a matrix of links, links[u, v] says that u points to v."""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.arcs import Arcs
from epirun.kernels.random import new_stream
from epirun.kernels.tournament import direct_along_trails, reverse_triangles
from epirun.networks.network import UNWEIGHTED, Network

PAIRS_PER_NODE = 12  # a quarter of all triangles are cycles, so a link is reversed about 12 times


def circulant_tournament(n: int) -> Network:
    nodes = np.arange(n, dtype=np.int32)
    return _with_targets(np.sort((nodes[:, None] + nodes[1 : n // 2 + 1]) % np.int32(n)))


def random_tournament(n: int, group_size: int, key: int, index: int) -> Network:
    """With groups, a third one closes their links into cycles, and shuffling then removes its trace."""
    links, rng = np.zeros((n, n), bool), new_stream(key, index)
    first, second, third = (slice(k * group_size, (k + 1) * group_size) for k in range(3))
    links[first, second] = links[second, third] = links[third, first] = True
    direct_along_trails(links, rng)
    if group_size:
        reverse_triangles(links, group_size, PAIRS_PER_NODE * n, rng)
    return _with_targets(np.broadcast_to(np.arange(n, dtype=np.int32), (n, n))[links].reshape(n, -1))


def links_of(tournament: Network) -> Array:
    links = np.zeros((tournament.size, tournament.size), bool)
    np.put_along_axis(links, tournament.arcs.target.reshape(tournament.size, -1), True, axis=1)
    return links


def _with_targets(targets: Array) -> Network:
    size, degree = targets.shape
    return Network(Arcs(np.arange(size + 1) * degree, targets.ravel(), UNWEIGHTED), directed=True)
