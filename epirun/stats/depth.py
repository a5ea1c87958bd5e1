"""Modified band depth (López-Pintado and Romo 2009), exact under ties."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epirun.arrays import Array
from epirun.errors import InputError
from epirun.kernels.bands import add_missed_bands, add_missed_bands_in_subsamples, distinct_levels

BLOCK_ENTRIES = 1 << 17
COUNTED_SPAN = 16  # whole numbers within this many levels a curve are counted, which is faster than sorting


def band_depth(curves: ArrayLike) -> Array:
    """The modified band depth of each row of `curves`, a table of curves × times.

    A curve's depth is the share of the times at which it lies in the band between two curves of the sample,
    averaged over all pairs. A band includes its borders, so identical curves have depth 1.

    >>> band_depth([[0, 0], [1, 1], [2, 1]]).round(3)
    array([0.667, 1.   , 0.833])
    """
    return depth_and_median(_as_table(curves), np.empty((0, 0), np.intp))[0].depth


class Centre(NamedTuple):
    depth: Array  # one a curve
    median: Array  # one a time


def depth_and_median(curves: Array, subsamples: Array) -> list[Centre]:
    """Of all the curves, and then of each subsample: a row of indices. Subsamples have single precision."""
    (size, times), (count, kept) = curves.shape, subsamples.shape
    member = np.zeros((size, count), np.float32)
    member[subsamples, np.arange(count)[:, None]] = 1
    missed, missed_in_parts = np.zeros(size, np.int64), np.zeros((size, count))
    medians = np.empty((1 + count, times))
    for block in _blocks(curves):
        middle = np.zeros((len(block.tops), 2), np.intp)
        add_missed_bands(block.levels, block.tops, missed, middle)
        medians[0, block.times] = block.median(middle[..., None])
        if count:
            twice, middles = np.zeros_like(member), np.zeros((*middle.shape, count), np.float32)
            add_missed_bands_in_subsamples(block.levels, block.tops, member, kept, twice, middles)
            missed_in_parts += twice / 2
            medians[1:, block.times] = block.median(middles)
    depths = [_share_inside(missed, size, times)]
    depths += [_share_inside(missed_in_parts[part, i], kept, times) for i, part in enumerate(subsamples)]
    return list(map(Centre, depths, medians))


def _share_inside(missed: Array, size: int, times: int) -> Array:
    bands = math.comb(size, 2) * times
    return (bands - missed) / bands


class _Block(NamedTuple):
    """Some consecutive times, as the kernels take them."""

    times: slice
    levels: Array
    tops: Array
    values: Array  # times × levels; or one column, of the value at level 0, where levels are one apart

    def median(self, middle: Array) -> Array:
        """Samples × times, from the two middle levels: times × 2 × samples."""
        if self.values.shape[1] == 1:
            return ((middle[:, 0] + middle[:, 1]) / 2 + self.values).T
        lower, upper = (np.take_along_axis(self.values, middle[:, i].astype(np.intp), 1) for i in (0, 1))
        with np.errstate(invalid="ignore"):
            return (lower / 2 + upper / 2).T


def _blocks(curves: Array) -> Iterator[_Block]:
    size, times = curves.shape
    width = max(16, BLOCK_ENTRIES // size)
    for start in range(0, times, width):
        span = slice(start, start + width)
        block = np.ascontiguousarray(curves[:, span])
        low, high = block.min(axis=0), block.max(axis=0)
        if np.isnan(high).any():
            curve, time = np.argwhere(np.isnan(block))[0]
            raise InputError(
                f"curves[{curve}, {start + time}] is missing (NaN); fill it, or leave out that curve or time"
            )
        narrow = low.min() > -(2**52) and high.max() < 2**52
        narrow = narrow and (high.astype(float) - low).max() <= COUNTED_SPAN * size
        if narrow and (block.dtype.kind != "f" or np.array_equal(block, np.rint(block))):
            levels = np.ascontiguousarray((block - low).astype(np.int32, copy=False).T)
            yield _Block(span, levels, (high - low).astype(np.int32), low[:, None])
        else:
            block = np.ascontiguousarray(block.T)
            yield _Block(span, *distinct_levels(block, np.argsort(block, axis=1)))


def _as_table(curves: ArrayLike) -> Array:
    if np.ma.is_masked(curves):
        raise InputError("curves has masked values; fill them, or leave out those curves or times")
    try:
        table = np.asarray(curves)
        table = table.astype(float) if table.dtype == object else table
    except (TypeError, ValueError):
        raise InputError("curves must be rows of numbers, all of one length; cut or fill them") from None
    if table.dtype.kind not in "biuf":
        raise InputError(f"curves must hold real numbers, not {table.dtype}; convert them")
    if table.ndim != 2 or len(table) < 2 or not table.size:
        raise InputError(
            f"a band needs two curves: give a table of curves × times, not the shape {table.shape}"
        )
    # In a narrow type the difference of two values may overflow, or be rounded.
    return table if table.dtype in (np.int32, np.int64, np.uint64, np.float64) else table.astype(float)
