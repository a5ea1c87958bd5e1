"""Whether a measured curve y obeys dy/dt = f, within the noise of the runs and the error of the grid."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from epirun.arrays import Array
from epirun.stats.ensemble_moments import estimate
from epirun.stats.intervals import Intervals

FALSE_ALARM = 1e-4
MOST_WINDOWS, FEWEST_WINDOWS = 8, 3
CHANGES_PER_WINDOW = 100  # enough for its residual to be about normal
GRID_MARGIN = 10  # on a grid too coarse for the rule, the estimate of its error may be this much too low
LARGEST_JUMP = 0.4  # of a curve's range in one interval, for the grid to resolve it

HOLDS, FAILS, TOO_COARSE, TOO_FEW = "holds", "fails", "grid too coarse", "too few data"


class Check(NamedTuple):
    residual: Array  # on each interval, in units of its error
    worst: float  # the largest such residual of a window
    verdict: str


def check_equation(intervals: Intervals, curve: Array, slope: Array, changes: Array) -> Check:
    """`curve` and `slope` are y and f as replicas × times. `changes` counts the runs that moved.

    The verdict rests on a few windows with equal shares of the changes. Single intervals would hide a
    small, steady misfit, and give false alarms where few runs move.
    """
    average = intervals.average(slope)
    gaps = np.diff(curve) - intervals.width * average
    grid = intervals.width * (average[0] - intervals.cruder().average(slope[0]))
    rounding = 1e-13 * np.abs(curve[0]).max()
    gap, noise = estimate(gaps)
    residual = np.where(noise > rounding, gap / np.hypot(noise, grid), np.nan)

    windows = min(changes.sum() // CHANGES_PER_WINDOW, MOST_WINDOWS, np.count_nonzero(changes))
    if windows < FEWEST_WINDOWS or not np.isfinite(gaps).all() or len(gaps) < 4:
        return Check(residual, np.nan, TOO_FEW)
    _, starts = np.unique((np.cumsum(changes) - changes) * windows // (changes.sum() + 1), return_index=True)
    gap, noise = estimate(np.add.reduceat(gaps, starts, axis=1))
    grid = np.abs(np.add.reduceat(grid, starts)) + rounding
    limit = -stdtrit(len(gaps) - 2, FALSE_ALARM / 2 / len(starts))
    worst = float(np.max(np.abs(gap) / np.hypot(noise, grid)))
    if np.abs(np.diff(curve[0])).max() > LARGEST_JUMP * np.ptp(curve[0]) + limit * estimate(curve)[1].max():
        return Check(residual, worst, TOO_COARSE)
    if worst <= limit:
        return Check(residual, worst, HOLDS)
    return Check(
        residual, worst, FAILS if np.any(np.abs(gap) > limit * noise + GRID_MARGIN * grid) else TOO_COARSE
    )
