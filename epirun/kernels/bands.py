"""Counting the bands that miss a curve, and the areas of central regions.

`levels` is times × curves: small whole numbers from 0 to `tops[time]`, ordered and tied as the values are.
A pair's band misses a value only if both lie strictly below it, or both strictly above.
"""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.jit import inline, kernel

_TILE = 1024  # times whose borders stay in the cache together
_AT = np.uint32  # an index that need not be checked for a minus sign


@kernel
def distinct_levels(block: Array, order: Array) -> tuple[Array, Array, Array]:
    """`levels`, `tops` and the value of each level, for a block of times × curves and its argsort."""
    levels, tops = np.empty(block.shape, np.int32), np.empty(len(block), np.int32)
    values = np.empty(block.shape)
    for time in range(len(block)):
        level, last = 0, block[time, order[time, 0]]
        for curve in order[time]:
            value = block[time, _AT(curve)]
            level, last = level + (value != last), value
            levels[time, _AT(curve)], values[time, _AT(level)] = level, value
        tops[time] = level
    return levels, tops, values


@kernel
def add_missed_bands(levels: Array, tops: Array, missed: Array, middle: Array) -> None:
    """Add to each curve's count. `middle`, times × 2 and zero, gets the levels of the two middle values."""
    size = levels.shape[1]
    tally = np.empty(tops.max() + 1, np.int64)
    for time in range(len(levels)):
        row, top = levels[time], tops[time]
        if top == 0:
            continue
        for level in range(top + 1):
            tally[level] = 0
        for curve in range(size):
            tally[_AT(row[curve])] += 1
        below = lower = upper = 0
        for level in range(top + 1):
            above = size - below - tally[level]
            tally[level] = (below * (below - 1) + above * (above - 1)) >> 1
            below = size - above
            lower += below < (size + 1) // 2
            upper += below <= size // 2
        middle[time, 0], middle[time, 1] = lower, upper
        for curve in range(size):
            missed[curve] += tally[_AT(row[curve])]


@kernel
def add_missed_bands_in_subsamples(
    levels: Array, tops: Array, member: Array, size: int, missed: Array, middle: Array
) -> None:
    """The same in many subsamples of one size at once: they are the last axis, and fill a vector register.

    `member` is curves × subsamples, 1 or 0. All arrays of subsamples are float32, and `missed` counts twice.
    """
    curves, subsamples = member.shape
    total, one = np.float32(size), np.float32(1)
    lower_rank, upper_rank = np.float32((size + 1) // 2), np.float32(size // 2 + 1)
    tally, below = np.empty((curves, subsamples), np.float32), np.empty(subsamples, np.float32)
    slot, taken = np.empty(tops.max() + 1, np.int32), np.zeros(curves + 2, np.int32)
    for time in range(len(levels)):
        row, top = levels[time], tops[time]
        if top == 0:
            continue
        for level in range(top + 1):
            slot[level] = 0
        for curve in range(curves):
            slot[_AT(row[curve])] = 1
        slots = 0
        for level in range(top + 1):
            taken[slots] = level
            slot[level], slots = slots, slots + slot[level]

        tally[:slots], below[:] = 0, 0
        for curve in range(curves):
            _add(tally[_AT(slot[_AT(row[curve])])], member[curve])
        lower, upper = middle[time, 0], middle[time, 1]
        for step in range(slots):
            here = np.float32(taken[step])
            for i in range(subsamples):
                under, over = below[i], total - below[i] - tally[step, i]
                tally[step, i] = under * (under - one) + over * (over - one)
                lower[i] = max(lower[i], here * np.float32(under < lower_rank))
                upper[i] = max(upper[i], here * np.float32(under < upper_rank))
                below[i] = total - over
        for curve in range(curves):
            _add(missed[curve], tally[_AT(slot[_AT(row[curve])])])


@inline
def _add(total: Array, part: Array) -> None:
    for i in range(len(total)):
        total[i] += part[i]


@kernel
def region_areas(curves: Array, order: Array, start: int, stop: int) -> Array:
    """Entry k is the width of the region of order[0] … order[k], summed over times start … stop − 1."""
    areas = np.zeros(len(order))
    for begin in range(start, stop, _TILE):
        end = min(begin + _TILE, stop)
        low, high = curves[order[0], begin:end].copy(), curves[order[0], begin:end].copy()
        for rank in range(1, len(order)):
            curve, area = curves[order[rank], begin:end], 0 * low[0]
            for time in range(len(curve)):
                least, most = min(low[time], curve[time]), max(high[time], curve[time])
                low[time], high[time] = least, most
                area += most - least
            areas[rank] += area
    return areas


@kernel
def mean_curve(curves: Array, chosen: Array) -> Array:
    total = np.zeros(curves.shape[1])
    for curve in chosen:
        _add(total, curves[curve])
    for time in range(len(total)):
        total[time] /= len(chosen)
    return total
