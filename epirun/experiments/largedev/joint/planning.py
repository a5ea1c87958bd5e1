"""The next round: weights that even out the walk, and more moves where they lower the worst errors."""

import numpy as np
from scipy.ndimage import binary_dilation

from epirun.arrays import Array
from epirun.experiments.largedev.joint.estimate import Estimate
from epirun.experiments.largedev.joint.surface import extended, planes_of
from epirun.experiments.largedev.joint.tiles import Tiles
from epirun.experiments.largedev.joint.verdict import Verdict
from epirun.kernels.chains.tiling import UNTILTED, VISITS

GROWTH = 1.5  # of a round over the one before
LEAST_GROWTH, STEEPEST_GROWTH = 0.7, 4  # of the bursts of one window, whose variance is known only roughly
HOLE_GROWTH = 2  # of a window with groups that are not reached
URGENCY = 4  # a group counts as this power of its error over the tolerance, so that the worst few decide
MOST_URGENT = 2  # a larger one counts no more, or else a few slow groups would starve all others
TRACED_GROUPS = 64  # whose errors are traced back to the windows
WANTED_ENTRIES = 100  # into a tile that no walker has entered, in the next round
LARGEST_RAISE = 4.0  # of ln(weight) of such a tile, if it is wide
LEANING, STEEPEST_LEANING = 2.5, 0.2  # in ln(weight): across the widest tile, and for each count
ROAMING = 0.05  # the roamer's bursts, as a share of the windows'


def weights_for(tiles: Tiles, surface: Array) -> Array:
    """The slopes fall a little short, so that walkers lean towards the corner that decides a tile's sum."""
    plane = planes_of(extended(surface, tiles.middles), tiles, tiles.whole)
    leaning = min(LEANING / tiles.widest, STEEPEST_LEANING)
    plane[..., 1:] -= np.clip(plane[..., 1:], -leaning, leaning)
    return plane


def next_weights(estimate: Estimate) -> Array:
    """The last ones, less what they gave too much. A tile that no walker entered gets what it lacked."""
    tiles, pool = estimate.tiles, estimate.latest
    surface = pool.plane[..., 0] + tiles.log_area - estimate.log_visits
    is_missed = (pool.visits == 0) & (pool.inflow > 0)
    lacking = -np.log(np.minimum(pool.inflow[is_missed] / WANTED_ENTRIES, 1))
    # In a wide tile the walkers may only have been far from the side, so there the flow says little.
    surface[is_missed] += np.where(tiles.log_area[is_missed] > 0, np.minimum(lacking, LARGEST_RAISE), lacking)
    return weights_for(tiles, np.where(estimate.is_found, surface, np.nan))


def next_bursts(estimate: Estimate, verdict: Verdict, bursts: Array, least: int) -> Array:
    """For each window. With variance v/n after n bursts, the best n goes as √v."""
    tiles = estimate.tiles
    is_lacking = (verdict.is_wanted & ~np.isfinite(verdict.error))[tiles.group] & estimate.is_found
    has_hole = _by_window(tiles, binary_dilation(is_lacking)) > 0
    if verdict.objections or (
        verdict.is_moving and verdict.worst <= 1
    ):  # the errors do not say where moves are lacking
        return np.ceil(GROWTH * bursts).astype(np.int64)
    if verdict.worst <= 1:
        return np.where(has_hole, HOLE_GROWTH, 1) * bursts
    wanted = np.sqrt(_variance_by_window(estimate, verdict) * bursts) + 1e-30
    fewest = np.where(has_hole, HOLE_GROWTH * bursts, np.maximum(LEAST_GROWTH * bursts, least))
    scales = np.geomspace(1e-3, 1e3, 300) * bursts.sum() / wanted.sum()
    plans = np.clip(scales[:, None] * wanted, fewest, np.maximum(STEEPEST_GROWTH * bursts, bursts.mean()))
    plan = plans[min(np.searchsorted(plans.sum(axis=1), GROWTH * bursts.sum()), len(plans) - 1)]
    return np.ceil(plan).astype(np.int64)


def with_roamer(bursts: Array) -> Array:
    return np.append(bursts, np.ceil(ROAMING * bursts.sum())).astype(np.int64)


def _variance_by_window(estimate: Estimate, verdict: Verdict) -> Array:
    """What each window adds to the variance of the groups that are worst off, in units of their tolerance.

    To first order a replica's surplus of flow from one tile to another shifts a group by that surplus
    times the difference in the two tiles' response to the group.
    """
    tiles, pool, best = estimate.tiles, estimate.latest, estimate.best
    urgency = np.cumsum(np.minimum(verdict.relative_error, MOST_URGENT) ** URGENCY)
    groups = np.searchsorted(urgency, urgency[-1] * (np.arange(TRACED_GROUPS) + 0.5) / TRACED_GROUPS)
    is_member = (tiles.group.ravel() == groups[:, None]) & best.is_known
    log_share = np.where(is_member, best.log_probability - verdict.log_probability[groups, None], -np.inf)
    sources = np.exp(log_share).T / verdict.error[groups]
    response = estimate.balanced.response(sources)
    lever = response[tiles.neighbour] - response[:, None]  # [tile, neighbour, group]

    flows = pool.counts[..., :UNTILTED]
    back = flows[:, tiles.neighbour, np.arange(UNTILTED)[::-1]]
    # Of the two flows of a pair, the smaller decides.
    leverage = np.divide(back, flows + back, np.zeros(flows.shape), where=(tiles.neighbour >= 0) & (back > 0))
    variance = np.zeros(len(tiles.windows))
    for counts in pool.by_replica:
        share = counts[..., VISITS] / np.maximum(pool.counts[..., VISITS], 1)
        surplus = counts - share[..., None] * pool.counts
        shift = np.einsum("tn,tng->tg", (surplus[..., :UNTILTED] * leverage).sum(axis=0), lever)
        untilted = pool.counts[..., UNTILTED].sum(axis=0)
        shift += sources * (surplus[..., UNTILTED].sum(axis=0) / np.maximum(untilted, 1e-300))[:, None]
        variance += (_by_window(tiles, shift.reshape(*tiles.shape, -1)) ** 2).sum(axis=1)
    return variance


def _by_window(tiles: Tiles, values: Array) -> Array:
    return np.array([values[window.tiles].sum(axis=(0, 1)) for window in tiles.windows])
