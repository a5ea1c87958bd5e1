"""The next round: weights that even out the walk, and more moves where they lower the worst errors."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from epirun.arrays import Array
from epirun.experiments.largedev.estimate import Estimate
from epirun.experiments.largedev.layout import Layout
from epirun.experiments.largedev.state import ReplicaState

GROWTH = 1.5  # of a round over the one before; two rounds are then over half of all the work
FAR_GROWTH = 2.5  # while the errors are several times too large, so that fewer rounds are thrown away
# A window's variance is known only roughly. So its bursts change by these factors, or up to the mean.
LEAST_GROWTH, STEEPEST_GROWTH = 0.6, 8
LEAST_BURSTS = 3
HOLE_GROWTH = 2  # of a window with cells that are not reached, or up to the mean
LEAST_SHARE = 0.05  # a cell is visited this often even if the other ladder outweighs it
SMOOTHED_CELLS, SMOOTHED_WINDOWS = 5, 3  # noisy measurements are averaged over so many
URGENCY = 4  # a bin counts as this power of its error over the tolerance, so that the worst few decide
OWN_GAIN = 0.1  # what a window's own bins gain from its moves even where plain runs pin them
WANTED_ENTRIES = 100  # into a cell that no walker has entered, in the next round
LEAST_LAG = 1.5  # of ln P across a window, that the weights allow for; less may well be chance
# The roamers' bursts, as a share of the windows': the least, and that if they get everywhere on their ladder.
LEAST_ROAMING, MOST_ROAMING = 0.1, 0.6
ROAMED_WINDOWS = 10  # on a longer ladder a roamer seldom gets from end to end, and its share shrinks


def scouts_guess(states: Sequence[ReplicaState]) -> Array:
    """ln P up to a constant, from the weights with which the scouts got over the range."""
    rises = np.ma.masked_invalid([state.scout.rise[:-1] for state in states])
    rise = np.ma.median(rises, axis=0).filled(np.nan)
    known = np.flatnonzero(np.isfinite(rise))
    rise = np.interp(np.arange(len(rise)), known, rise[known]) if len(known) else np.zeros(len(rise))
    return -np.append(0, np.cumsum(rise))


def next_guess(estimate: Estimate) -> Array:
    """The estimate, lowered in the cells that no walker entered, by what the flows into them lacked."""
    inflow, visits = np.zeros((2, estimate.layout.cell_count))
    for pool in estimate.pools:
        counts, cells = pool.counts().sum(axis=0), len(inflow)
        visits += counts[:, pool.reach]
        if pool.is_latest and pool.reach:
            ends = np.arange(cells)[:, None] + np.arange(-pool.reach, pool.reach + 1)
            inflow += np.bincount(ends.clip(0, cells - 1).ravel(), counts[:, : ends.shape[1]].ravel(), cells)
    lacking = np.log(np.clip(inflow / WANTED_ENTRIES, 1e-300, 1))
    shift = np.zeros(len(visits))
    edges = np.flatnonzero(np.diff(visits == 0, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2):
        if inflow[first:stop].any():
            shift[first:stop] = lacking[first:stop].max()
    return estimate.best.everywhere + shift


def next_weights(estimate: Estimate, guess: Array, bursts: Array) -> Array:
    """1/P; more where the walk is slow (Trebst et al. 2004), less where the other ladder matters more."""
    weights, pool = -guess, estimate.pools[0]
    if reach := pool.reach:
        flows, cells = pool.counts().sum(axis=0)[:, : 2 * reach + 1], np.arange(len(weights))
        jumps, change = np.arange(-reach, reach + 1), weights - pool.flow_weight
        ahead = change[np.clip(cells[:, None] + jumps, 0, cells[-1])] - change[:, None]
        visits = flows[:, reach]
        # The flows as they would be under the new weights, if those made none larger.
        mobility = ((flows * np.exp(np.minimum(ahead, 0))) @ jumps**2 + 1) / (visits + 1)
        mobility[visits == 0] = np.median(mobility[visits > 0])
        weights = weights - 0.5 * uniform_filter1d(np.log(mobility), SMOOTHED_CELLS, mode="nearest")
        # Roamers are to spend their time where the windows do.
        middles = [window.middle + window.ladder.offset for window in estimate.layout.windows]
        weights += np.interp(cells, middles, np.log(bursts))
    return weights + np.log(estimate.share() + LEAST_SHARE)


def allowance_for(layout: Layout, lag: Array) -> Array:
    """Further ln(weight) for replicas that lag, whose walkers would else keep to one end of their windows."""
    is_steep = np.zeros(layout.cell_count - 1, bool)
    for window in layout.windows:
        first, last = window.cells.start, window.cells.stop - 1
        is_steep[first:last] |= abs(lag[last] - lag[first]) > LEAST_LAG
    # Where they have no flow between two cells, the lag jumps. As a weight, that would be a wall.
    return np.append(0, np.cumsum(median_filter(np.diff(lag), SMOOTHED_CELLS, mode="mirror") * is_steep))


def next_bursts(estimate: Estimate, allowed: Array, error: Array, bursts: Array) -> Array:
    """For each window. `allowed` and `error` are those of ln P, by value.

    An error made in a window passes to all values beyond it, unless plain runs pin those. With
    variance v/n after n bursts, the best n goes as √(v × what it weighs in the errors that are too large).
    """
    layout, direct = estimate.layout, estimate.direct
    by_value = layout.value - layout.bottom
    with np.errstate(invalid="ignore"):
        relative = np.nan_to_num(error / allowed, posinf=0)[by_value]
        urgency = np.nan_to_num(relative**URGENCY * (estimate.share() / allowed[by_value]) ** 2)
    weighs, lacking = np.zeros(layout.cell_count), ~np.isfinite(error[by_value])
    for window, variance in zip(layout.windows, estimate.window_variance, strict=True):
        cells = window.ladder.cells
        runs, urgent = np.cumsum(direct[cells]), np.cumsum(urgency[cells])
        free_below, free_above = (1 / (1 + variance * beyond) for beyond in (runs, runs[-1] - runs))
        passed_on = urgent * free_below**2 + (urgent[-1] - urgent) * free_above**2
        weighs[window.cells] += passed_on[window.first - window.ladder.bottom :][: window.width]
        weighs[window.cells] += OWN_GAIN * urgency[window.cells].sum()

    variance = uniform_filter1d(estimate.window_variance * bursts, SMOOTHED_WINDOWS, mode="nearest")
    wanted = np.sqrt(np.maximum(variance * [weighs[window.cells].mean() for window in layout.windows], 0))
    if (holes := lacking & estimate.holes()).any():  # all beyond a hole is unknown too, but needs nothing
        lacking = holes
    has_hole = [lacking[window.cells].any() for window in layout.windows]
    searching = np.maximum(HOLE_GROWTH * bursts, int(bursts.mean()))
    if relative.max() <= 1 or not wanted.any():
        return np.where(has_hole, searching, bursts)
    least = np.where(has_hole, searching, np.maximum(LEAST_GROWTH * bursts, LEAST_BURSTS))
    scales = np.geomspace(1e-3, 1e6, 400) * bursts.sum() / wanted.sum()
    plans = np.clip(scales[:, None] * wanted, least, np.maximum(STEEPEST_GROWTH * bursts, bursts.mean()))
    growth = np.clip(relative.max() / 2, GROWTH, FAR_GROWTH)
    plan = plans[min(np.searchsorted(plans.sum(axis=1), growth * bursts.sum()), len(plans) - 1)]
    return np.ceil(plan).astype(np.int64)


def with_roamers(layout: Layout, bursts: Array, states: Sequence[ReplicaState]) -> Array:
    """The windows' bursts, and after them the roamers'. These get more, the more of the windows they met."""
    met = np.mean([state.met for state in states], axis=0)
    roaming = []
    for roamer in layout.roamers:
        own = [number for number, window in enumerate(layout.windows) if window.ladder == roamer.ladder]
        share = LEAST_ROAMING + (MOST_ROAMING - LEAST_ROAMING) * met[own].mean() ** 2
        roaming.append(np.ceil(share * bursts[own].sum() * min(ROAMED_WINDOWS / len(own), 1)))
    return np.append(bursts, roaming).astype(np.int64)
