"""One independent copy of the sampler: a walker in each window, one that roams each ladder, and a tally."""

import math
from functools import cached_property
from typing import Self

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.chains import Burst, Chain, Notes
from epirun.experiments.largedev.layout import Layout, Window
from epirun.experiments.largedev.rounds import FIRST_TRUSTED_ROUND
from epirun.experiments.largedev.state import Collection, Phase, ReplicaState, ScoutNotes, Tally, WalkersState
from epirun.kernels.chains.contacts import uniforms
from epirun.kernels.chains.rules import Rules
from epirun.kernels.random import new_stream
from epirun.kernels.runs import Runs
from epirun.machine import require_memory

SCOUT = -1  # the extra walker, which finds the first outbreak of each window
LEAST_DIRECT_RUNS = 200


class Walkers:
    """The walkers of a replica, their turns, and its plain runs."""

    chain: Chain
    index: int
    state: WalkersState

    def walker(self, number: int) -> Arrays:
        row = self.state.row[number]
        return {name: rows[row] for name, rows in self.state.walkers.items()}

    def measures(self, number: int) -> Array:
        return self.state.measures[self.state.row[number]]

    def place(self, number: int, walker: Arrays, measures: Array | tuple[int, int]) -> None:
        for name, array in self.walker(number).items():
            array[...] = walker[name]
        self.measures(number)[:] = measures

    def next_walker(self) -> int:
        """Pass over the walkers again and again, so that each gets its bursts evenly spaced."""
        state, bursts = self.state, self.state.bursts.tolist()
        passes = max(bursts)
        state.attempt += 1
        while True:
            turn, number = divmod(state.step, len(bursts))
            state.step += 1
            if (turn + 1) * bursts[number] // passes > turn * bursts[number] // passes:
                return number

    def _accepts(self, gain: float) -> bool:
        return gain >= 0 or uniforms(self.state.rng, 1)[0] < math.exp(gain)

    def due_direct_runs(self, purpose: str) -> Runs | None:
        """Keep the plain runs in step with the moves, at about a fifth of the time."""
        done = int(self.state.direct.sum())
        due = LEAST_DIRECT_RUNS + int(self.state.moves * self.chain.runs_per_move)
        if due - done < LEAST_DIRECT_RUNS:
            return None
        return self.chain.arena.direct_runs(f"{purpose} {self.index}", done, due - done)


