"""The three Markov chains behind one interface. A *walker* is one outbreak, as a chain keeps it."""

import math
from abc import ABC, abstractmethod
from threading import local
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.arena import Arena
from epirun.kernels.chains.contacts import NEVER, draw_all, infection_times
from epirun.kernels.chains.rules import Rules

LAST_BINS = 16  # below the top, where the peak waits for the farthest nodes
USUAL_CHANGES = 100.0  # of infection times, in one repair
MINOR_GROWTH = 32.0  # past this, a repair of a minor outbreak is most likely on its way to a major one


class Burst(NamedTuple):
    """What came of a few milliseconds of moves."""

    value: int
    size: int
    moves: int
    better_knob: float  # followed while the windows are being set up
    unfinished: int = 0


class Chain(ABC):
    reach: int  # the largest change of the value in a move
    columns: int  # of a tally: 2 × reach + 1 for flows, or 1 for visits alone
    first_knob: float
    lingering = 1  # the bursts that a scout spends on a few bins
    scouting_penalty = 0.003
    first_bursts = 6  # of each window, in the round after the scouts

    def __init__(self, arena: Arena) -> None:
        self.arena, self.contacts = arena, arena.contacts
        self.arc_count = len(arena.contacts.target)
        self.window_width = max(24, round(4 * math.sqrt(arena.size)))
        self.runs_per_move = 6 / (self.arc_count + 100)

    def window_widths(self, values: Array) -> Array:
        return np.full(len(values), self.window_width)

    @abstractmethod
    def walker_from(self, period: Array, delay: Array, rng: Array) -> Arrays: ...

    @abstractmethod
    def course(self, walker: Arrays) -> tuple[Array, Array]:
        """Each node's time of infection and period; NEVER and 0 if it is spared."""

    @abstractmethod
    def walk(self, walker: Arrays, rules: Rules, tally: Array, parity: int, knob: float, rng: Array) -> Burst:
        """`tally` has two layers, each for the cells of the ladder. `knob` is the window's own setting."""

    def typical_walker(self, rng: Array) -> Arrays:
        period, delay = np.empty(self.arena.size, np.int32), np.empty(self.arc_count, np.int32)
        draw_all(self.contacts, period, delay, rng)
        return self.walker_from(period, delay, rng)

    def measure(self, walker: Arrays) -> tuple[int, int]:
        """The value and the final size."""
        time, period = self.course(walker)
        size = int(np.count_nonzero(period))
        if self.arena.spec.observable == "final_size":
            return size, size
        return int(infected_curve(time, period).max()), size

    def _course_from(self, period: Array, delay: Array) -> Arrays:
        time, parent = infection_times(self.contacts, period, delay)
        return {"time": time, "period": period * (time < NEVER), "parent": parent}


def infected_curve(time: Array, period: Array) -> Array:
    """The number infected at each step, up to the first with none."""
    begin, end = time[period > 0], (time + period)[period > 0]
    return np.cumsum(np.bincount(begin, minlength=end.max() + 1) - np.bincount(end))


class FinalSizeChain(Chain):
    """Its knob is the usual final size, by which the length of a burst goes."""

    def __init__(self, arena: Arena) -> None:
        super().__init__(arena)
        self.reach = min(48, arena.size)
        self.columns, self.first_knob = 2 * self.reach + 1, arena.size

    def walker_from(self, period: Array, delay: Array, rng: Array) -> Arrays:
        return {"period": period, "delay": delay}

    def course(self, walker: Arrays) -> tuple[Array, Array]:
        course = self._course_from(walker["period"], walker["delay"])
        return course["time"], course["period"]

    def walk(self, walker: Arrays, rules: Rules, tally: Array, parity: int, knob: float, rng: Array) -> Burst:
        from epirun.kernels.chains.final_size import walk

        moves = 10_000 + int(min(3 * knob * (1 + self.arc_count / self.arena.size), 3e6))
        size = walk(self.contacts, walker["period"], walker["delay"], rules, tally[0], moves, rng)
        return Burst(size, size, moves, size)


