"""The form in which kernels see a network."""

from typing import NamedTuple

from epirun.arrays import Array


class Arcs(NamedTuple):
    """Compressed sparse rows: node u can infect target[start[u]:start[u + 1]].

    An undirected edge is two arcs.
    """

    start: Array  # int64, one more than there are nodes
    target: Array  # int32
    weight: Array  # float64, one an arc; empty if every weight is 1
