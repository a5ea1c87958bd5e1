"""The moves of the simple chain, with the change passed on from node to node in the order of time.

A move that changes the schedule is refused, and so is one that changes more nodes than a random limit. Its
reverse would be too, so the balance holds.
"""

from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.contacts import SURE
from epirun.kernels.chains.local.run import (
    NEVER_INFECTIOUS,
    Run,
    fires_at,
    infected_at,
    note_case,
    second_measure,
    value_of,
)
from epirun.kernels.chains.local.schedule import differences, work_out
from epirun.kernels.chains.rules import Rules, judge, visit
from epirun.kernels.chains.simple.moves import (
    PERIOD,
    REWIRE,
    Draft,
    is_within_limits,
    move_arc,
    move_case,
    undo,
)
from epirun.kernels.chains.simple.records import INFECTED, INFECTIOUS, LATENT, NO_ARC, SUSCEPTIBLE, block_of
from epirun.kernels.heap import pop, push
from epirun.kernels.jit import inline, routine
from epirun.kernels.period_table import ABSENT
from epirun.kernels.periods import period_length
from epirun.kernels.random import below, exponential, uniform
from epirun.kernels.runs import Ledger
from epirun.kernels.timetable import first_above
from epirun.kernels.transmission import Transmission

WITHDRAWN = 3  # a status: it was infected, and so far the repair has not reached it again
ROUNDING = 1e-12  # a time that moves by this share of itself has not moved
NODES, ARCS, PENDING = range(3)


class Repair(NamedTuple):
    fires: Array  # for each arc of a case, as `fires_at` gives it
    due: Array  # a heap of the nodes to look at again
    due_node: Array
    # What to undo, in the order in which it was changed.
    arc: Array
    old_fires: Array
    node: Array
    old_status: Array
    old_infector: Array
    old_times: Array  # four for each: reached, onset, period and until
    made: Array  # the entries for NODES and ARCS, and those PENDING on the heap


def new_repair(size: int, arcs: int) -> Repair:
    """A node changes at most three times: by the move itself, when it is withdrawn, and when it returns."""
    nodes, by_arc = 3 * size + 1, 3 * arcs + 2
    heap = np.zeros(2 * by_arc + 2), np.zeros(2 * by_arc + 2, np.int64)
    node, status, infector = np.zeros((3, nodes), np.int64)
    logs = np.zeros(by_arc, np.int64), np.zeros(by_arc), node, status, infector, np.zeros(4 * nodes)
    return Repair(np.zeros(arcs), *heap, *logs, np.zeros(3, np.int64))