class PeakSizeChain(Chain):
    """Its knob is the usual final size. Sweeps over all nodes pay only where many are infected."""

    def __init__(self, arena: Arena) -> None:
        super().__init__(arena)
        self.reach = min(20, arena.size)
        self.columns, self.first_knob = 2 * self.reach + 1, arena.size
        self.lingering = math.ceil(0.6 * arena.size ** (1 / 3))  # the tree of infections is slow to follow
        self.first_bursts = 3 * (1 + self.lingering)
        self._scratch, self._remote = local(), arena.remote_nodes(arena.size // 20 + 1)

    def window_widths(self, values: Array) -> Array:
        """At low peaks the first weights are poor, and a walker would keep to one end of a wide window."""
        return np.clip(8 * np.sqrt(values), 24, self.window_width)

    @property
    def delay(self) -> Array:
        """The delays of this thread's last burst, which its walker's times agree with."""
        return self._scratch.delay

    def walker_from(self, period: Array, delay: Array, rng: Array) -> Arrays:
        return self._course_from(period, delay)

    def course(self, walker: Arrays) -> tuple[Array, Array]:
        return walker["time"], walker["period"]

    def walk(self, walker: Arrays, rules: Rules, tally: Array, parity: int, knob: float, rng: Array) -> Burst:
        from epirun.kernels.chains.curve import Course
        from epirun.kernels.chains.peak_size import Mix, walk
        from epirun.kernels.chains.repair_moves import Limits

        n, scratch = self.arena.size, self._scratch
        if not hasattr(scratch, "delay"):
            # Even a single chain through all nodes would fit. Only the pages in use take memory.
            steps = min(8 * (n + 100) / self.arena.outbreak.recovery, NEVER / 4)
            scratch.curve = np.zeros(int(steps), np.uint32), np.zeros(n + 2, np.int64)
            scratch.delay = np.ones(self.arc_count, np.int32)
        # About as much time goes to either kind of move: repairs serve low peaks best, sweeps high ones.
        # Where few are infected, repairs take over, so that all bursts cost about the same.
        sweeps, repairs = round(4 * (1 + 1000 / n) * knob / n), (n + self.arc_count) * (1 - knob / n / 2)
        remote_sweeps = 16 if rules.last > n - LAST_BINS and n > 10 * LAST_BINS else 0
        limits = Limits(USUAL_CHANGES, math.inf if rules.major else MINOR_GROWTH)
        mix = Mix(sweeps, 2000 + int(min(repairs, 1e6)), limits, self._remote, remote_sweeps)
        course = Course(walker["time"], walker["period"], walker["parent"], *scratch.curve)
        peak, size = walk(self.contacts, course, scratch.delay, mix, rules, tally, rng)
        return Burst(peak, size, 3 * n * mix.sweeps + mix.repairs, (3 * knob + size) / 4)


class VectorChain(Chain):
    """Feld and Hartmann's. Its knob is B, the entries that a move redraws, tuned to half acceptance."""

    def __init__(self, arena: Arena) -> None:
        super().__init__(arena)
        self.t_max = arena.spec.t_max or arena.time_horizon()
        self.entries = self.t_max * arena.size
        self.window_width = max(self.window_width, arena.size // 8)  # its walkers are large
        self.reach, self.columns, self.first_knob = arena.size, 1, self.t_max
        self.scouting_penalty, self.runs_per_move = 0.3, 0.5
        self.burst_moves = min(100 + 40_000 // arena.size, 500)
        self.first_bursts = (
            500 * self.window_width // self.burst_moves
        )  # the next two match Wang–Landau's length

    def typical_walker(self, rng: Array) -> Arrays:
        from epirun.kernels.chains.vectors import Vectors, randomise

        vectors = Vectors(
            np.empty(self.entries, np.float32), np.empty(self.entries, bool), np.zeros(1, np.int64)
        )
        randomise(self.contacts, vectors, rng)
        return vectors._asdict()

    def walker_from(self, period: Array, delay: Array, rng: Array) -> Arrays:
        course = self._course_from(period, delay)
        return self.walker_with(course["time"], course["period"], rng)

    def walker_with(self, time: Array, period: Array, rng: Array) -> Arrays:
        """Random vectors, given that they lead to this outbreak."""
        walker, contacts, size, end = self.typical_walker(rng), self.contacts, self.arena.size, time + period
        for step in range(min(end[period > 0].max(), self.t_max)):
            resistance, recovers = (walker[name][step * size :][:size] for name in ("resistance", "recovers"))
            ill = (time <= step) & (step < end)
            recovers[ill] = end[ill] == step + 1
            active = np.repeat(ill, np.diff(contacts.start))
            exposure, caught = np.bincount(contacts.target, active * contacts.hazard, size), time == step + 1
            # An exponential number is one still, less a threshold that it has passed, or modulo one.
            resistance[caught] %= exposure[caught] * (1 - 1e-6)
            resistance += exposure * (1 + 1e-6) * (time > step + 1)
        return walker

    def course(self, walker: Arrays) -> tuple[Array, Array]:
        from epirun.kernels.chains.vectors import Vectors, course_of

        return course_of(self.contacts, Vectors(**walker))

    def walk(self, walker: Arrays, rules: Rules, tally: Array, parity: int, knob: float, rng: Array) -> Burst:
        from epirun.kernels.chains.vectors import Vectors, walk

        of_peak, moves = self.arena.spec.observable == "peak_size", self.burst_moves
        value, size, accepted, unfinished = walk(
            self.contacts, Vectors(**walker), of_peak, round(knob), rules, tally[parity], moves, rng
        )
        # Past a few entries for each node, redrawing costs more than the run.
        largest = min(self.entries, 4 * self.arena.size + self.t_max)
        return Burst(
            value, size, moves, min(max(knob * math.exp(accepted / moves - 0.5), 1), largest), unfinished
        )


def chain_for(arena: Arena) -> Chain:
    if arena.spec.method == "wang_landau":
        return VectorChain(arena)
    return PeakSizeChain(arena) if arena.spec.observable == "peak_size" else FinalSizeChain(arena)