class Replica(Walkers):
    """Walkers are numbered as the layout's `ranges`: the windows, then the roamers."""

    state: ReplicaState

    def __init__(self, chain: Chain, layout: Layout, index: int, state: ReplicaState) -> None:
        self.chain, self.layout, self.index, self.state = chain, layout, index, state

    @classmethod
    def new(cls, chain: Chain, layout: Layout, index: int) -> Self:
        spec, rows, cells = chain.arena.spec, len(layout.ranges) + 1, layout.cell_count
        rng = new_stream(spec.dynamics_key(spec.observable, spec.method), index)
        walker = chain.typical_walker(rng)
        size = 2 * spec.replicas * rows * sum(array.nbytes for array in walker.values())
        require_memory(size, f"the {spec.method} method on this network", "use fewer replicas or nodes")
        columns = 2 * chain.reach + 1 + layout.block_count * chain.tallies_flows
        tally, earlier = (
            Tally(
                np.zeros((2, cells, columns)),
                np.zeros((2, cells)),
                np.zeros(cells),
                np.zeros((rows, len(chain.watched), 3)),
            )
            for _ in range(2)
        )
        scout = ScoutNotes(
            rise=np.full(cells, np.nan),
            least_cost=np.full((cells, 2), np.inf),
            seen=np.zeros(cells, bool),
            slope=0.0,
            settled_at=0,
            penalty=np.ones(len(layout.windows)),
            age=np.zeros(len(layout.windows)),
        )
        state = ReplicaState(
            phase=Phase.SCOUTING,
            bottom=layout.bottom,
            top=layout.top,
            rng=rng,
            walkers={name: np.zeros((rows, *array.shape), array.dtype) for name, array in walker.items()},
            row=np.arange(rows),
            measures=np.zeros((rows, 2), np.int64),
            tuning=np.full(rows, float(chain.first_tuning)),
            bursts=np.zeros(rows - 1, np.int64),
            met=np.zeros(len(layout.windows), bool),
            direct=np.zeros((2, spec.counted_size + 1), np.int64),
            guess=np.zeros(cells),
            tally=tally,
            earlier=earlier,
            scout=scout,
            kept=Collection.none(),
        )
        return cls(chain, layout, index, state)

    def value(self, number: int) -> int:
        return self.layout.clip(int(self.measures(number)[0]))

    def fits(self, number: int, window: Window) -> bool:
        """Whether the walker has a value of this window, and is of its ladder's kind."""
        value, second = self.measures(number).tolist()
        return (
            window.holds(self.layout.clip(value))
            and self.layout.is_major(value, second) == window.ladder.major
        )

    def release_roamers(self) -> None:
        """Each starts as a copy of the walker in the middle of its ladder."""
        windows = self.layout.windows
        for number, roamer in enumerate(self.layout.roamers, len(windows)):
            own = [n for n, window in enumerate(windows) if window.ladder == roamer.ladder]
            self.place(number, self.walker(own[len(own) // 2]), self.measures(own[len(own) // 2]))
            self.state.tuning[number] = self.state.tuning[own].mean()

    def burst(
        self, number: int, window: Window, log_weight: Array, tallied: bool, penalty: float = 0.0
    ) -> Burst:
        """Move walker `number` within `window`. One that has yet to find its way there tallies nothing."""
        state, layout = self.state, self.layout
        tally = state.tally if tallied and self.fits(number, window) else self._unread
        rules = Rules(
            split=layout.split,
            major=window.ladder.major,
            lowest=layout.bottom,
            highest=layout.top,
            offset=window.ladder.offset,
            first=window.cells.start,
            last=window.cells.stop - 1,
            reach=self.chain.reach,
            block=layout.block,
            log_weight=log_weight,
            flow_weight=state.tally.flow_weight,
            penalty=float(penalty),
            least_cost=state.scout.least_cost,
        )
        notes = Notes(tally.counts, number % 2, number >= len(layout.windows), tally.period_balance[number])
        burst = self.chain.walk(self.walker(number), rules, notes, state.tuning[number], state.rng)
        self.measures(number)[:] = burst.value, burst.size
        state.moves += burst.moves
        state.unfinished += burst.unfinished
        return burst

    @cached_property
    def _unread(self) -> Tally:
        return self.state.tally.emptied(self.state.tally.flow_weight)

    def sample(self, number: int, penalty: float = 0.0) -> Burst:
        """A burst, then an exchange of places with another walker."""
        weights, windows = self.state.tally.log_weight, self.layout.windows
        burst = self.burst(number, self.layout.ranges[number], weights[number % 2], True, penalty)
        if number >= len(windows):
            self._roam(number)
        elif number + 1 < len(windows) and windows[number].ladder == windows[number + 1].ladder:
            self._exchange(number, number + 1)
            if self.state.round >= FIRST_TRUSTED_ROUND:
                self._replace_if_stranded(number, number + 1)
                self._replace_if_stranded(number + 1, number)
        return burst

    def _replace_if_stranded(self, number: int, neighbour: int) -> None:
        """A walker that has not found its window by now is trapped, as with its peak in a second wave.

        It has tallied nothing, so a copy of its neighbour in its place is still part of the burn-in.
        """
        window = self.layout.windows[number]
        if not self.fits(number, window) and self.fits(neighbour, window):
            self.place(number, self.walker(neighbour), self.measures(neighbour))

    def _roam(self, number: int) -> None:
        """Offer the roamer a wholly new outbreak, then let it trade places with a window where it stands.

        A roamer can make jumps of any length. So it carries outbreaks of other kinds into the windows, such
        as those in which another community is infected.
        """
        layout, ladder = self.layout, self.layout.ranges[number].ladder
        weights = self.state.tally.log_weight[number % 2]
        fresh = self.chain.typical_walker(self.state.rng)
        value, size = measures = self.chain.measure(fresh)
        if layout.is_major(value, size) == ladder.major:
            gain = weights[layout.clip(value) + ladder.offset] - weights[self.value(number) + ladder.offset]
            if self._accepts(gain):
                self.place(number, fresh, measures)
        parity, value = int(uniforms(self.state.rng, 1)[0] < 0.5), self.value(number)
        for other, window in enumerate(layout.windows):
            if window.ladder is ladder and window.holds(value):
                self.state.met[other] = True
                if other % 2 == parity:
                    self._exchange(number, other)

    def _exchange(self, one: int, other: int) -> None:
        ranges, weights = self.layout.ranges, self.state.tally.log_weight
        mine, theirs = self.value(one), self.value(other)
        if all(self.fits(number, ranges[place]) for number in (one, other) for place in (one, other)):
            here, there = mine + ranges[one].ladder.offset, theirs + ranges[one].ladder.offset
            gain = weights[one % 2, there] - weights[one % 2, here]
            if self._accepts(gain - (weights[other % 2, there] - weights[other % 2, here])):
                self.state.row[[one, other]] = self.state.row[[other, one]]

    def simulate_directly(self) -> None:
        if runs := self.due_direct_runs("direct"):
            values = getattr(runs, self.chain.arena.spec.observable)
            second = runs.peak_size if self.chain.triggering_peak else runs.final_size
            np.add.at(self.state.direct, (self.layout.is_major(values, second).astype(int), values), 1)
