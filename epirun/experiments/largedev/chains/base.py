"""What the sampler asks of a chain."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.support import widest_placement
from epirun.kernels.chains.contacts import NEVER, draw_all, infection_times, uniforms
from epirun.kernels.chains.rules import Rules


class Notes(NamedTuple):
    """Where a burst writes down what it sees."""

    counts: Array  # [2 layers, cell, column]
    parity: int  # of its window
    roams: bool
    period_balance: Array  # [watched node, 3]


class Burst(NamedTuple):
    """What came of a millisecond or so of moves."""

    value: int
    size: int
    moves: int
    better_tuning: float  # followed while the windows are being set up
    unfinished: int = 0


class Chain(ABC):
    tallies_flows = True  # or else only its visits
    reach: int  # flows to values this near are tallied one by one
    first_tuning: float
    scouting_stride = 0.25  # the bins by which a scout advances, over √(largest value)
    lingering = 1  # the bursts that a scout spends on a few bins
    scouting_penalty = 0.003
    first_bursts = 6  # of each window, in the round after the scouts
    longest_period = NEVER // 4  # in an extreme outbreak
    is_triggered = False  # some intervention starts at a level of prevalence
    keeps_lagging = True  # a gap between the two starts may outlast a round, so the weights allow for it
    triggering_peak = 0  # above 0, it starts an intervention, and a walker's second measure is its peak
    race_from = math.inf  # the value at which a rising scout must win a race against plain outbreaks
    watched = np.empty(0, np.uint32)  # the nodes whose periods are checked

    def __init__(self, arena: Arena) -> None:
        self.arena, self.contacts = arena, arena.contacts
        self.arc_count = len(arena.contacts.target)
        self.window_width = max(24, round(4 * math.sqrt(arena.size)))
        self.runs_per_move = 6 / (self.arc_count + 100)
        self.movable = self.contacts.seeds * self.contacts.seeds_move + arena.moving_immune

    def window_widths(self, values: Array) -> Array:
        return np.full(len(values), self.window_width)

    def walker_from(self, period: Array, delay: Array, placed: Array, rng: Array) -> Arrays:
        """From periods and delays in steps. A chain gives this, or its own typical and extreme walkers."""
        raise NotImplementedError

    def course(self, walker: Arrays, rng: np.random.Generator) -> tuple[Array, Array]:
        """For `outbreaks`: each node's time of infection and period; NEVER and 0 if it is spared."""
        raise NotImplementedError

    @abstractmethod
    def measure(self, walker: Arrays) -> tuple[int, int]:
        """The value, and the second measure: the final size, unless there is a `triggering_peak`."""

    @abstractmethod
    def walk(self, walker: Arrays, rules: Rules, notes: Notes, tuning: float, rng: Array) -> Burst: ...

    def typical_walker(self, rng: Array) -> Arrays:
        period, delay = np.empty(self.arena.size, np.int32), np.empty(self.arc_count, np.int32)
        draw_all(self.contacts, period, delay, rng)
        return self.walker_from(period, delay, self._random_placement(rng), rng)

    def extreme_walker(self, high: bool, rng: Array) -> Arrays:
        """An outbreak at the top or the bottom of the range, and at that end of all its variables."""
        arena, period = self.arena, np.ones(self.arena.size, np.int32)
        delay = np.full(self.arc_count, 1 if high or arena.outbreak.infection == 1 else 2, np.int32)
        if not high:
            return self.walker_from(period, delay, self._random_placement(rng), rng)
        placed = widest_placement(arena, np.random.default_rng(int(2**53 * uniforms(rng, 1)[0])))
        if arena.spec.observable == "final_size":  # above the mean that a period has if all its arcs are open
            longest = (1 + np.diff(self.contacts.start)) * self.contacts.recovery_wait
            period += np.minimum(longest, self.longest_period).astype(np.int32)
        elif arena.outbreak.recovery < 1:  # all recover just after the last is infected
            distance = np.nan_to_num(arena.distances(placed[: self.contacts.seeds]), posinf=0)
            period += (distance.max() - distance).astype(np.int32)
        return self.walker_from(period, delay, placed, rng)

    def starting_walker(self, high: bool, replica: int, rng: Array) -> Arrays:
        """An extreme outbreak. A chain that knows of a further slow mode sets the replicas apart in it."""
        return self.extreme_walker(high, rng)

    def _random_placement(self, rng: Array) -> Array:
        fixed = 0 if self.contacts.seeds_move else self.contacts.seeds
        drawn = np.argsort(uniforms(rng, self.arena.size - fixed))[: self.movable] if self.movable else ()
        return np.append(np.arange(fixed), fixed + np.array(drawn, int)).astype(np.int32)

    def _course_from(self, period: Array, delay: Array, placed: Array) -> Arrays:
        time, parent = infection_times(self.contacts, period, delay, placed)
        return {"time": time, "period": period * (time < NEVER), "parent": parent, "placed": placed}


def infected_curve(time: Array, period: Array) -> Array:
    """The number infected at each step, up to the first with none."""
    begin, end = time[period > 0], (time + period)[period > 0]
    return np.cumsum(np.bincount(begin, minlength=end.max() + 1) - np.bincount(end))
