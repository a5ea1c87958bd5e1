"""The simple chain: it changes a few of a run's random numbers, and simulates the run anew."""

import math
from collections.abc import Iterator
from itertools import chain, product
from threading import local

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains.base import Burst, Chain, Notes
from epirun.experiments.largedev.chains.simple_setting import lowered_setting
from epirun.kernels.chains.contacts import uniforms
from epirun.kernels.chains.rules import Rules, Split
from epirun.kernels.chains.simple.moves import MOVES, new_draft
from epirun.kernels.chains.simple.records import (
    BEGIN,
    END,
    INFECTED,
    INFECTIOUS,
    ISOLATION,
    LATENT,
    ROLE,
    Course,
    new_agenda,
    new_course,
)
from epirun.kernels.chains.simple.walk import LARGEST_BATCH, new_picks, walk
from epirun.kernels.interventions.plan import Measures, new_board
from epirun.kernels.period_table import ABSENT
from epirun.kernels.runs import STARTS, empty_ledger
from epirun.kernels.transmission import Transmission

REACH = 32
# How often each move is made, where the scenario has something for it to change.
MIX = {
    **{"force": 4, "retime": 2, "arc": 1, "rewire": 2, "closure": 1.5},
    **{"period": 2, "stretch": 1, "extend": 1, "latency": 1.5, "case": 0.7, "isolation": 1},
    **{"batch": 0.7, "lot": 0.7, "handover": 0.3, "start": 0.5},
}
BURST_WORK = 1e6  # in nodes and arcs looked at, if every proposal were simulated
LEAST_PROPOSALS, MOST_PROPOSALS = 100, 2000  # in a burst
SCOUTING_PUSH = 40  # in ln(weight), summed over a scout's stay on a few bins
# Extreme outbreaks are sought among runs whose arcs are so much faster, and whose periods have these numbers.
HASTES, PERIOD_NUMBERS = (1e6, 30.0, 8.0, 3.0), (1.0, 4.0, 30.0, 400.0)
WAVERING, WAVERING_TRIES = (1.0, 1.3, 1.7, 2.5), 20
LARGE = 0.5  # of the extreme value
_NO_RULES = Rules(Split(0, -1, 0), True, 0, 0, 0, 0, 0, 0, 1, np.zeros(1), np.zeros(1), 0.0, np.zeros((1, 2)))


