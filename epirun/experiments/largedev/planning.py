"""The next round: weights that even out the walk, and more moves where they lower the worst errors."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.estimate import Estimate

LEAST_SHARE = 0.05  # a cell is visited this often even if the other ladder outweighs it
GROWTH = 1.5  # of a round over the one before
STEEPEST_GROWTH = 5  # of one window


def next_weights(estimate: Estimate, states: Sequence[Arrays]) -> Array:
    """1/P; more where the walk is slow (Trebst et al. 2004), less where the other ladder matters more."""
    weights, tally = -estimate.best.smooth, sum(state["tally"] for state in states).sum(axis=0)  # type: ignore[union-attr]
    cells, reach = len(tally), tally.shape[1] // 2
    if reach:
        jumps = np.arange(-reach, reach + 1)
        ahead = weights[np.clip(np.arange(cells)[:, None] + jumps, 0, cells - 1)]
        spread = (tally * np.exp(np.minimum(ahead - weights[:, None], 0))) @ jumps**2
        mobility = (spread + 1) / (tally[:, reach] + 1)
        weights = weights - 0.5 * uniform_filter1d(np.log(mobility), 5, mode="nearest")
    weights = weights + np.log(estimate.share() + LEAST_SHARE)
    return np.array([weights, weights])


def next_bursts(estimate: Estimate, allowed: Array, error: Array, bursts: Array) -> Array:
    """`allowed` and `error` are those of ln P, by value.

    An error made in a window passes to all values beyond it, unless plain runs pin those. With
    variance v/n after n bursts, the best n goes as √(v × what it weighs in the errors that are too large).
    """
    layout = estimate.layout
    by_value, direct = layout.value - layout.bottom, estimate.best.direct
    with np.errstate(invalid="ignore"):
        relative = np.nan_to_num(error / allowed, posinf=0)[by_value]
        urgency = np.nan_to_num(relative**6 * (estimate.share() / allowed[by_value]) ** 2)
    weighs, lacking = np.zeros(layout.cell_count), ~np.isfinite(error[by_value])
    for window, variance in zip(layout.windows, estimate.window_variance, strict=True):
        cells = window.ladder.cells
        runs, urgent = np.cumsum(direct[cells]), np.cumsum(urgency[cells])
        free_below, free_above = (1 / (1 + variance * beyond) for beyond in (runs, runs[-1] - runs))
        passed_on = urgent * free_below**2 + (urgent[-1] - urgent) * free_above**2
        weighs[window.cells] += passed_on[window.first - window.ladder.bottom :][: window.width]
        weighs[window.cells] += urgency[window.cells].sum() / 10  # pinned or not, its own bins gain

    variance = uniform_filter1d(estimate.window_variance * bursts, 3, mode="nearest")
    wanted = np.sqrt(
        np.maximum(variance, 0) * [max(weighs[window.cells].mean(), 0) for window in layout.windows]
    )
    if (holes := lacking & estimate.holes()).any():  # all beyond a hole is unknown too, but needs nothing
        lacking = holes
    least = np.where([lacking[window.cells].any() for window in layout.windows], 2, 1) * bursts
    if relative.max() <= 1 or not wanted.any():
        return np.ceil(least).astype(np.int64)
    scales = np.geomspace(1e-3, 1e6, 400) * bursts.sum() / wanted.sum()
    plans = np.clip(scales[:, None] * wanted, least, STEEPEST_GROWTH * bursts)
    plan = plans[min(np.searchsorted(plans.sum(axis=1), GROWTH * bursts.sum()), len(plans) - 1)]
    return np.ceil(plan).astype(np.int64)
