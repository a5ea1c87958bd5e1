"""A binary heap of timed items, in two arrays. The caller keeps its size."""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.jit import inline

_ONE = np.uint64(1)


@inline
def push(times: Array, items: Array, size: int, time: float, item: int) -> int:
    hole = np.uint64(size)
    while hole and times[(hole - _ONE) >> _ONE] > time:
        parent = (hole - _ONE) >> _ONE
        times[hole], items[hole] = times[parent], items[parent]
        hole = parent
    times[hole], items[hole] = time, item
    return size + 1


@inline
def pop(times: Array, items: Array, size: int) -> int:
    """Drop the earliest item, which stands at 0."""
    last, hole, child = np.uint64(size - 1), np.uint64(0), _ONE
    while child < last:
        child += np.uint64(times[child + _ONE] < times[child])
        times[hole], items[hole] = times[child], items[child]
        hole, child = child, child + child + _ONE
    if hole != last:
        push(times, items, hole, times[last], items[last])  # type: ignore[arg-type]
    return size - 1
