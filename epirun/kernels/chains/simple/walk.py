"""A burst of the simple chain.

A move picks a case in proportion to 1 + its arcs, so it changes only numbers that the run has read. The
reverse move must make the same picks, and so the ratio of the two runs' `slots` enters the cost.
"""

import math
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.contacts import SURE
from epirun.kernels.chains.pointers import with_pointers
from epirun.kernels.chains.rules import Rules, judge, visit
from epirun.kernels.chains.simple.exposure import set_start
from epirun.kernels.chains.simple.moves import (
    BATCH,
    HANDOVER,
    LOT,
    PERIOD,
    REWIRE,
    START,
    Draft,
    capacity,
    change,
    changes_reach,
    is_within_limits,
    may_matter,
    move_arc,
    move_case,
    nudge,
    undo,
)
from epirun.kernels.chains.simple.records import (
    BEGIN,
    END,
    INFECTED,
    INFECTIOUS,
    NO_ARC,
    ROLE,
    USED,
    Agenda,
    Course,
    Setting,
    block_of,
    coin_of,
)
from epirun.kernels.chains.simple.replay import recall, replay
from epirun.kernels.jit import inline, kernel, routine
from epirun.kernels.period_table import ABSENT
from epirun.kernels.periods import period_length
from epirun.kernels.random import below, exponential, uniform
from epirun.kernels.runs import Ledger
from epirun.kernels.timetable import first_above
from epirun.kernels.transmission import Transmission

LARGEST_BATCH = 16
SHORTEST_SHIFT = 1e-4  # of a random start, as a share of the record


class Picks(NamedTuple):
    """What a move took for granted, and its reverse must find too."""

    cases: Array  # these are infected
    arcs: Array  # [2]: for REWIRE, these have the same capacity
    made: Array  # [1]: how many


def new_picks() -> Picks:
    return Picks(np.zeros(LARGEST_BATCH, np.int64), np.zeros(2, np.int64), np.zeros(1, np.int64))


