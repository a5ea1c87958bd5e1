"""From the replicas' tallies to ln P, with errors that show slow modes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import logsumexp

from epirun.arrays import Array
from epirun.experiments.largedev.layout import Layout
from epirun.experiments.largedev.pools import Pool, pools_of
from epirun.experiments.largedev.state import ReplicaState
from epirun.stats.balance import Links, components, solve_balance, step_variance
from epirun.stats.jackknife import jackknife_error
from epirun.stats.pinning import Jumps, cut_covariance, cuts_at, pin

NEGLIGIBLE = np.log(1e-4)  # a ladder whose share has fallen to this need not be followed further
CHANCE = 2.0  # a gap counts as a slow mode only by what exceeds this many errors
# Variances of ln P: the least from one cell to the next, that where no flow joins them, and that above which
# a cell counts as unknown.
_TIGHT, _UNLINKED, _UNKNOWN = 1e-7, 1e4, 1e3
_STANDING_OUT, _NEARBY_STEPS = 10, 15  # a step is loose if its variance is so many times that of those nearby


class Slopes(NamedTuple):
    """What some of the tallies say from the flows between nearby cells alone."""

    smooth: Array  # ln P up to a constant; where it is not known, the guess goes on
    component: Array  # of the cells that flows join both ways; −1 for a cell that is joined to none
    direct: Array  # the counts of the plain runs
    jumps: dict[int, Jumps]  # by pool


class Solution(NamedTuple):
    """For each cell."""

    log_probability: Array  # NaN where it is not known
    everywhere: Array  # the same, with guesses for those
    by_chains: Array  # without the plain runs, but for the shares of the ladders


class Estimate:
    """The last two rounds count. All before is burn-in."""

    def __init__(self, layout: Layout, states: Sequence[ReplicaState], reach: int, guess: Array) -> None:
        self.layout, self.pools, self._guess = layout, pools_of(layout, states, reach), guess
        self._direct = np.array([layout.by_cell(state.direct) for state in states])
        self.direct, everyone = self._direct.sum(axis=0), range(len(states))
        best, links = self._slopes(self.pools)
        self._guess = best.smooth
        rounds = [[pool for pool in self.pools if pool.is_latest == latest] for latest in (True, False)]
        left_out = [self._slopes(self.pools, [replica])[0] for replica in everyone]
        directions = [self._slopes(self.pools, everyone[start::2])[0] for start in (1, 0)]
        by_round = [self._slopes(pools)[0] for pools in rounds if all(rounds)]

        def error_of(quantity: Callable[[Array], Array]) -> Array:
            return error_with_gaps(
                *([quantity(each.smooth) for each in group] for group in (left_out, directions, by_round))
            )

        ends = np.array([(window.cells.start, window.cells.stop - 1) for window in layout.windows])
        self.window_variance = error_of(lambda x: np.diff(x[ends])[:, 0]) ** 2
        self._looseness = self._find_looseness(step_variance(links, best.smooth), error_of(np.diff) ** 2)
        self._covariances = self._weigh_cuts(best, left_out)
        self.best = self._solve(best)
        self._left_out, self._directions, self._by_round = (
            [self._solve(slopes) for slopes in group] for group in (left_out, directions, by_round)
        )
        self._jumps = best.jumps
        # By how much ln P falls short of the estimate, for the replicas that started low and high.
        self.lags = [best.smooth - each.smooth for each in directions]

    def of(self, quantity: Callable[[Solution], Array]) -> tuple[Array, Array]:
        """A function of ln P, and its error: infinite where it is not known from both directions."""
        groups = self._left_out, self._directions, self._by_round
        value, error = quantity(self.best), error_with_gaps(*(list(map(quantity, group)) for group in groups))
        return value, np.where(np.isnan(value), np.nan, np.nan_to_num(error, nan=np.inf, posinf=np.inf))

    def half_gap(self, quantity: Callable[[Solution], Array]) -> Array:
        return (quantity(self._directions[0]) - quantity(self._directions[1])) / 2

    def jump_imbalance(self) -> tuple[Array, Array]:
        """At each cut that long jumps cross, ln(upwards / downwards) under the estimate, and its error."""
        cuts = [cuts_at(self._jumps[pool], self.best.everywhere) for pool in self._covariances]
        errors = [
            np.sqrt(np.diag(covariance) + each.doubt**2)
            for each, covariance in zip(cuts, self._covariances.values(), strict=True)
        ]
        return np.concatenate([[], *(each.imbalance for each in cuts)]), np.concatenate([[], *errors])

    def by_value(self, solution: Solution) -> Array:
        """ln P of the values bottom…top, summed over the ladders."""
        layout = self.layout
        parts = np.full((len(layout.ladders), layout.top - layout.bottom + 1), -np.inf)
        for part, ladder in zip(parts, layout.ladders, strict=True):
            part[layout.value[ladder.cells] - layout.bottom] = solution.log_probability[ladder.cells]
        minor, major = layout.ladders[0], layout.ladders[-1]
        if len(parts) > 1 and major.bottom <= minor.top:
            shared = slice(major.bottom - layout.bottom, minor.top - layout.bottom + 1)
            _drop_faded(parts[0, shared], parts[1, shared])
            _drop_faded(parts[1, shared][::-1], parts[0, shared][::-1])
        with np.errstate(invalid="ignore"):
            return np.logaddexp.reduce(parts, axis=0)

    def holes(self) -> Array:
        """Marks the cells that the replicas from one of the two ends have not visited."""
        visits = np.zeros((2, self.layout.cell_count))
        for pool in self.pools:
            for replica, tally in pool.tallies.items():
                visits[replica % 2] += tally.counts[:, :, pool.reach].sum(axis=0)
        return visits.min(axis=0) == 0

    def share(self) -> Array:
        """Of each cell in the probability of its value; 1 where that is not known."""
        whole = self.by_value(self.best)[self.layout.value - self.layout.bottom]
        with np.errstate(invalid="ignore"):
            return np.where(np.isnan(whole), 1, np.nan_to_num(np.exp(self.best.log_probability - whole)))

    def _slopes(self, pools: Sequence[Pool], without: Sequence[int] = ()) -> tuple[Slopes, Links]:
        parts, jumps = [], {}
        for pool in pools:
            counts = pool.counts(without)
            parts += pool.links(counts)
            if (long_ones := pool.jumps(counts)) is not None:
                jumps[id(pool)] = long_ones
        links, direct = Links.joined(*parts), np.delete(self._direct, without, axis=0).sum(axis=0)
        label = components(links, self.layout.cell_count)
        label[(np.bincount(label)[label] == 1) & (direct == 0)] = -1
        return Slopes(solve_balance(links, self._guess), label, direct, jumps), links

    def _find_looseness(self, if_independent: Array, measured: Array) -> Array:
        """The counts say where in a window the slope is least certain, and the replicas by how much."""
        stretch, cover = np.zeros(len(measured)), np.zeros(len(measured))
        for window, variance in zip(self.layout.windows, self.window_variance, strict=True):
            steps = slice(window.cells.start, window.cells.stop - 1)
            stretch[steps] += variance / max(if_independent[steps].sum(), _TIGHT)
            cover[steps] += 1
        # Most of what is measured from one cell to the next is each cell's own noise, which does not add up.
        stands_out = measured - _STANDING_OUT * median_filter(measured, _NEARBY_STEPS)
        looseness = np.maximum(if_independent * np.maximum(stretch / np.maximum(cover, 1), 1), stands_out)
        return np.clip(looseness, _TIGHT, _UNKNOWN / 100)

    def _weigh_cuts(self, best: Slopes, left_out: Sequence[Slopes]) -> dict[int, Array]:
        def covariances(x: Array, error: Callable[[int], Array]) -> dict[int, Array]:
            return {
                pool: cut_covariance(cuts_at(jumps, x), error(pool)) for pool, jumps in best.jumps.items()
            }

        def measured(pool: int) -> Array:
            lacking = np.full(self.layout.block_count - 1, np.nan)
            found = [cuts_at(s.jumps[pool], x).imbalance if pool in s.jumps else lacking for s in left_out]
            return jackknife_error(np.array(found))

        self._covariances = covariances(best.smooth, lambda pool: np.zeros(self.layout.block_count - 1))
        x = self._pin(best, best.direct > -1)[1]
        return covariances(x, measured)

    def _solve(self, slopes: Slopes) -> Solution:
        known, everywhere = self._pin(slopes, np.ones(self.layout.cell_count, bool))
        anchors = np.zeros(self.layout.cell_count, bool)
        for ladder in self.layout.ladders:
            anchors[ladder.first_cell + np.argmax(slopes.direct[ladder.cells])] = True
        by_chains = self._pin(slopes, anchors & (slopes.direct > 0))[0]
        for ladder in self.layout.ladders:
            cells = ladder.first_cell + np.flatnonzero(np.isfinite(by_chains[ladder.cells]))
            if runs := slopes.direct[cells].sum():
                by_chains[cells] += np.log(runs / slopes.direct.sum()) - logsumexp(by_chains[cells])
        return Solution(known, everywhere, by_chains)

    def _pin(self, slopes: Slopes, counted: Array) -> tuple[Array, Array]:
        """ln P where it is known, and everywhere, given the plain runs in the `counted` cells."""
        label, runs = slopes.component, slopes.direct.sum()
        joined = np.flatnonzero(label >= 0)
        looseness = self._looseness.copy()
        looseness[joined[:-1][np.diff(label[joined]) != 0]] = _UNLINKED
        looseness[[ladder.first_cell - 1 for ladder in self.layout.ladders[1:]]] = _UNLINKED
        # To start from, each component gets its share of the runs, or else moves with its neighbour.
        shift = np.full(len(label), np.nan)
        for component in np.unique(label[slopes.direct > 0]):
            own = label == component
            shift[own] = np.log(slopes.direct[own].sum() / runs) - logsumexp(slopes.smooth[own])
        x = slopes.smooth.copy()
        for ladder in self.layout.ladders:
            x[ladder.cells] += _filled(shift[ladder.cells], -x[ladder.cells].max() - np.log(runs))
        counted = counted & (label >= 0)
        jumps = [(jumps, self._covariances[pool]) for pool, jumps in slopes.jumps.items()]
        pinned = pin(x, looseness, slopes.direct * counted, runs * counted, jumps)
        known = (label >= 0) & (pinned.variance < _UNKNOWN)
        return np.where(known, pinned.log_probability, np.nan), pinned.log_probability


def error_with_gaps(
    left_out: Sequence[Array], directions: Sequence[Array], by_round: Sequence[Array]
) -> Array:
    """To the jackknife over replicas comes whatever chance cannot explain of two gaps: between the replicas
    that started from opposite ends, and between the two rounds.
    """
    with np.errstate(invalid="ignore"):
        noise = jackknife_error(np.array(left_out))
        lag = np.maximum(((directions[0] - directions[1]) / 2) ** 2 - (CHANCE * noise) ** 2, 0)
        drift = np.fmax(((by_round[0] - by_round[1]) / 2) ** 2 - (CHANCE * noise) ** 2, 0) if by_round else 0
        return np.sqrt(noise**2 + np.maximum(lag, drift))


def _filled(values: Array, default: float) -> Array:
    """Each NaN takes the last number before it, or the first of all."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.full(len(values), default)
    return values[known[np.maximum(np.searchsorted(known, np.arange(len(values)), "right") - 1, 0)]]


def _drop_faded(part: Array, other: Array) -> None:
    """Count a ladder's unknown cells as empty, if they lie beyond where it has faded beside the other."""
    unknown = np.isnan(part)
    if unknown.any() and (last := int(np.argmax(unknown)) - 1) >= 0 and part[last] < other[last] + NEGLIGIBLE:
        part[unknown & np.isfinite(other)] = -np.inf
