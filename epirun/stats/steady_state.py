"""When a median curve has settled, and at what value."""

import math
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array

NOISE_QUANTILE, NOISE_FACTOR = 0.9, 2  # together 3.3 standard deviations of Gaussian noise


class SteadyState(NamedTuple):
    index: int | None  # of its first time; None if it is not reached
    value: float


NOT_REACHED = SteadyState(None, math.nan)


def default_window(times: int) -> int:
    return max(3, times // 100)


def steady_state(median: Array, window: int, threshold: float) -> SteadyState:
    """The first time from which the change still to come is small.

    Small is `threshold` of the curve's greatest distance from its final level, or the noise about that level
    if this is more. Later times may lie further off, unless they are the greater part of some `window`.
    """
    died_out = median[-1] == 0
    tail = max(len(median) // 4, 2)
    if not died_out and len(median) < tail:
        return NOT_REACHED
    level, drift, noise = (0.0, 0.0, 0.0) if died_out else _final_level(median[-tail:])
    distance = np.abs(median - level)
    lasting = np.minimum(distance[1:], distance[:-1])  # so that one wild value sets no scale
    tolerance = max(threshold * lasting.max(initial=distance[0]), noise, 1e-12 * abs(level))
    index = _first_inside_for_good(distance > tolerance, window)
    if died_out:
        return SteadyState(min(index, len(median) - 1), 0.0)
    if index > len(median) - tail or abs(drift) > tolerance:
        return NOT_REACHED
    return SteadyState(index, float(median[index:].mean()))


def _final_level(tail: Array) -> tuple[float, float, float]:
    """The level, the rise over the tail, and the noise, from a line through the medians of its halves."""
    half = len(tail) // 2
    early, late = _quantile(tail[:half], 0.5), _quantile(tail[-half:], 0.5)
    slope = (late - early) / (len(tail) - half)
    residuals = tail - (early + late) / 2 - slope * (np.arange(len(tail)) - (len(tail) - 1) / 2)
    noise = NOISE_FACTOR * _quantile(np.abs(residuals), NOISE_QUANTILE)
    return (early + late) / 2, slope * (len(tail) - 1), noise


def _quantile(values: Array, share: float) -> float:
    """One of the values, rounding down. np.quantile takes many times as long."""
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def _first_inside_for_good(outside: Array, window: int) -> int:
    """The first time inside at which, and after which, no window begins that is mostly outside."""
    times, majority = np.flatnonzero(outside), window // 2 + 1
    # A majority is that many times outside within one window. Its last is ruled out with it.
    ends = times[majority - 1 :]
    crowded = ends[ends - times[: len(ends)] < window]
    start = int(crowded[-1]) + 1 if len(crowded) else 0
    return start + int(np.argmin(np.append(outside[start:], False)))
