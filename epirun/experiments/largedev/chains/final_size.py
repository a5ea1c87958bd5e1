"""The incremental chain for the final size. Time does not matter to it, so it takes any law of periods."""

import math

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains.backbone import gateways, strongest_tree
from epirun.experiments.largedev.chains.base import Burst, Chain, Notes
from epirun.experiments.largedev.chains.guide import guide_for
from epirun.experiments.largedev.support import widest_placement
from epirun.kernels.chains.cluster import draw_all_arcs, final_size
from epirun.kernels.chains.contacts import SURE, uniforms
from epirun.kernels.chains.final_size import Sweeps, walk
from epirun.kernels.chains.rules import Rules
from epirun.kernels.period_table import PeriodTable
from epirun.model.law import Memoryless

REACH = 32
GOLDEN = 0.618  # skipping this share of the nodes spreads a sweep most evenly
# How often each move is made.
MIX = {
    **{"dead_end": 2, "guided": 6, "fate": 1.5, "rewiring": 1.5},
    **{"arcs": 4, "redraw": 9, "stride": 2, "shift": 3},
}
# Without hubs or weak arcs, plain draws of periods and arcs do the work twice as fast as the whole mix.
PLAIN_MIX = {"dead_end": 0.5, "fate": 0.3, "rewiring": 0.3, "arcs": 18, "stride": 0.3, "shift": 0.3}
PLAIN_DEGREE, PLAIN_EXPOSURE = 10, 0.5  # the greatest of a node; the least of an arc, over a mean period
WATCHED_HUBS = 16
SHORT_NUMBER = 1e-3  # of the periods in an outbreak that dies at once
# A move may gain or lose so many arcs' worth of nodes: large changes pay on sparse networks, and cost too
# much on dense ones. In some sweeps, and in all of a roamer's, it may be s nodes with probability limit / s.
LIMIT_IN_ARCS, LEAST_LIMIT, LONG_JUMPS = 256, 12, 0.1
LONG_JUMPS_IF_GATED = 0.3  # where there are communities to jump into
# Of a burst. Beyond those sweeps, each burst has the work of one sweep with all infected.
LEAST_SWEEPS, LEAST_WORK = 2, 2000
SCOUTING_VISITS = 3  # the scout's penalty is for so many visits for each infected node; the others are idle


def _work(infected: float, spared: float, degree: float) -> float:
    """Of a sweep, in units of a move on a sparse network."""
    return infected * (1 + degree / 50) + spared * (0.008 + degree / 500)


