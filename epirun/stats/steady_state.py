"""When a median curve has settled, and at what value."""

import math
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array

NOISE_QUANTILE, NOISE_FACTOR = 0.75, 2.87  # together 3.3 standard deviations of Gaussian noise
LEAVING = 2  # tolerances. Noise that is slow, and so underrated, goes past one now and then


class SteadyState(NamedTuple):
    start: int | None  # the index of its first time; None if it is not reached
    value: float


NOT_REACHED = SteadyState(None, math.nan)


def default_window(times: int) -> int:
    return max(3, times // 100)


def steady_state(median: Array, window: int, threshold: float, resolution: float = 0.0) -> SteadyState:
    """The first time from which the change still to come is small.

    Small is `threshold` of the curve's greatest distance from its final level, or the noise about that level
    if this is more. The curve has left again only if it is twice as far off for most of some `window`.
    A flicker by `resolution`, which is 1 for counts, is noise too.
    """
    died_out = median[-1] == 0
    tail = max(len(median) // 4, 2)
    if not died_out and len(median) < tail:
        return NOT_REACHED
    level, drift, noise = (0.0, 0.0, 0.0) if died_out else _final_level(median[-tail:])
    distance = np.abs(median - level)
    lasting = np.minimum(distance[1:], distance[:-1])  # so that one wild value sets no scale
    tolerance = max(
        threshold * lasting.max(initial=distance[0]), noise, resolution / LEAVING, 1e-12 * abs(level)
    )
    index = _after_last_stay(distance > LEAVING * tolerance, window)
    index += _arrival(distance[index:] > tolerance)
    if died_out:
        return SteadyState(min(index, len(median) - 1), 0.0)
    # A curve that arrives late and goes on drifting may be passing through.
    allowed_drift = tolerance * (LEAVING if index < len(median) / 2 else 1)
    if index > len(median) - tail or abs(drift) > allowed_drift:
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


def _arrival(outside: Array) -> int:
    """The first time from which the curve has always spent most of its time inside, and not just crossed."""
    lead = np.cumsum(2 * outside.astype(np.int32) - 1)
    return int(np.argmax(lead)) + 1 if lead.max(initial=0) > 0 else 0


def _after_last_stay(outside: Array, window: int) -> int:
    """The time after the last one that completes a majority of times outside, within one window."""
    times = np.flatnonzero(outside)
    ends = times[window // 2 :]
    crowded = ends[ends - times[: len(ends)] < window]
    return int(crowded[-1]) + 1 if len(crowded) else 0
