"""Whether a measured curve y obeys dy/dt = f, within the noise of the runs and the error of the grid."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import ndtri, stdtrit

from epirun.arrays import Array
from epirun.stats.ensemble_moments import estimate
from epirun.stats.intervals import Intervals

FALSE_ALARM = 1e-5
MOST_WINDOWS, FEWEST_WINDOWS = 8, 3
CHANGES_PER_WINDOW = 100
SKEWNESS = 3  # allowed for in one run's residual; that of a squared normal number is 2.8
GRID_MARGIN = 10  # on a grid too coarse for the rule, the estimate of its error may be this much too low
LARGEST_JUMP = 0.4  # of a curve's range in one interval; past this, a misfit may be the grid's
LARGEST_GRID_ERROR = 0.03  # of a curve's range; past this, agreement means little

HOLDS, FAILS, TOO_COARSE, TOO_FEW = "holds", "fails", "grid too coarse", "too few data"


class Activity(NamedTuple):
    """How much data lies behind each interval."""

    changes: Array  # the runs whose count differs between its ends
    runs: Array  # the effective number of those that are alive


class Check(NamedTuple):
    residual: Array  # on each interval, in units of its error
    worst: float  # the largest such residual of a window
    verdict: str


def check_equation(intervals: Intervals, curve: Array, slope: Array, activity: Activity) -> Check:
    """`curve` and `slope` are y and f, as replicas × times.

    The verdict rests on a few windows of time. Single intervals would hide a small, steady misfit, and
    give false alarms where few runs move.
    """
    gaps = np.diff(curve) - intervals.width * intervals.average(slope)
    rules = (intervals, intervals.cruder, intervals.cruder.cruder)
    grid, cruder_grid = intervals.width * np.diff([rule.average(slope[0]) for rule in rules], axis=0)
    span, rounding = np.ptp(curve[0]), 1e-13 * np.abs(curve[0]).max()
    gap, noise = estimate(gaps)
    residual = gap / np.where(noise > rounding, np.hypot(noise, grid), np.nan)

    windows = min(activity.changes.sum() // CHANGES_PER_WINDOW, MOST_WINDOWS)
    if windows < FEWEST_WINDOWS or len(gaps) < 4 or not np.isfinite(gaps).all():
        return Check(residual, np.nan, TOO_FEW)
    starts = _equal_shares(activity.changes, windows)
    pooled = partial(np.add.reduceat, indices=starts, axis=-1)
    gap, noise = estimate(pooled(gaps))
    grid_error = np.abs(pooled(grid)) + rounding
    score = np.abs(gap) / np.hypot(noise, grid_error)
    normal, limit = _limits(activity, starts, len(gaps) - 1)
    scatter = normal * estimate(curve)[1].max()
    # An estimate of the grid's error can be 0 by accident, so a failure must also beat its neighbours.
    excuse = GRID_MARGIN * (pooled(maximum_filter1d(np.abs(grid) + np.abs(cruder_grid), 5)) + rounding)
    resolved = np.abs(np.diff(curve[0])).max() <= LARGEST_JUMP * span + scatter

    if np.count_nonzero(activity.changes) < FEWEST_WINDOWS:
        verdict = TOO_COARSE
    elif np.any(score > limit):
        verdict = FAILS if resolved and np.any(np.abs(gap) > limit * noise + excuse) else TOO_COARSE
    elif np.any(score > normal):
        verdict = TOO_FEW
    else:
        verdict = HOLDS if grid_error.max() <= max(LARGEST_GRID_ERROR * span, scatter) else TOO_COARSE
    return Check(residual, float(score.max()), verdict)


def _equal_shares(changes: Array, windows: int) -> Array:
    """The first interval of each window."""
    before = np.cumsum(changes) - changes
    return np.unique(np.minimum(before * windows // changes.sum(), windows - 1), return_index=True)[1]


def _limits(activity: Activity, starts: Array, batches: int) -> tuple[float, Array]:
    """The largest residual that chance gives with endless runs, and in each window with these.

    The second is Student's quantile, widened for skewness by the first Cornish–Fisher term.
    """
    changes = np.maximum(np.add.reduceat(activity.changes, starts), 1)
    runs = np.clip(np.add.reduceat(activity.changes * activity.runs, starts) / changes, 1, changes)
    tail = FALSE_ALARM / 2 / len(starts)
    normal = -ndtri(tail)
    return normal, -stdtrit(batches - 1, tail) + SKEWNESS * (2 * normal**2 + 1) / (6 * np.sqrt(runs))
