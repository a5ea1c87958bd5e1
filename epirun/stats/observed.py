"""How one observed curve lies among simulated ones."""

import math
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.stats.central_regions import draw_subsamples, subsample_error
from epirun.stats.depth import BLOCK_ENTRIES, depth_and_median
from epirun.stats.histogram import Estimate, share_of
from epirun.stats.jackknife import jackknife_error

OUTLIER_LEVEL = 0.05


class Standing(NamedTuple):
    depth: Estimate  # the share of the simulated bands and times that hold it
    distance: Estimate  # its mean distance from those bands, 0 inside
    share: Estimate  # of the simulated curves that are less deep
    outlier: bool


def standing(observed: Array, curves: Array, seed: int = 0) -> Standing:
    """A wide ensemble holds any curve deeply, so depth cannot choose among ensembles. The distance can.

    The distance from the band of x and x′ is (|x − y| + |x′ − y| − |x − x′|) / 2. Its mean is the continuous
    ranked probability score, which on average is least for the true law (Gneiting and Raftery 2007).
    """
    size, times = curves.shape
    missed, distance = np.zeros((2, size))
    width = max(1, BLOCK_ENTRIES // size)
    for start in range(0, times, width):
        gaps = np.ascontiguousarray((curves[:, start : start + width] - observed[start : start + width]).T)
        for side in (gaps < 0, gaps > 0):
            missed += (side * (side.sum(axis=1, keepdims=True) - 1)).sum(axis=0)
        distance += _distance_by_curve(gaps)
    outside, error = _mean_over_pairs(missed / times)
    return Standing((1 - outside, error), _mean_over_pairs(distance / times), *_rank(observed, curves, seed))


def _rank(observed: Array, curves: Array, seed: int) -> tuple[Estimate, bool]:
    """Pooled, the observed curve is one of the sample, so under the true law all ranks are equally likely."""
    size = len(curves)
    subsamples = np.insert(draw_subsamples(size, seed) + 1, 0, 0, axis=1)
    depths = [centre.depth for centre in depth_and_median(np.vstack([observed, curves]), subsamples)]
    less_deep = np.array([np.mean(depth[1:] < depth[0]) for depth in depths])
    # The subsamples all agree at a share of 0 or 1, where the binomial error still holds.
    error = np.maximum(subsample_error(less_deep[1:], size), share_of(less_deep[0] * size, size)[1])
    return (float(less_deep[0]), float(error)), bool(np.mean(depths[0] <= depths[0][0]) <= OUTLIER_LEVEL)


def _distance_by_curve(gaps: Array) -> Array:
    """The distance of 0 from each curve's bands with all the others, summed over the times (axis 0)."""
    size, order = gaps.shape[1], np.argsort(gaps, axis=1)
    ordered, sums = np.take_along_axis(gaps, order, 1), np.zeros(size)
    for rising, curve in ((ordered, order), (-ordered[:, ::-1], order[:, ::-1])):
        # Of two curves on one side, the nearer gives the distance.
        far = np.maximum(rising, 0)
        by_rank = np.cumsum(far, axis=1) + far * (size - 2 - np.arange(size))
        sums += np.bincount(curve.ravel(), by_rank.ravel(), size)
    return sums


def _mean_over_pairs(sums: Array) -> Estimate:
    """From each curve's sum over the pairs that it is part of."""
    size, total = len(sums), sums.sum() / 2
    error = jackknife_error((total - sums) / math.comb(size - 1, 2)) if size > 2 else math.nan
    return float(total / math.comb(size, 2)), float(error)
