"""The spread of a sample of curves, by the areas of its central regions (López-Pintado et al. 2023)."""

import math
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.bands import region_areas

FOLDS, SPLITS = 4, 8
FEWEST_FOR_ERRORS = 8


class Areas(NamedTuple):
    """Entry k − 1 of an array is the mean width of the region of the k deepest curves."""

    whole: Array  # ACR
    before: Array  # BACR: up to and including a given time


def deepest_first(depth: Array) -> Array:
    """Equal depths keep their order."""
    return np.argsort(-depth, kind="stable")


def group_ends(size: int, regions: int) -> Array:
    """⌈n j / q⌉ for j = 1 … q: the curves in each central region."""
    return -(-size * np.arange(1, regions + 1) // regions)


def deepest_count(size: int, share: float) -> int:
    """⌈n p⌉, where 100 × 0.07 is 7."""
    return max(1, math.ceil(round(size * share, 9)))


def central_areas(curves: Array, order: Array, times: int, last_before: int | None) -> Areas:
    """Means over `times` times, of which those that `curves` lacks have no width."""
    split = min(0 if last_before is None else last_before + 1, curves.shape[1])
    before, after = region_areas(curves, order, 0, split), region_areas(curves, order, split, curves.shape[1])
    return Areas((before + after) / times, before / (math.nan if last_before is None else last_before + 1))


def weighted_area(areas: Array, ranked_depth: Array, regions: int) -> float:
    """WACR: each region's area, weighted by the depth of the curves that it adds."""
    ends = group_ends(len(areas), regions) - 1
    reached = np.cumsum(ranked_depth)[ends]
    weights = reached - np.append(0, reached[:-1])
    return float((weights * areas[ends]).sum() / reached[-1])


def borders(curves: Array, order: Array, regions: int) -> tuple[Array, Array]:
    """The lower and the upper borders, regions × times."""
    lower, upper = np.empty((2, regions, curves.shape[1]))
    low = high = curves[order[0]]
    for region, group in enumerate(np.split(order, group_ends(len(order), regions)[:-1])):
        if len(group):
            added = curves[group]
            low, high = np.minimum(low, added.min(axis=0)), np.maximum(high, added.max(axis=0))
        lower[region], upper[region] = low, high
    return lower, upper


def draw_subsamples(size: int, seed: int) -> Array:
    """Rows of indices, each without a quarter of the curves: the folds of several random splits.

    A bootstrap would repeat curves, and a repeated curve is deeper and adds nothing to a region.
    """
    if size < FEWEST_FOR_ERRORS:
        return np.empty((0, 0), np.intp)
    rng = np.random.default_rng(seed)
    folds = [rng.permutation(size) // (size // FOLDS) for _ in range(SPLITS)]
    return np.array([np.flatnonzero(fold != left_out) for fold in folds for left_out in range(FOLDS)])


def subsample_error(values: Array, size: int) -> Array:
    """The delete-d jackknife (Shao and Wu 1989), along axis 0. NaN unless half of them have a value."""
    known = values[np.isfinite(values).all(axis=tuple(range(1, values.ndim)))]
    if len(known) < FOLDS * SPLITS / 2:
        return np.full(values.shape[1:], np.nan)
    known -= known[0].copy()  # equal values give exactly 0
    return known.std(axis=0) * math.sqrt(size / (size // FOLDS) - 1)
