"""Errors of any smooth function of sums, from independent batches."""

from collections.abc import Callable

import numpy as np

from epirun.arrays import Array


def jackknife(batches: Array, estimate: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The estimate from the sum of the batches (axis 0), and its standard error by leaving each out."""
    whole = batches.sum(axis=0)
    return estimate(whole), jackknife_error(np.array([estimate(whole - batch) for batch in batches]))


def jackknife_error(left_out: Array) -> Array:
    """From the estimates that each lack one batch, along axis 0. NaN if there is only one."""
    count = len(left_out)
    return np.sqrt(count - 1) * left_out.std(axis=0) if count > 1 else np.full(left_out.shape[1:], np.nan)