class FinalSizeChain(Chain):
    """Its tuning is the usual final size, by which the length of a burst goes."""

    scouting_stride = 0.5
    keeps_lagging = False
    largest_number = math.inf  # of a period in an extreme outbreak

    def __init__(self, arena: Arena) -> None:
        super().__init__(arena)
        self.law = arena.scenario.disease.infectious
        self._table, self._counted = self.law.lowered(), arena.counted[arena.nodes].astype(np.uint8)
        self.reach, self.first_tuning = min(REACH, arena.size), arena.size
        self._uncounted = arena.size - int(self._counted.sum())
        degree = np.diff(self.contacts.start).astype(int)
        self.watched = np.argsort(-degree, kind="stable")[:WATCHED_HUBS].astype(np.uint32)
        self._degree = self.arc_count / arena.size
        limit = min(max(round(LIMIT_IN_ARCS / self._degree), LEAST_LIMIT), REACH)
        tree = strongest_tree(self.contacts)
        self._guide = guide_for(self.contacts, self.law, self._counted, tree)
        doors = gateways(self.contacts, tree)
        mix = list(self._mix(int(degree.max())).values())
        dead_ends, guided, fates, rewirings, arcs, redraws, strides, _ = (np.cumsum(mix) / sum(mix)).tolist()
        handovers = min(2 * self.movable, arena.size // 8 + 1)
        skip = next(
            s for s in range(int(GOLDEN * arena.size), arena.size + 1) if math.gcd(s, arena.size) == 1
        )
        self._sweeps = Sweeps(
            0,
            skip,
            dead_ends,
            guided,
            fates,
            rewirings,
            arcs,
            redraws,
            strides,
            limit,
            LONG_JUMPS_IF_GATED if len(doors) else LONG_JUMPS,
            handovers,
            doors,
            self.watched,
        )
        usual_size = arena.direct_runs("cost", 0, 200).final_size.mean()
        run = 15 if arena.network.is_complete else 0.5 + usual_size * (0.03 + self._degree / 100)
        self.runs_per_move = 0.25 / run  # `run` is the work of a plain one

    def window_widths(self, values: Array) -> Array:
        """A small outbreak makes few moves in a sweep, so its bins need more of those."""
        return np.clip(10 * np.sqrt(values), min(2 * REACH, self.window_width), self.window_width)

    def _mix(self, largest_degree: int) -> dict[str, float]:
        mix = MIX if self._guide.tilts else MIX | {"guided": 0}
        exposure = self.contacts.hazard.min() * self.law.mean_length()
        if largest_degree > PLAIN_DEGREE or exposure < PLAIN_EXPOSURE:
            return mix
        # Memoryless periods vary so much that the arcs are renewed fastest by following them.
        return mix | PLAIN_MIX | ({"arcs": 0} if isinstance(self.law, Memoryless) else {})

    def typical_walker(self, rng: Array) -> Arrays:
        number = -np.log1p(-uniforms(rng, self.arena.size)).astype(np.float32)
        is_open, placed = np.empty(self.arc_count, np.uint8), self._random_placement(rng)
        draw_all_arcs(self.contacts, self._table, number, is_open, rng)
        return {"number": number, "is_open": is_open, "placed": placed}

    def extreme_walker(self, high: bool, rng: Array) -> Arrays:
        """A period is long if it would do for thrice the node's share in infecting its neighbours."""
        contacts, placed = self.contacts, self._random_placement(rng)
        number = np.full(contacts.size, SHORT_NUMBER, np.float32)
        if high:
            placed = widest_placement(self.arena, np.random.default_rng(int(2**53 * uniforms(rng, 1)[0])))
            shares = 1 / np.diff(contacts.in_start)[contacts.target]
            children = np.bincount(self.arena.source, shares, contacts.size)
            longest = np.minimum(3 * (1 + children), 1 + np.diff(contacts.start))
            number += np.minimum(longest, self.largest_number)
        is_open = (high | (contacts.hazard >= SURE)).astype(np.uint8)
        return {"number": number, "is_open": is_open, "placed": placed}

    def _state(self, walker: Arrays) -> tuple[PeriodTable, Array, Array, Array, Array]:
        return self._table, self._counted, walker["number"], walker["is_open"], walker["placed"]

    def measure(self, walker: Arrays) -> tuple[int, int]:
        size = final_size(self.contacts, *self._state(walker))
        return size, size

    def course(self, walker: Arrays, rng: np.random.Generator) -> tuple[Array, Array]:
        """The delay of an open arc is geometric, given that it is within the period."""
        periods = self.law.lengths(walker["number"].astype(float)).astype(np.int32)
        hazard, period = self.contacts.hazard, periods[self.arena.source]
        waited = -np.log1p(rng.random(self.arc_count) * np.expm1(-hazard * period)) / hazard
        delay = np.where(walker["is_open"], np.minimum(1 + waited, period), period + 1).astype(np.int32)
        course = self._course_from(periods, delay, walker["placed"])
        return course["time"], course["period"]

    def walk(self, walker: Arrays, rules: Rules, notes: Notes, tuning: float, rng: Array) -> Burst:
        n = self.arena.size
        infected = min(tuning + self._uncounted, n)
        work = _work(infected, n - infected, self._degree)
        count = LEAST_SWEEPS + int(max(LEAST_WORK, n) / work)
        if rules.penalty:
            rules = rules._replace(penalty=rules.penalty * min(SCOUTING_VISITS * (infected + 10) / n, 1))
        sweeps = self._sweeps._replace(
            number=count, long_jumps=1.0 if notes.roams else self._sweeps.long_jumps
        )
        size = walk(
            self.contacts,
            *self._state(walker),
            self._guide,
            sweeps,
            rules,
            notes.counts,
            notes.period_balance,
            rng,
        )
        return Burst(size, size, int(count * work), size)
