"""α and γ from the line d ln⟨ρ⟩/dt = (α − γ) − αx, and the exponential law of Eq. 13 (Nakamura et al.).

x is ⟨ρ⟩ on the plain line, and ⟨ρ⟩ + σ²/⟨ρ⟩ on the Fano-corrected one. Arrays are replicas × times.
"""

from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.stats.intervals import Intervals


class Line(NamedTuple):
    x: Array  # one an interval, like `growth`: averages over it, weighted by ⟨ρ⟩
    growth: Array
    alpha: Array  # one a replica, like `gamma`; NaN if the curve does not determine them
    gamma: Array


def fit_line(intervals: Intervals, mean: Array, variance: Array | float) -> Line:
    """Leave out the variance for the plain line.

    An interval weighs as the time that is spent infected in it, to which its noise is inversely
    proportional. x at its start serves as the instrument: x within it would share noise with the slope.
    """
    squares = mean**2 + variance
    change = np.diff(mean)
    exposure, crowding = (intervals.width * intervals.average(y) for y in (mean, squares))
    instrument = np.where(mean > 0, squares / mean, 0)[:, :-1]
    centre = _total(exposure * instrument) / _total(exposure)
    leverage = np.where(mean[:, :-1] > 0, instrument - centre, 0)
    leverage -= _total(exposure * leverage) / _total(exposure)
    varies = np.abs(leverage).max(axis=1, keepdims=True) > 1e-9 * centre
    alpha = np.where(varies, -_total(leverage * change) / _total(leverage * crowding), np.nan)
    gamma = alpha - (_total(change) + alpha * _total(crowding)) / _total(exposure)
    exposure = np.where((mean[:, :-1] > 0) & (exposure > 0), exposure, np.nan)
    return Line(crowding / exposure, change / exposure, alpha[:, 0], gamma[:, 0])


def fit_exponential(time: Array, curves: Array) -> tuple[Array, Array]:
    """A and k of A exp(kt), by least squares on the logarithm. The curves keep one sign."""
    logarithm, centred = np.log(curves * np.sign(curves[0, 0])), time - time.mean()
    rate = logarithm @ centred / (centred @ centred)
    return np.sign(curves[0, 0]) * np.exp(logarithm.mean(axis=1) - rate * time.mean()), rate


def longest_stretch(signs: Array) -> slice:
    """The longest run of equal signs that are not 0."""
    starts = np.flatnonzero(np.diff(signs, prepend=np.nan))
    lengths = np.diff(starts, append=len(signs)) * (signs[starts] != 0)
    best = np.argmax(lengths)
    return slice(starts[best], starts[best] + lengths[best])


def _total(values: Array) -> Array:
    return values.sum(axis=1, keepdims=True)
