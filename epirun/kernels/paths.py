"""What is measured along a run of moves. All sums are of integers, so none depends on how a run is cut up.

A coordinate is a number that changes by stride[move], such as the number infected in a group. Indices are
unsigned, which spares the test for a negative one and lets loops use vector instructions.
"""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.jit import inline, kernel

U64 = np.uint64
_TILE = 2048  # steps that stay in the fastest cache while all lags pass over them


@kernel
def count_exits(moves: Array, stride: Array, way: Array, position: int, exits: Array) -> None:
    """Add to exits[x, w] the steps that begin at the coordinate x, with way[move] = w."""
    for move in moves:
        exits[U64(position), U64(way[U64(move)])] += 1
        position += stride[U64(move)]


@kernel
def trace(moves: Array, stride: Array, position: int, path: Array) -> None:
    """The coordinate at the start of each step."""
    for step in range(len(moves)):
        path[step] = position
        position += stride[U64(moves[step])]


@inline
def _momentum(x: Array, y: Array, step: int, lag: int) -> int:
    """L of Shkarayev and Zia's Eq. 39."""
    now, then = U64(step), U64(step - lag)
    return x[then] * y[now] - y[then] * x[now]


@kernel
def sum_momenta(x: Array, y: Array, lags: Array, firsts: Array, lasts: Array, sums: Array) -> None:
    """Add to sums[k] the L at lags[k] of the steps from firsts[k] up to lasts[k]."""
    for tile in range(0, len(x), _TILE):
        for k in range(len(lags)):
            total, lag = 0, lags[k]
            for step in range(max(firsts[k], tile), min(lasts[k], tile + _TILE)):
                total += _momentum(x, y, step, lag)
            sums[k] += total


@kernel
def count_momenta(x: Array, y: Array, lag: int, first: int, last: int, counts: Array) -> None:
    """Add those steps to a histogram that has L = 0 in its middle."""
    middle = len(counts) // 2
    for step in range(first, last):
        counts[U64(middle + _momentum(x, y, step, lag))] += 1
