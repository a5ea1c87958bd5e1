"""A whole run from its numbers, by the rules of the general kernel.

The numbers of a node that is spared affect nothing. So while a proposal is tried, those of a node that the
`known` run spares are drawn anew when it is reached.
"""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.simple.arcs import aim, aim_all_anew, aim_anew
from epirun.kernels.chains.simple.effects import those_on
from epirun.kernels.chains.simple.exposure import set_start
from epirun.kernels.chains.simple.records import (
    BEGIN,
    COUNT,
    DOSED,
    IMMUNE,
    INFECTED,
    INFECTIOUS,
    LATENT,
    NO_ARC,
    ROLE,
    SUSCEPTIBLE,
    Agenda,
    Course,
    Setting,
    block_of,
)
from epirun.kernels.heap import pop, push
from epirun.kernels.interventions.switching import arm, needs_review, next_dose, review
from epirun.kernels.jit import inline, routine
from epirun.kernels.peak import exact_peak
from epirun.kernels.period_table import ABSENT
from epirun.kernels.periods import period_length
from epirun.kernels.random import exponential
from epirun.kernels.runs import STARTS, Ledger
from epirun.kernels.transmission import Transmission, lag_of_contacts, transmits_from


@routine
def replay(
    setting: Setting,
    rule: Transmission,
    ledger: Ledger,
    numbers: Array,
    order: Array,
    known: Array,
    course: Course,
    agenda: Agenda,
    rng: Array,
) -> tuple[int, int]:
    """Fill in the course; return the value and the second measure. `known` has a status for each node."""
    set_start(rule.timetable, rule.start, numbers[len(numbers) - 1])
    _place(setting, order, course)
    peak = 0
    if setting.is_timeless:
        _spread(setting, numbers, known, course, rng)
    else:
        peak = _go_through_time(setting, rule, ledger, numbers, known, course, agenda, rng)
    size = 0
    for i in range(course.found[0]):
        case = course.cases[i]
        course.slots[i + 1] = course.slots[i] + 1 + setting.start[case + 1] - setting.start[case]
        agenda.onsets[size], agenda.ends[size] = course.onset[case], course.onset[case] + course.period[case]
        size += setting.counted[case]
    if setting.of_peak and size and not len(ledger.changes):
        peak = exact_peak(agenda.onsets[:size], agenda.ends[:size], np.inf, agenda.peak)
    return peak if setting.of_peak else size, peak if setting.tells_peak else size


@inline
def recall(
    setting: Setting,
    rule: Transmission,
    ledger: Ledger,
    numbers: Array,
    order: Array,
    course: Course,
    known: Array,
    agenda: Agenda,
    rng: Array,
) -> tuple[int, int]:
    """Replay a walker's own run, and draw no number anew. `known` is scratch."""
    for node in range(setting.size):
        known[node] = INFECTED
    return replay(setting, rule, ledger, numbers, order, known, course, agenda, rng)


@inline
def _place(setting: Setting, order: Array, course: Course) -> None:
    for node in range(setting.size):
        course.status[node], course.infector[node] = SUSCEPTIBLE, NO_ARC
    for node in range(setting.size):
        course.shield[node], course.reached[node] = 1.0, np.inf
    course.found[0] = 0
    for i in range(setting.infected_count):
        _give_role(course, setting.infected[i], INFECTED)
    for i in range(setting.immune_count):
        _give_role(course, setting.immune[i], IMMUNE)
    for lot in range(setting.lot_count):
        position, role = setting.lots[lot, BEGIN], setting.lots[lot, ROLE]
        for _ in range(0 if role == DOSED else setting.lots[lot, COUNT]):
            while course.status[order[position]] != SUSCEPTIBLE:
                position += 1
            _give_role(course, order[position], role)
    for node in range(setting.size if setting.leak else 0):
        if course.status[node] == IMMUNE:
            course.status[node], course.reached[node] = SUSCEPTIBLE, np.inf
            course.shield[node] = 1 / setting.leak


@inline
def _give_role(course: Course, node: int, role: int) -> None:
    course.status[node], course.reached[node] = role, -1.0
    if role == INFECTED:
        _enlist(course, node)


@inline
def _enlist(course: Course, node: int) -> None:
    course.status[node], course.cases[course.found[0]] = INFECTED, node
    course.found[0] += 1


@inline
def _read(setting: Setting, numbers: Array, known: Array, course: Course, node: int, rng: Array) -> None:
    """Make the numbers of a new case ready, and note its infectious period."""
    block = block_of(setting, node)
    if known[node] != INFECTED:
        for i in range(setting.start[node], setting.start[node + 1]):
            numbers[i] = exponential(rng)
        for i in range(block, block_of(setting, node + 1)):
            numbers[i] = exponential(rng)
    course.period[node] = period_length(setting.infectious, numbers[block + INFECTIOUS])


@inline
def is_open(setting: Setting, numbers: Array, course: Course, arc: int, period: float) -> bool:
    """Where nothing depends on the time: whether it fires within this period of its source."""
    return numbers[arc] * course.shield[setting.target[arc]] < setting.hazard[arc] * period


@inline
def _spread(setting: Setting, numbers: Array, known: Array, course: Course, rng: Array) -> None:
    """Breadth first, along the open arcs."""
    done = 0
    while done < course.found[0]:
        case, done = course.cases[done], done + 1
        _read(setting, numbers, known, course, case, rng)
        for arc in range(setting.start[case], setting.start[case + 1]):
            target = setting.target[arc]
            if (course.status[target] == SUSCEPTIBLE) & is_open(
                setting, numbers, course, arc, course.period[case]
            ):
                course.infector[target] = arc
                _enlist(course, target)