@kernel
def walk(
    setting: Setting,
    rule: Transmission,
    ledger: Ledger,
    draft: Draft,
    order: Array,
    courses: tuple[Course, Course],
    agenda: Agenda,
    picks: Picks,
    mix: Array,
    proposals: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> tuple[int, int, int]:
    """Return the two measures, and which course is the run's. `mix` sums up the MOVES' chances."""
    return _walk(
        setting, rule, ledger, draft, order, courses, agenda, picks, mix, proposals, rules, tally, rng
    )


@routine
def _walk(
    arrays: Setting,
    rule: Transmission,
    ledger: Ledger,
    draft: Draft,
    order: Array,
    courses: tuple[Course, Course],
    agenda: Agenda,
    picks: Picks,
    mix: Array,
    proposals: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> tuple[int, int, int]:
    setting, numbers = with_pointers(arrays), draft.numbers
    course, trial = with_pointers(courses[0]), with_pointers(courses[1])
    value, size = recall(setting, rule, ledger, numbers, order, course, trial.status, agenda, rng)
    if proposals and setting.closures:
        _redraw_unread_coins(setting, numbers, course, rng)
    swaps = 0
    for _ in range(proposals):
        visit(rules, tally, value)
        move = first_above(mix, 0, len(mix) - 1, uniform(rng))
        draft.made[0] = picks.made[0] = one = other = 0
        cost, matters = 0.0, True
        if move == LOT:
            lot = below(rng, setting.lot_count)
            begin, end = setting.lots[lot, BEGIN], setting.lots[lot, END]
            one, other = begin + below(rng, setting.lots[lot, USED]), begin + below(rng, end - begin)
        elif move == HANDOVER:
            one, other, cost = _hand_over(setting, course, draft, order, picks, rng)
        else:
            cost, matters = _propose(setting, rule, course, draft, picks, move, rng)
        _swap(order, one, other)
        if not is_within_limits(setting, draft):
            cost = SURE
        proposed, new_size = value, size
        if matters and cost < SURE:
            proposed, new_size = replay(
                setting, rule, ledger, numbers, order, course.status, trial, agenda, rng
            )
            cost += _cost_of_picks(setting, rule, course, trial, picks, move)
        if judge(rules, tally, value, proposed, new_size, cost, rng):
            value, size = proposed, new_size
            if matters:
                course, trial, swaps = trial, course, swaps + 1
            elif move >= PERIOD:
                course.period[picks.cases[0]] = _period_of(setting, numbers, picks.cases[0])
        else:
            undo(draft)
            _swap(order, one, other)
            set_start(rule.timetable, rule.start, numbers[len(numbers) - 1])
    return value, size, swaps % 2


@inline
def _swap(order: Array, one: int, other: int) -> None:
    if one != other:
        order[one], order[other] = order[other], order[one]


@routine
def _hand_over(
    setting: Setting, course: Course, draft: Draft, order: Array, picks: Picks, rng: Array
) -> tuple[int, int, float]:
    """An initial case trades places in its lot with an infected neighbour, and so do their arcs' numbers.

    Return the two places and the cost. Most of the outbreak survives this, unlike a start from anywhere.
    """
    lot = int(setting.lots[0, ROLE] != INFECTED)
    one = setting.lots[lot, BEGIN] + below(rng, setting.lots[lot, USED])
    node = np.int64(order[one])
    degree = setting.start[node + 1] - setting.start[node]
    if not degree or course.status[node] != INFECTED:
        return one, one, SURE
    arc = setting.start[node] + below(rng, degree)
    heir, back, number = setting.target[arc], setting.opposite[arc], draft.numbers[arc]
    if back != NO_ARC and course.status[heir] == INFECTED:
        for other in range(setting.lots[lot, BEGIN], setting.lots[lot, END]):
            if order[other] == heir:
                change(draft, arc, draft.numbers[back])
                change(draft, back, number)
                picks.cases[0], picks.cases[1], picks.made[0] = node, heir, 2
                return one, other, math.log((setting.start[heir + 1] - setting.start[heir]) / degree)
    return one, one, SURE


@routine
def _redraw_unread_coins(setting: Setting, numbers: Array, course: Course, rng: Array) -> None:
    for arc in range(setting.arc_count):
        if course.status[setting.source[arc]] != INFECTED and course.status[setting.target[arc]] != INFECTED:
            for closure in range(setting.closures):
                numbers[coin_of(setting, arc, closure)] = exponential(rng)


@inline
def _pick(setting: Setting, course: Course, picks: Picks, rng: Array) -> tuple[int, int]:
    """A case, and one of its arcs or NO_ARC."""
    slot = below(rng, course.slots[course.found[0]])
    i = first_above(course.slots, 0, course.found[0], slot) - 1
    case = picks.cases[picks.made[0]] = course.cases[i]
    picks.made[0] += 1
    return case, setting.start[case] + slot - course.slots[i] - 1 if slot > course.slots[i] else NO_ARC


@inline
def _cost_of_picks(
    setting: Setting, rule: Transmission, course: Course, trial: Course, picks: Picks, move: int
) -> float:
    for i in range(picks.made[0]):
        if trial.status[picks.cases[i]] != INFECTED:
            return np.inf
    for i in range(2 * (move == REWIRE)):
        arc = picks.arcs[i]
        source = setting.source[arc]
        if trial.status[source] != INFECTED:
            return np.inf
        period = course.period[source]
        if capacity(setting, rule, trial, arc, period) != capacity(setting, rule, course, arc, period):
            return np.inf
    if move == HANDOVER:
        return 0.0
    return picks.made[0] * math.log(trial.slots[trial.found[0]] / course.slots[course.found[0]])


@routine
def _propose(
    setting: Setting, rule: Transmission, course: Course, draft: Draft, picks: Picks, move: int, rng: Array
) -> tuple[float, bool]:
    """The cost, and whether the run may have changed."""
    if move == START:
        place, shift = len(draft.numbers) - 1, (uniform(rng) - 0.5) * SHORTEST_SHIFT ** uniform(rng)
        change(draft, place, -math.log(1 - (-math.expm1(-draft.numbers[place]) + shift) % 1))
        return 0.0, True
    if move == BATCH:
        cost = 0.0
        for _ in range(int(2 * (LARGEST_BATCH / 2) ** uniform(rng))):
            case, arc = _pick(setting, course, picks, rng)
            of_case = block_of(setting, case) + below(rng, 1 + (setting.latent.form != ABSENT))
            cost += nudge(draft, of_case if arc == NO_ARC or below(rng, 2) else arc, rng)
        return cost, True
    case, arc = _pick(setting, course, picks, rng)
    if move >= PERIOD:
        cost = move_case(setting, rule, draft, course, case, move, rng)
        return cost, _case_may_matter(setting, draft.numbers, course, case, move)
    if arc == NO_ARC:
        return SURE, False
    cost, second = move_arc(setting, rule, draft, course, arc, move, rng)
    picks.arcs[0], picks.arcs[1] = arc, second
    for each in (arc, second):
        if each != NO_ARC and may_matter(setting, rule, draft.numbers, course, each):
            return cost, True
    return cost, False


@inline
def _case_may_matter(setting: Setting, numbers: Array, course: Course, case: int, move: int) -> bool:
    period = _period_of(setting, numbers, case)
    if not setting.is_timeless:
        return move != PERIOD or period != course.period[case]
    for arc in range(setting.start[case], setting.start[case + 1]):
        if changes_reach(setting, numbers, course, arc, period):
            return True
    return False


@inline
def _period_of(setting: Setting, numbers: Array, case: int) -> float:
    return period_length(setting.infectious, numbers[block_of(setting, case) + INFECTIOUS])
