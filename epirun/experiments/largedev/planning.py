"""The next round: weights that even out the walk, and more moves where they lower the worst errors."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.estimate import Estimate, Solution

FIRST_BURSTS = 4
GROWTH = 1.5  # of a round over the one before
STEEPEST_GROWTH = 3  # of one window


def next_weights(estimate: Estimate, states: Sequence[Arrays]) -> Array:
    """1/P, and more where moves are seldom accepted (Trebst, Huse and Troyer 2004)."""
    weights, tally = -estimate.best.smooth, sum(state["tally"] for state in states).sum(axis=0)  # type: ignore[union-attr]
    cells, reach = len(tally), tally.shape[1] // 2
    if reach:
        jumps = np.arange(-reach, reach + 1)
        ahead = weights[np.clip(np.arange(cells)[:, None] + jumps, 0, cells - 1)]
        spread = (tally * np.exp(np.minimum(ahead - weights[:, None], 0))) @ jumps**2
        mobility = (spread + 1) / (tally[:, reach] + 1)
        weights = weights - 0.5 * uniform_filter1d(np.log(mobility), 5, mode="nearest")
    return np.array([weights, weights])


def next_bursts(estimate: Estimate, allowed: Array, error: Array, bursts: Array) -> Array:
    """`allowed` and `error` are those of ln P, by value.

    An error made in a window passes to all values beyond it, seen from where the probability is. With
    variance v/n after n bursts, the best n goes as √(v × what it weighs in the errors that are too large).
    """
    layout = estimate.layout
    ends = np.array([(window.cells.start, window.cells.stop - 1) for window in layout.windows])

    def across_windows(solution: Solution) -> Array:
        return solution.smooth[ends[:, 1]] - solution.smooth[ends[:, 0]]

    by_value = layout.value - layout.bottom
    probability = np.nan_to_num(np.exp(estimate.best.log_probability))
    with np.errstate(invalid="ignore"):
        share = np.exp(estimate.best.log_probability - estimate.by_value(estimate.best)[by_value])
        urgency = np.nan_to_num((error / allowed)[by_value] ** 6 * (share / allowed[by_value]) ** 2, posinf=0)
    weighs, lacking = np.zeros(layout.cell_count), ~np.isfinite(error[by_value])
    for ladder in layout.ladders:
        mass, below = np.cumsum(probability[ladder.cells]), np.cumsum(urgency[ladder.cells])
        mass /= mass[-1] or 1
        weighs[ladder.cells] = below * (1 - mass) ** 2 + (below[-1] - below) * mass**2

    variance = uniform_filter1d(estimate.of(across_windows)[1] ** 2 * bursts, 3, mode="nearest")
    wanted = np.sqrt(np.maximum(variance, 0) * [max(weighs[window.cells].mean(), 0) for window in layout.windows])
    least = np.where([lacking[window.cells].any() for window in layout.windows], 2 * bursts, bursts)
    if not (error > allowed).any() or not wanted.any():
        return np.maximum(least, np.ceil(bursts * (1 if lacking.any() else GROWTH))).astype(np.int64)
    scales = np.geomspace(1e-3, 1e6, 400) * bursts.sum() / wanted.sum()
    plans = np.clip(scales[:, None] * wanted, least, STEEPEST_GROWTH * bursts)
    plan = plans[min(np.searchsorted(plans.sum(axis=1), GROWTH * bursts.sum()), len(plans) - 1)]
    return np.ceil(plan).astype(np.int64)
