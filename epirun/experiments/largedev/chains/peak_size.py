"""The incremental chain for the peak."""

import math
from threading import local

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains.backbone import gateways, strongest_tree
from epirun.experiments.largedev.chains.base import Burst, Chain, Notes, infected_curve
from epirun.experiments.largedev.chains.guide import behind_weak_arcs, sights_for
from epirun.kernels.chains.aimed import Sights
from epirun.kernels.chains.contacts import NEVER
from epirun.kernels.chains.curve import Course
from epirun.kernels.chains.peak_size import Mix, walk
from epirun.kernels.chains.repair_moves import Limits, Shares
from epirun.kernels.chains.rules import Rules

REACH = 20
LAST_BINS = 16  # below the top, where the peak waits for the farthest nodes
REMOTE_SWEEPS = 16  # over the nodes on the way to those, for each sweep over all
USUAL_CHANGES = 100.0  # of infection times, in one repair
MINOR_GROWTH = 32.0  # past this, a repair of a minor outbreak is most likely on its way to a major one
SPARSE = 4  # those two hold up to this mean degree, and shrink where a node costs more
FORCED, FORCED_IF_WEAK = 0.06, 0.4  # of the offers to a node; the latter if some arcs are all but never open
WEAK = 1e-3  # the hazard of such an arc, over a mean period
PERIODS = 0.2  # the share of the repairs that change a period
LEAST_REPAIRS, MOST_REPAIRS = 2000, 1e6  # of a burst; the least is to make up for the cost of a call
GATEWAY_MOVES, MOST_GATEWAY_MOVES = 6, 0.05  # for each gateway in a burst; as a share of the repairs
DEEP_TAIL = 100  # decades
SLOPE_BINS = 8  # either way, over which the slope of the weights is taken
DILATIONS = 3  # for each sweep. With one initial case, its slides do their work


class PeakSizeChain(Chain):
    """Its tuning is the usual final size. Sweeps over all nodes pay only where many are infected."""

    def __init__(self, arena: Arena) -> None:
        super().__init__(arena)
        self.reach, self.first_tuning = min(REACH, arena.size), arena.size
        # The tree of infections is slow to follow a scout, but has less far to go in a shallow tail.
        depth = -math.log10(arena.spec.down_to) / DEEP_TAIL if arena.spec.down_to else 1
        self.lingering = math.ceil(0.6 * arena.size ** (1 / 3) * min(max(depth, 0.25), 1))
        self.first_bursts = 3 * (1 + self.lingering)
        self._scratch, self._remote = local(), arena.remote_nodes(arena.size // 20 + 1)
        self._thrift = min(max(SPARSE * arena.size / self.arc_count, 0.1), 1)
        is_weak = self.contacts.hazard.min() * (1 + self.contacts.recovery_wait) < WEAK
        self._forced = FORCED_IF_WEAK if is_weak else FORCED
        tree = strongest_tree(self.contacts)
        self._gateways, self._sights = gateways(self.contacts, tree), sights_for(self.contacts, tree)
        if self._sights.leads:
            self._gateways = np.union1d(self._gateways, behind_weak_arcs(self.contacts, tree))
        forced = self._forced * arena.size / (arena.size + self.arc_count)
        of_gateways = min(
            GATEWAY_MOVES * len(self._gateways) / (LEAST_REPAIRS + self.arc_count), MOST_GATEWAY_MOVES
        )
        self._shares = Shares(forced + of_gateways, of_gateways, PERIODS)
        self._handovers = min(8 * self.movable, arena.size // 2 + 1)

    def window_widths(self, values: Array) -> Array:
        """At low peaks the first weights are poor, and a walker would keep to one end of a wide window."""
        return np.clip(8 * np.sqrt(values), 24, self.window_width)

    @property
    def delay(self) -> Array:
        """The delays of this thread's last burst, which its walker's times agree with."""
        return self._scratch.delay

    def walker_from(self, period: Array, delay: Array, placed: Array, rng: Array) -> Arrays:
        return self._course_from(period, delay, placed)

    def course(self, walker: Arrays, rng: np.random.Generator) -> tuple[Array, Array]:
        return walker["time"], walker["period"]

    def measure(self, walker: Arrays) -> tuple[int, int]:
        time, period = walker["time"], walker["period"]
        return int(infected_curve(time, period).max()), int(np.count_nonzero(period))

    def _sights_under(self, rules: Rules) -> Sights:
        if not self._sights.leads:
            return self._sights
        weights, peaks = (
            rules.log_weight if rules.penalty else rules.flow_weight,
            np.arange(self.arena.size + 1),
        )
        low, high = (
            (np.clip(peaks + step, rules.lowest, rules.highest) + rules.offset).clip(0, len(weights) - 1)
            for step in (-SLOPE_BINS, SLOPE_BINS)
        )
        slope = (weights[high] - weights[low]) / np.maximum(high - low, 1)
        return self._sights._replace(slope=slope, log_chance=np.empty(self._sights.leads))

    def walk(self, walker: Arrays, rules: Rules, notes: Notes, tuning: float, rng: Array) -> Burst:
        n, scratch = self.arena.size, self._scratch
        if not hasattr(scratch, "delay"):
            # Even a single chain through all nodes would fit. Only the pages in use take memory.
            steps = min(8 * (n + 100) / self.arena.outbreak.recovery, NEVER / 4)
            scratch.curve = np.zeros(int(steps), np.uint32), np.zeros(n + 2, np.int64), int(steps)
            scratch.delay = np.ones(self.arc_count, np.int32)
        # About as much time goes to either kind of move: repairs serve low peaks best, sweeps high ones.
        # Where few are infected, repairs take over, so that all bursts cost about the same.
        sweeps = max(round(4 * (1 + 500 / n) * tuning / n), 1)
        repairs = LEAST_REPAIRS + min((n + self.arc_count) * (1 - tuning / n / 2), MOST_REPAIRS)
        if not rules.major:  # beside a dense core, most repairs of a minor outbreak begin to ignite that
            repairs *= self._thrift
        first, last = rules.first - rules.offset, rules.last - rules.offset
        is_at_top = last > n - LAST_BINS and first > n / 2 and n > 10 * LAST_BINS
        mix = Mix(
            sweeps=sweeps,
            repairs=int(repairs),
            forced=self._forced,
            dilations=DILATIONS * (self.contacts.seeds > 1),
            shares=self._shares,
            gateways=self._gateways,
            sights=self._sights_under(rules),
            handovers=self._handovers,
            limits=Limits(
                USUAL_CHANGES * self._thrift, math.inf if rules.major else MINOR_GROWTH * self._thrift
            ),
            remote=self._remote,
            remote_sweeps=REMOTE_SWEEPS * is_at_top,
        )
        course = Course(walker["time"], walker["period"], walker["parent"], *scratch.curve)
        peak, size = walk(
            self.contacts, course, walker["placed"], scratch.delay, mix, rules, notes.counts, rng
        )
        return Burst(peak, size, 3 * n * mix.sweeps + mix.repairs, (3 * tuning + size) / 4)
