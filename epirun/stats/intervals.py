"""Slopes and averages of sampled curves, over the intervals between their times.

The slope of y over an interval is exactly the average of dy/dt over it. So an equation dy/dt = f is
compared in that form: the noisy side needs no approximation, and the smooth side gets a good one.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from epirun.arrays import Array

STENCIL = 8  # times in the polynomial that is averaged


class Intervals:
    """Curves lie along the last axis. The times need not be evenly spaced."""

    def __init__(self, time: Array, stencil: int = STENCIL) -> None:
        self.time, self.width = time, np.diff(time)
        self.middle = time[:-1] + self.width / 2
        self.stencil = min(stencil, len(time))
        self._weights = _averaging_weights(time, self.stencil)

    def slope(self, curves: Array) -> Array:
        return np.diff(curves) / self.width

    def average(self, curves: Array) -> Array:
        return (self._weights @ curves.T).T

    @cached_property
    def cruder(self) -> "Intervals":
        """A rule of lower order. Its difference from this one estimates the error that the grid causes."""
        return Intervals(self.time, max(self.stencil - 2, 1))


def _averaging_weights(time: Array, stencil: int) -> csr_array:
    """Those of the Lagrange polynomial through the nearest times, by Gauss's rule, which is exact for it."""
    intervals = np.arange(len(time) - 1)
    columns = np.clip(intervals - (stencil - 1) // 2, 0, len(time) - stencil)[:, None] + np.arange(stencil)
    knots = (time[columns] - time[:-1, None]) / np.diff(time)[:, None]
    nodes, shares = np.polynomial.legendre.leggauss(stencil // 2 + 1)
    weights = np.empty(knots.shape)
    for k in range(stencil):
        others = np.delete(knots, k, axis=1)[..., None]
        basis = ((nodes + 1) / 2 - others) / (knots[:, k, None, None] - others)
        weights[:, k] = basis.prod(axis=1) @ shares / 2
    rows = np.arange(len(time)) * stencil
    return csr_array((weights.ravel(), columns.ravel(), rows), shape=(len(intervals), len(time)))