@routine
def make_repairs(
    run: Run,
    rule: Transmission,
    ledger: Ledger,
    draft: Draft,
    repair: Repair,
    mix: Array,
    proposals: int,
    usual_limit: float,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    """Return the final size. A move may change s nodes with the probability usual_limit / s."""
    setting, course, value = run.setting, run.course, value_of(run, size)
    _aim_all(run, repair)
    for _ in range(proposals):
        visit(rules, tally, value)
        arc = below(rng, setting.arc_count)
        case = setting.source[arc]
        if course.status[case] != INFECTED:
            continue
        move, second = first_above(mix, 0, len(mix) - 1, uniform(rng)), NO_ARC
        draft.made[0] = repair.made[NODES] = repair.made[ARCS] = repair.made[PENDING] = 0
        if move >= PERIOD:
            cost = move_case(setting, rule, draft, course, case, move, rng)
        else:
            cost, second = move_arc(setting, rule, draft, course, arc, move, rng)
        proposed, new_size, is_noted = value, -1, False
        if cost < SURE and is_within_limits(setting, draft):
            is_read = second != NO_ARC and course.status[setting.source[second]] == INFECTED
            for i in range((move < PERIOD) + is_read):
                _aim(run, repair, second if i else arc)
            limit = usual_limit / uniform(rng)
            new_size = _pass_on(run, repair, case if move >= PERIOD else -1, size, limit, rng)
            partner = setting.source[second] if move == REWIRE else case
            if course.status[case] != INFECTED or course.status[partner] != INFECTED:
                new_size = -1  # the reverse move could not pick them
        if new_size >= 0 and repair.made[NODES]:
            is_noted, may_switch = True, False
            for i in range(repair.made[NODES]):
                if course.status[repair.node[i]] == WITHDRAWN:
                    course.status[repair.node[i]] = SUSCEPTIBLE
                may_switch |= note_case(run, repair.node[i])
            proposed = value_of(run, new_size)
            if may_switch:
                work_out(run.trial, run.infectious, run.ever, rule.measures, ledger, rng)  # type: ignore[arg-type]
                new_size = new_size if differences(run.schedule, run.trial)[0] == np.inf else -1
        if new_size >= 0 and judge(rules, tally, value, proposed, second_measure(run, new_size), cost, rng):
            value, size = proposed, new_size
        else:
            undo(draft)
            _take_back(run, repair, is_noted)
    return size


@routine
def _aim_all(run: Run, repair: Repair) -> None:
    setting, course = run.setting, run.course
    for arc in range(setting.arc_count):
        source, target = setting.source[arc], setting.target[arc]
        if course.infector[target] == arc:
            repair.fires[arc] = course.reached[target]
        elif course.status[source] == INFECTED:
            repair.fires[arc] = fires_at(run, arc, course.onset[source], run.numbers[arc])


@inline
def _aim(run: Run, repair: Repair, arc: int) -> None:
    """Work out anew when an arc of a case fires, and if that matters to its target, look at it again."""
    source, target, course = run.setting.source[arc], run.setting.target[arc], run.course
    moment, entry = fires_at(run, arc, course.onset[source], run.numbers[arc]), repair.made[ARCS]
    if abs(moment - repair.fires[arc]) > ROUNDING * min(moment, repair.fires[arc]):
        repair.arc[entry], repair.old_fires[entry], repair.made[ARCS] = arc, repair.fires[arc], entry + 1
        repair.fires[arc] = moment
    moment, reached = (
        repair.fires[arc] if repair.fires[arc] < run.until[source] else np.inf,
        course.reached[target],
    )
    if (moment < reached) | ((course.infector[target] == arc) & (moment != reached)):
        _look_again(run, repair, target, min(moment, reached))


@inline
def _look_again(run: Run, repair: Repair, node: int, moment: float) -> None:
    repair.made[PENDING] = push(
        repair.due, repair.due_node, repair.made[PENDING], infected_at(run, moment), node
    )


@inline
def _pass_on(run: Run, repair: Repair, changed: int, size: int, limit: float, rng: Array) -> int:
    """Return the new final size, or −1 past the limit. `changed` is a case whose numbers are new, or −1."""
    setting, course, count = run.setting, run.course, 0
    if changed >= 0:
        _remember(run, repair, changed)
    while count <= limit:
        if changed >= 0:
            _renew(run, repair, changed)
        if not repair.made[PENDING]:
            return size
        now, node, changed = repair.due[0], repair.due_node[0], -1
        repair.made[PENDING] = pop(repair.due, repair.due_node, repair.made[PENDING])
        moment, infector = _first_arrival(run, repair, node)
        status, time, old_time = (
            course.status[node],
            infected_at(run, moment),
            infected_at(run, course.reached[node]),
        )
        if time > now:
            if old_time <= now:
                _withdraw(run, repair, node)
                size, count = size - setting.counted[node], count + 1
            if moment < course.reached[node]:
                _look_again(run, repair, node, moment)
        elif moment != course.reached[node] or infector != course.infector[node]:
            _remember(run, repair, node)
            course.status[node], course.reached[node], course.infector[node] = INFECTED, moment, infector
            if time != old_time:
                size += setting.counted[node] * (status != INFECTED)
                changed, count = node, count + (status != WITHDRAWN)
            if status == SUSCEPTIBLE:  # its numbers have affected nothing so far
                for place in range(setting.start[node], setting.start[node + 1]):
                    run.numbers[place] = exponential(rng)
                for place in range(block_of(setting, node), block_of(setting, node + 1)):
                    run.numbers[place] = exponential(rng)
    return -1


@inline
def _first_arrival(run: Run, repair: Repair, node: int) -> tuple[float, int]:
    setting, first, infector = run.setting, np.inf, NO_ARC
    for position in range(setting.in_start[node], setting.in_start[node + 1]):
        arc = setting.in_arc[position]
        is_first = repair.fires[arc] < min(first, run.until[setting.source[arc]])
        first, infector = repair.fires[arc] if is_first else first, arc if is_first else infector
    return first, infector


@inline
def _renew(run: Run, repair: Repair, case: int) -> None:
    setting, course, block = run.setting, run.course, block_of(run.setting, case)
    if course.reached[case] >= 0:
        course.onset[case] = infected_at(run, course.reached[case])
        if setting.latent.form != ABSENT:
            course.onset[case] += period_length(setting.latent, run.numbers[block + LATENT])
    course.period[case] = period_length(setting.infectious, run.numbers[block + INFECTIOUS])
    run.until[case] = course.onset[case] + course.period[case]
    for arc in range(setting.start[case], setting.start[case + 1]):
        _aim(run, repair, arc)


@inline
def _withdraw(run: Run, repair: Repair, node: int) -> None:
    setting, course = run.setting, run.course
    _remember(run, repair, node)
    course.status[node], course.reached[node], course.infector[node] = WITHDRAWN, np.inf, NO_ARC
    run.until[node] = NEVER_INFECTIOUS
    for arc in range(setting.start[node], setting.start[node + 1]):
        if course.infector[setting.target[arc]] == arc:
            _look_again(run, repair, setting.target[arc], course.reached[setting.target[arc]])


@inline
def _remember(run: Run, repair: Repair, node: int) -> None:
    course, entry, times = run.course, repair.made[NODES], repair.old_times
    repair.node[entry], repair.made[NODES] = node, entry + 1
    repair.old_status[entry], repair.old_infector[entry] = course.status[node], course.infector[node]
    times[4 * entry], times[4 * entry + 1] = course.reached[node], course.onset[node]
    times[4 * entry + 2], times[4 * entry + 3] = course.period[node], run.until[node]


@inline
def _take_back(run: Run, repair: Repair, is_noted: bool) -> None:
    course, times = run.course, repair.old_times
    for entry in range(repair.made[ARCS] - 1, -1, -1):
        repair.fires[repair.arc[entry]] = repair.old_fires[entry]
    for entry in range(repair.made[NODES] - 1, -1, -1):
        node = repair.node[entry]
        course.status[node], course.infector[node] = repair.old_status[entry], repair.old_infector[entry]
        course.reached[node], course.onset[node] = times[4 * entry], times[4 * entry + 1]
        course.period[node], run.until[node] = times[4 * entry + 2], times[4 * entry + 3]
    for entry in range(repair.made[NODES] if is_noted else 0):
        note_case(run, repair.node[entry])