class SimpleChain(Chain):
    """Its tuning is the usual number of cases, by which the length of a burst goes."""

    needs_times = False  # even where the value does not depend on them

    def __init__(self, arena: Arena) -> None:
        super().__init__(arena)
        self.setting, self._rule, self._plan = lowered_setting(arena, self.needs_times)
        setting, size = self.setting, self.setting.size
        self.reach, self.first_tuning = min(REACH, size), size
        self._degree = setting.arc_count / size
        self._first_coin = setting.arc_count + size * setting.block
        self._number_count = self._first_coin + (setting.pair.max() + 1) * setting.closures + 1
        self.lingering = math.ceil(size * (2 + self._degree / 2) / self._proposals(size))
        self.first_bursts = 4 * (1 + self.lingering)
        self.runs_per_move = 0.1
        self.is_triggered = bool(np.isfinite(self._plan.rules["start_prevalence"]).any())
        if setting.tells_peak:
            self.triggering_peak = math.ceil(self._plan.rules["start_prevalence"].min())
        shares = [MIX[move] * self._has_use_for(move) for move in MOVES]
        self._mix, self._scratch = np.cumsum(shares) / sum(shares), local()

    def _has_use_for(self, move: str) -> bool:
        setting, table = self.setting, self._rule.timetable
        periods_vary = len(setting.infectious.rows) != 1
        return {
            "retime": not setting.is_timeless,
            "closure": setting.closures > 0,
            "period": periods_vary,
            "stretch": periods_vary,
            "extend": periods_vary and not setting.is_timeless,
            "latency": setting.latent.form != ABSENT
            and len(setting.latent.rows) != 1
            and not setting.is_timeless,
            "isolation": setting.isolations > 0,
            "lot": len(setting.lots) > 0,
            "handover": INFECTED in setting.lots[:, ROLE],
            "start": table is not None and math.isnan(table.start),
        }.get(move, True)

    def _proposals(self, cases: float) -> int:
        work = self.setting.size / 4 + cases * (4 + self._degree)
        return int(min(max(BURST_WORK / work, LEAST_PROPOSALS), MOST_PROPOSALS))

    def typical_walker(self, rng: Array) -> Arrays:
        order = self._plan.candidates.copy()
        for begin, end in self.setting.lots[:, [BEGIN, END]]:
            order[begin:end] = order[begin:end][np.argsort(uniforms(rng, end - begin))]
        return {"numbers": -np.log1p(-uniforms(rng, self._number_count)) + 1e-300, "order": order}

    def extreme_walker(self, high: bool, rng: Array) -> Arrays:
        if not high:
            return self._dying_walker(rng)
        return max(self._thriving_walkers(rng), key=lambda walker: self.measure(walker)[0])

    def starting_walker(self, high: bool, replica: int, rng: Array) -> Arrays:
        """Half of the replicas that start high do so from a large outbreak with many lockdowns.

        Their number is slow to change, so agreement means little unless the replicas start apart in it.
        """
        extreme = self.extreme_walker(high, rng)
        if not (high and replica // 2 % 2 and self.is_triggered):
            return extreme
        least = LARGE * self.measure(extreme)[0]

        def merit(walker: Arrays) -> tuple[bool, int, int]:
            value = self.measure(walker)[0]
            return value >= least, self.starts_of_interventions(walker), value

        return max(chain([extreme], self._wavering_walkers(rng)), key=merit)

    def _wavering_walkers(self, rng: Array) -> Iterator[Arrays]:
        """They spread a little faster than usual, and a lockdown bites a little harder."""
        for haste, bite, _ in product(WAVERING, WAVERING, range(WAVERING_TRIES)):
            walker = self.typical_walker(rng)
            walker["numbers"][: self.setting.arc_count] /= haste
            walker["numbers"][self._first_coin : -1] /= bite
            yield walker

    def _dying_walker(self, rng: Array) -> Arrays:
        walker, setting = self.typical_walker(rng), self.setting
        numbers, arcs = walker["numbers"], slice(setting.arc_count)
        self._node_numbers(numbers)[:, INFECTIOUS] *= 1e-3
        if math.isinf(setting.largest_number):
            longest = self.arena.scenario.disease.infectious.lengths(np.array([0.05]))[0]
            numbers[arcs] += setting.hazard * setting.greatest_factor * longest
            if self._rule.timetable:  # contacts may come at any rate
                while (
                    self._run(walker, _NO_RULES, np.zeros((1, 1)), 0, rng)[2].found[0] > self.contacts.seeds
                ):
                    numbers[arcs] *= 2
        return walker

    def _thriving_walkers(self, rng: Array) -> Iterator[Arrays]:
        """Hubs are infectious for longer than they ever need to be, and the coins fall either way."""
        setting = self.setting
        period = self.arena.scenario.disease.infectious.mean_length()
        fastest = np.minimum(setting.hazard * period * setting.least_factor * (setting.leak or 1), 1)
        tosses = (True, False) if len(self._plan.rules) else (True,)
        for haste, number, evades in product(HASTES, PERIOD_NUMBERS, tosses):
            walker = self.typical_walker(rng)
            numbers, nodes = walker["numbers"], self._node_numbers(walker["numbers"])
            numbers[: setting.arc_count] *= fastest / haste
            nodes[:, INFECTIOUS] += number
            if evades:
                nodes[:, INFECTIOUS] += np.minimum(np.diff(setting.start), 100) * (not setting.of_peak)
                nodes[:, LATENT] /= haste
                nodes[:, ISOLATION:] += 40
                numbers[self._first_coin : -1] += 40
            yield walker

    def _node_numbers(self, numbers: Array) -> Array:
        return numbers[self.setting.arc_count : self._first_coin].reshape(self.setting.size, -1)

    def measure(self, walker: Arrays) -> tuple[int, int]:
        return self._run(walker, _NO_RULES, np.zeros((1, 1)), 0, np.ones(4, np.uint64))[:2]

    def starts_of_interventions(self, walker: Arrays) -> int:
        self.measure(walker)
        return int(self._scratch.ledger.totals[0, :, STARTS].sum())

    def walk(self, walker: Arrays, rules: Rules, notes: Notes, tuning: float, rng: Array) -> Burst:
        proposals = self._proposals(tuning)
        rules = self._with_penalty_spread(rules, proposals)
        value, size, course = self._run(walker, rules, notes.counts[1], proposals, rng)
        return Burst(value, size, proposals, (3 * tuning + int(course.found[0])) / 4)

    def _with_penalty_spread(self, rules: Rules, proposals: int) -> Rules:
        """A scout is pushed on as hard, however many proposals a burst has."""
        urging = rules.penalty / self.scouting_penalty
        return rules._replace(penalty=urging * SCOUTING_PUSH / (proposals * self.lingering))

    def _run(
        self, walker: Arrays, rules: Rules, tally: Array, proposals: int, rng: Array
    ) -> tuple[int, int, Course]:
        rule, own = self._rule_for(walker), self._scratch
        state = own.draft._replace(numbers=walker["numbers"]), walker["order"]
        work = own.courses, own.agenda, own.picks
        value, size, which = walk(
            self.setting, rule, own.ledger, *state, *work, self._mix, proposals, rules, tally, rng
        )
        return value, size, own.courses[which]

    def _rule_for(self, walker: Arrays) -> Transmission:
        """The rule of transmission with this walker's order of doses, and this thread's scratch."""
        own, setting, plan = self._scratch, self.setting, self._plan
        if not hasattr(own, "board"):
            own.board, own.start = new_board(plan, 0), np.zeros(1)
            own.ledger, own.picks = empty_ledger(1, len(plan.rules)), new_picks()
            own.courses = new_course(setting.size), new_course(setting.size)
            campaigns = int(np.count_nonzero(plan.rules["doses"]))
            own.agenda = new_agenda(setting.size, setting.arc_count, campaigns)
            room = np.diff(setting.start).max() + setting.block + LARGEST_BATCH
            own.draft = new_draft(np.empty(0), room)
        measures = Measures(plan._replace(candidates=walker["order"]), own.board)
        return self._rule._replace(start=own.start, measures=measures)
