"""From the replicas' tallies to ln P, with errors that show slow modes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.layout import Layout
from epirun.stats.balance import Links, components, flow_links, histogram_links, pin, solve_balance
from epirun.stats.jackknife import jackknife_error

NEGLIGIBLE = np.log(1e-4)  # a ladder whose share has fallen to this need not be followed further
CHANCE = 2.0  # a gap counts as a slow mode only by what exceeds this many errors
_LEAST_LOOSENESS = 1e-9


class Solution(NamedTuple):
    """For each cell."""

    smooth: Array  # ln P by the flows, up to a constant; where it is not known, the guess goes on
    unpinned: Array  # the same with its ladder's share; NaN where it is not known
    direct: Array  # the counts of the plain runs
    log_probability: Array  # corrected by those


class Estimate:
    """The last two rounds count. All before is burn-in."""

    def __init__(self, layout: Layout, states: Sequence[Arrays]) -> None:
        self.layout, self._states = layout, states
        rounds = ["", "earlier_"] if "earlier_tally" in states[0] else [""]
        everyone = range(len(states))
        self._sums: dict[str, Any] = {
            prefix: sum(state[f"{prefix}tally"] for state in states) for prefix in rounds
        }
        self._guess = states[0].get("guess", np.zeros(layout.cell_count))
        self.best = self._solve(rounds)
        self._guess = self.best.smooth
        self._left_out = [self._solve(rounds, [replica]) for replica in everyone]
        self._directions = [self._solve(rounds, everyone[start::2]) for start in (1, 0)]
        self._by_round = [self._solve([prefix]) for prefix in rounds] if len(rounds) > 1 else []

        ends = np.array([(window.cells.start, window.cells.stop - 1) for window in layout.windows])
        self.window_variance = self.of(lambda solution: np.diff(solution.smooth[ends])[:, 0])[1] ** 2
        self._looseness = np.full(layout.cell_count, _LEAST_LOOSENESS)
        for window, variance in zip(layout.windows, self.window_variance, strict=True):
            self._looseness[window.cells] += min(variance, 100) / window.width / 2
        self.best = self._pinned(self.best)
        for solutions in (self._left_out, self._directions, self._by_round):
            solutions[:] = map(self._pinned, solutions)

    def of(self, quantity: Callable[[Solution], Array]) -> tuple[Array, Array]:
        """A function of ln P, and its error: infinite where it is not known from both directions.

        To the jackknife over replicas comes whatever chance cannot explain of two gaps: between the replicas
        that started from opposite ends, and between the two rounds.
        """
        with np.errstate(invalid="ignore"):
            noise = jackknife_error(np.array([quantity(solution) for solution in self._left_out]))
            lag = np.maximum(self.half_gap(quantity) ** 2 - (CHANCE * noise) ** 2, 0)
            drift = np.zeros_like(noise)
            if self._by_round:
                half_gap = (quantity(self._by_round[0]) - quantity(self._by_round[1])) / 2
                drift = np.fmax(half_gap**2 - (CHANCE * noise) ** 2, 0)
        value, error = quantity(self.best), np.sqrt(noise**2 + np.maximum(lag, drift))
        return value, np.where(np.isnan(value), np.nan, np.nan_to_num(error, nan=np.inf, posinf=np.inf))

    def half_gap(self, quantity: Callable[[Solution], Array]) -> Array:
        return (quantity(self._directions[0]) - quantity(self._directions[1])) / 2

    def by_value(self, solution: Solution) -> Array:
        """ln P of the values bottom…top, summed over the ladders."""
        layout = self.layout
        parts = np.full((len(layout.ladders), layout.top - layout.bottom + 1), -np.inf)
        for part, ladder in zip(parts, layout.ladders, strict=True):
            part[ladder.bottom - layout.bottom :][: ladder.top - ladder.bottom + 1] = (
                solution.log_probability[ladder.cells]
            )
        if len(parts) > 1 and layout.split.low <= layout.split.high:
            shared = slice(layout.split.low - layout.bottom, layout.split.high - layout.bottom + 1)
            _drop_faded(parts[0, shared], parts[1, shared])
            _drop_faded(parts[1, shared][::-1], parts[0, shared][::-1])
        with np.errstate(invalid="ignore"):
            return np.logaddexp.reduce(parts, axis=0)

    def holes(self) -> Array:
        """Marks the cells that the replicas from one of the two ends have not visited."""
        tallies = [[state[f"{prefix}tally"] for prefix in self._sums] for state in self._states]
        visits = np.array([sum(t[:, :, t.shape[2] // 2].sum(axis=0) for t in own) for own in tallies])
        return np.minimum(visits[::2].sum(axis=0), visits[1::2].sum(axis=0)) == 0

    def share(self) -> Array:
        """Of each cell in the probability of its value; 1 where that is not known."""
        whole = self.by_value(self.best)[self.layout.value - self.layout.bottom]
        with np.errstate(invalid="ignore"):
            return np.where(np.isnan(whole), 1, np.nan_to_num(np.exp(self.best.log_probability - whole)))

    def _solve(self, rounds: Sequence[str], without: Sequence[int] = ()) -> Solution:
        left_out = [self._states[replica] for replica in without]
        parts = []
        for prefix in rounds:
            tally = self._sums[prefix] - sum(state[f"{prefix}tally"] for state in left_out)
            tally[tally < 1e-12 * self._sums[prefix]] = 0  # what rounding leaves of a subtraction
            parts += self._links(tally, prefix)
        links = Links.joined(*parts)
        direct = np.sum([state["direct"] for i, state in enumerate(self._states) if i not in without], axis=0)
        smooth, label = solve_balance(links, self._guess), components(links, self.layout.cell_count)
        known = np.full(len(smooth), np.nan)
        for ladder in self.layout.ladders:
            # Plain simulation gives the share of the cells that the flows have joined.
            runs = np.bincount(label[ladder.cells], direct[ladder.cells])
            if runs.any():
                joined = label == np.argmax(runs)
                known[joined] = smooth[joined] - logsumexp(smooth[joined]) + np.log(runs.max() / direct.sum())
        return Solution(smooth, known, direct, known)

    def _pinned(self, solution: Solution) -> Solution:
        pinned, direct = solution.unpinned.copy(), solution.direct
        for ladder in self.layout.ladders:
            cells = ladder.first_cell + np.flatnonzero(np.isfinite(pinned[ladder.cells]))
            pinned[cells] = pin(pinned[cells], self._looseness[cells[:-1]], direct[cells], direct.sum())
        return solution._replace(log_probability=pinned)

    def _links(self, tally: Array, prefix: str) -> list[Links]:
        if tally.shape[2] > 1:
            return [flow_links(layer) for layer in tally if layer.any()] or [flow_links(tally[0])]
        weights = np.mean([state[f"{prefix}log_weight"] for state in self._states], axis=0)
        window = -1 - np.arange(2 * self.layout.cell_count).reshape(2, -1)
        for number, each in enumerate(self.layout.windows):
            window[number % 2, each.cells] = number
        return [histogram_links(tally[parity, :, 0], weights[parity], window[parity]) for parity in (0, 1)]


def _drop_faded(part: Array, other: Array) -> None:
    """Count a ladder's unknown cells as empty, if they lie beyond where it has faded beside the other."""
    unknown = np.isnan(part)
    if unknown.any() and (last := int(np.argmax(unknown)) - 1) >= 0 and part[last] < other[last] + NEGLIGIBLE:
        part[unknown & np.isfinite(other)] = -np.inf