@inline
def _go_through_time(
    setting: Setting,
    rule: Transmission,
    ledger: Ledger,
    numbers: Array,
    known: Array,
    course: Course,
    agenda: Agenda,
    rng: Array,
) -> int:
    """Onsets and ends are events only under interventions, and only then is the peak returned."""
    measures, has_measures = rule.measures, len(ledger.changes) > 0
    watch = measures.board.watch[0]  # type: ignore[union-attr]
    for k in range(len(ledger.changes)):
        ledger.totals[0, k, STARTS] = 0
    for node in range(setting.size if has_measures else 0):
        agenda.dosed[node] = 1.0
    arm(measures, rng)  # type: ignore[arg-type]
    agenda.on[0] = 0
    hits = stages = begun = infectious = counted = peak = 0
    now = last_end = 0.0
    while True:
        while begun < course.found[0]:
            case, begun = course.cases[begun], begun + 1
            _begin_case(setting, rule, numbers, known, course, case, now, rng)
            for arc in range(setting.start[case], setting.start[case + 1]):
                if course.status[setting.target[arc]] == SUSCEPTIBLE:
                    since = course.since[case]
                    hits = aim(setting, rule, numbers, course, agenda, arc, since, numbers[arc], hits)
            if has_measures:
                onset, end = course.onset[case], course.onset[case] + course.period[case]
                last_end = max(last_end, end)
                stages = push(agenda.stage_time, agenda.stage_item, stages, end, setting.size + case)
                if onset > now:
                    stages = push(agenda.stage_time, agenda.stage_item, stages, onset, case)
                else:
                    infectious, counted = infectious + 1, counted + setting.counted[case]

        while hits and not _holds(course, agenda):
            hits = pop(agenda.hit_time, agenda.hit_node, hits)
        next_hit = agenda.hit_time[0] if hits else np.inf
        time = min(next_hit, agenda.stage_time[0] if stages else np.inf)
        if has_measures and time > now:  # all that happens at `now` has happened
            peak = max(peak, counted)
            if time > now + lag_of_contacts(rule, now) / 4 and watch.latest < last_end:
                if needs_review(measures, watch.latest, infectious, begun):  # type: ignore[arg-type]
                    hits = _steer(setting, rule, ledger, numbers, course, agenda, now, infectious, hits, rng)
                    while hits and not _holds(course, agenda):
                        hits = pop(agenda.hit_time, agenda.hit_node, hits)
                    next_hit = agenda.hit_time[0] if hits else np.inf
                    time = min(next_hit, agenda.stage_time[0] if stages else np.inf)
                if watch.due < min(time, last_end):
                    now = watch.latest = watch.due
                    continue
        if time == np.inf:
            return peak
        now = max(now, time)
        if time < next_hit:
            item, stages = agenda.stage_item[0], pop(agenda.stage_time, agenda.stage_item, stages)
            change, node = (1, item) if item < setting.size else (-1, item - setting.size)
            infectious, counted = infectious + change, counted + change * setting.counted[node]
            watch.latest = max(watch.latest, now)
        else:
            node, hits = agenda.hit_node[0], pop(agenda.hit_time, agenda.hit_node, hits)
            _enlist(course, node)
            watch.latest = max(watch.latest, now if rule.discrete else course.reached[node])


@inline
def _holds(course: Course, agenda: Agenda) -> bool:
    """Whether the first infection on the heap is still to happen."""
    node = agenda.hit_node[0]
    return (course.status[node] == SUSCEPTIBLE) & (agenda.due[node] == agenda.hit_time[0])


@inline
def _begin_case(
    setting: Setting,
    rule: Transmission,
    numbers: Array,
    known: Array,
    course: Course,
    case: int,
    now: float,
    rng: Array,
) -> None:
    _read(setting, numbers, known, course, case, rng)
    course.onset[case] = course.since[case] = 0.0
    if course.infector[case] != NO_ARC:
        onset = infected = now if rule.discrete else course.reached[case]
        if setting.latent.form != ABSENT:
            onset += period_length(setting.latent, numbers[block_of(setting, case) + LATENT])
        course.onset[case], course.since[case] = onset, transmits_from(rule, infected, onset)


@routine
def _steer(
    setting: Setting,
    rule: Transmission,
    ledger: Ledger,
    numbers: Array,
    course: Course,
    agenda: Agenda,
    now: float,
    infectious: int,
    hits: int,
    rng: Array,
) -> int:
    """Switch, and give the doses that are due. Return the size of the heap of infections."""
    measures = rule.measures
    time = measures.board.watch[0].latest  # type: ignore[union-attr]
    if review(measures, ledger, 0, time, infectious, course.found[0]):  # type: ignore[arg-type]
        agenda.on[0] = those_on(measures)  # type: ignore[arg-type]
        hits = aim_all_anew(setting, rule, numbers, course, agenda, now)
    while True:
        node, leak = next_dose(measures, ledger, 0, time, rng)  # type: ignore[arg-type]
        if node < 0:
            return hits
        if course.status[node] == SUSCEPTIBLE and leak:
            agenda.dosed[node] *= leak
            hits = aim_anew(setting, rule, numbers, course, agenda, node, now, hits)
        elif course.status[node] == SUSCEPTIBLE:
            course.status[node], course.reached[node], course.infector[node] = IMMUNE, np.inf, NO_ARC
