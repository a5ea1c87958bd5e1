"""Moves that change the times of one node and keep those of all others, with the arcs' numbers summed out.

Near the top of the range everybody's times fit closely, and no repair could shift a whole branch.
"""

import math

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.local.lengths import number_for
from epirun.kernels.chains.local.run import (
    NEVER_INFECTIOUS,
    Run,
    exposure,
    factor_on_arrival,
    fires_at,
    infected_at,
    is_in_time,
    note_case,
    second_measure,
    strain,
    value_of,
)
from epirun.kernels.chains.local.schedule import adopt, differences, work_out
from epirun.kernels.chains.rules import Rules, accepts, judge, visit
from epirun.kernels.chains.simple.records import (
    INFECTED,
    INFECTIOUS,
    LATENT,
    NO_ARC,
    SUSCEPTIBLE,
    block_of,
    coin_of,
)
from epirun.kernels.interventions.plan import Measures
from epirun.kernels.jit import inline, routine
from epirun.kernels.period_table import ABSENT
from epirun.kernels.periods import period_length
from epirun.kernels.random import below, exponential, uniform
from epirun.kernels.runs import Ledger

# The first two draw a node's infection anew: EXPOSE with the same periods, and it may spare the node; RENEW
# with the first period fitted, so that all after it stays. The others change a period: END and ONSET move
# what comes after it, KEEP_END and KEEP_ONSET what comes before, and KEEP_BOTH the onset alone. OUTLAST is an
# END that aims beyond the last onset: the very highest peaks need that of the first cases, however unlikely.
EXPOSE, RENEW, END, OUTLAST, KEEP_END, ONSET, KEEP_ONSET, KEEP_BOTH = range(8)
KINDS = 8  # an offer is KINDS × node + its kind
LONGEST_STEP, STEP_SIZES = 4.0, 4  # of ln(number); each size is half the one before
LARGEST_AIM = 200.0  # of a number; a law may have no period that is long enough


@routine
def make_offers(
    run: Run,
    measures: Measures,
    ledger: Ledger,
    offers: Array,
    is_tallied: bool,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    """Return the final size. OUTLAST must not be mixed with other kinds, which would move its aim."""
    setting, course, numbers, value = run.setting, run.course, run.numbers, value_of(run, size)
    aim = _last_onset(run) if len(offers) and offers[0] % KINDS == OUTLAST else 0.0
    for offer in offers:
        if is_tallied:
            visit(rules, tally, value)
        node, kind = offer // KINDS, offer % KINDS
        was_case = course.status[node] == INFECTED
        if not (was_case or kind == EXPOSE) or (course.reached[node] < 0 and kind not in (END, OUTLAST)):
            continue
        old = (
            course.reached[node],
            course.infector[node],
            course.onset[node],
            course.period[node],
            run.until[node],
        )
        block = block_of(setting, node)
        old_numbers = numbers[block + INFECTIOUS], numbers[block + LATENT]
        new, cost = (
            _outlast(run, node, aim, old, rng) if kind == OUTLAST else _propose(run, node, kind, old, rng)
        )
        born, has_moved = int(new[0] < np.inf) - int(was_case), new[2] != old[2] or new[4] != old[4]
        if not (was_case or born):
            continue
        for sign in range(-1, 2 if cost < np.inf else -1, 2):
            if sign > 0:
                _set(run, node, new)
            cost += sign * _strain_around(run, node, kind in (KEEP_END, KEEP_ONSET), has_moved)
        is_noted, is_taken, switches = abs(cost) < np.inf, False, False
        if is_noted:
            if note_case(run, node):
                work_out(run.trial, run.infectious, run.ever, measures, ledger, rng)
                first, last = differences(run.schedule, run.trial)
                switches = first < np.inf
                if switches:  # an exposure was drawn under the old schedule, and its reverse would not be
                    cost += np.inf if kind <= RENEW else _cost_of_trial_schedule(run, first, last)
            new_size = size + born * setting.counted[node]
            proposed = value_of(run, new_size) if has_moved else value
            second = second_measure(run, new_size)
            if is_tallied:
                is_taken = judge(rules, tally, value, proposed, second, cost, rng)
            else:
                is_taken = accepts(rules, value, proposed, second, cost, rng)
            if is_taken:
                value, size = proposed, new_size
        if is_taken and switches:
            adopt(run.schedule, run.trial)
        elif not is_taken:
            numbers[block + INFECTIOUS], numbers[block + LATENT] = old_numbers
            _set(run, node, old)
            if is_noted:
                note_case(run, node)
    return size


Times = tuple[float, int, float, float, float]  # reached, infector, onset, period and until


@inline
def _propose(run: Run, node: int, kind: int, old: Times, rng: Array) -> tuple[Times, float]:
    """The new times, and the cost of the periods. To move a time against a period is a shear, and free."""
    setting, numbers, block, cost = run.setting, run.numbers, block_of(run.setting, node), 0.0
    reached, infector, onset, period, until = old
    has_latency, latency = setting.latent.form != ABSENT, onset - infected_at(run, reached)
    if kind <= RENEW:
        reached, infector = _race(run, node, rng)
        if reached == np.inf:
            return (reached, infector, onset, period, NEVER_INFECTIOUS), np.inf if kind == RENEW else 0.0
    is_born = old[0] == np.inf
    if is_born:
        for place in range(block, block_of(setting, node + 1)):
            numbers[place] = exponential(rng)
    elif kind > RENEW:
        place = block + (LATENT if kind >= ONSET else INFECTIOUS)
        before, step = numbers[place], (2 * uniform(rng) - 1) * LONGEST_STEP / (1 << below(rng, STEP_SIZES))
        numbers[place] = before * math.exp(step)
        cost = numbers[place] - before - step
    if is_born or kind in (END, KEEP_END):
        period = period_length(setting.infectious, numbers[block + INFECTIOUS])
    if kind == END:
        return (reached, infector, onset, period, onset + period), cost
    if kind == RENEW and has_latency:
        numbers[block + LATENT], surprise = number_for(setting.latent, onset - infected_at(run, reached), rng)
        return (reached, infector, onset, period, until), surprise - number_for(setting.latent, latency, rng)[
            1
        ]
    latency = period_length(setting.latent, numbers[block + LATENT]) if has_latency else 0.0
    if kind == KEEP_ONSET:
        return (reached + (onset - infected_at(run, reached) - latency), infector, onset, period, until), cost
    reached -= (period - old[3]) * (kind == KEEP_END)
    onset = infected_at(run, reached) + latency
    if kind in (RENEW, KEEP_BOTH):
        numbers[block + INFECTIOUS], surprise = number_for(setting.infectious, until - onset, rng)
        cost, period = cost + surprise - number_for(setting.infectious, period, rng)[1], until - onset
    return (reached, infector, onset, period, onset + period if kind in (EXPOSE, ONSET) else until), cost


@inline
def _outlast(run: Run, node: int, aim: float, old: Times, rng: Array) -> tuple[Times, float]:
    """A new period from its law, and half of the time given that it lasts until `aim`."""
    reached, infector, onset, _, _ = old
    law, place = run.setting.infectious, block_of(run.setting, node) + INFECTIOUS
    least = min(number_for(law, aim - onset + run.plan.discrete, rng)[0], LARGEST_AIM)
    before, run.numbers[place] = run.numbers[place], least * below(rng, 2) + exponential(rng)
    period, favour = period_length(law, run.numbers[place]), least + math.log1p(math.exp(-least))
    cost = favour * (int(run.numbers[place] > least) - int(before > least))
    return (reached, infector, onset, period, onset + period), cost


@inline
def _last_onset(run: Run) -> float:
    last = 0.0
    for node in range(run.setting.size):
        if run.course.status[node] == INFECTED:
            last = max(last, run.course.onset[node])
    return last


@inline
def _race(run: Run, node: int, rng: Array) -> tuple[float, int]:
    """When a node is reached and by which arc, from their exact law given its neighbours' stays."""
    setting, first, infector = run.setting, np.inf, NO_ARC
    for position in range(setting.in_start[node], setting.in_start[node + 1]):
        arc = setting.in_arc[position]
        onset, until = run.course.onset[setting.source[arc]], min(run.until[setting.source[arc]], first)
        if onset < until:
            moment = fires_at(run, arc, onset, exponential(rng))
            first, infector = (moment, arc) if moment < until else (first, infector)
    return first, infector


@inline
def _set(run: Run, node: int, times: Times) -> None:
    course = run.course
    course.reached[node], course.infector[node], course.onset[node], course.period[node], run.until[node] = (
        times
    )
    course.status[node] = INFECTED if times[0] < np.inf else SUSCEPTIBLE


@inline
def _strain_around(run: Run, node: int, inwards: bool, outwards: bool) -> float:
    setting, total = run.setting, 0.0
    first, first_in = setting.start[node], setting.in_start[node]
    for i in range(
        (first_in - setting.in_start[node + 1]) * inwards, (setting.start[node + 1] - first) * outwards
    ):
        total += strain(run, run.schedule, first + i if i >= 0 else setting.in_arc[first_in - 1 - i])
    return total


@routine
def _cost_of_trial_schedule(run: Run, first: float, last: float) -> float:
    """Of the same course under it. The two differ only between these times."""
    setting, total = run.setting, 0.0
    for node in range(setting.size):
        if (run.until[node] > first) & (run.course.onset[node] <= last):
            for arc in range(setting.start[node], setting.start[node + 1]):
                total += strain(run, run.trial, arc) - strain(run, run.schedule, arc)
    return total


@routine
def list_ancestors(run: Run, offers: Array, kinds: Array, lineages: int, rng: Array) -> int:
    """Offers to the ancestors of some nodes, who set the pace of all others. Return their number.

    These kinds leave the tree as it is, so picking by it biases nothing.
    """
    setting, count = run.setting, 0
    for _ in range(lineages):
        node = below(rng, setting.size)
        while run.course.infector[node] != NO_ARC and count + len(kinds) <= len(offers):
            node = setting.source[run.course.infector[node]]
            for kind in kinds:
                offers[count], count = KINDS * node + kind, count + 1
    return count


@routine
def list_early_cases(run: Run, offers: Array, rng: Array) -> None:
    """Fill in offers to OUTLAST, each to one in the lineage of some node. They too keep the tree."""
    for place in range(len(offers)):
        node = chosen = below(rng, run.setting.size)
        seen = 1
        while run.course.infector[node] != NO_ARC:
            node, seen = run.setting.source[run.course.infector[node]], seen + 1
            chosen = chosen if below(rng, seen) else node
        offers[place] = KINDS * chosen + OUTLAST


@routine
def redraw_infectors(run: Run, rng: Array) -> None:
    """Each among the arcs that could have been it, in proportion to their hazards. No time changes."""
    setting, course = run.setting, run.course
    for node in range(setting.size):
        if course.infector[node] != NO_ARC:
            total = 0.0
            for position in range(setting.in_start[node], setting.in_start[node + 1]):
                arc = setting.in_arc[position]
                if is_in_time(run, arc):
                    hazard = run.pace[arc] * factor_on_arrival(run, run.schedule, arc)
                    total += hazard
                    if uniform(rng) * total < hazard:
                        course.infector[node] = arc


@routine
def toss_coins(run: Run, rng: Array) -> None:
    """Offer each pair a new coin for one of the closures. No time changes."""
    setting, numbers = run.setting, run.numbers
    for arc in range(setting.arc_count if setting.closures else 0):
        back = setting.opposite[arc]
        if back < arc:
            place, cost = coin_of(setting, arc, below(rng, setting.closures)), 0.0
            before = numbers[place]
            for sign in range(-1, 2, 2):
                numbers[place] = exponential(rng) if sign > 0 else before
                for i in range(1 + (back != NO_ARC)):
                    cost += sign * strain(run, run.schedule, back if i else arc)
            if cost > 0 and exponential(rng) < cost:
                numbers[place] = before


@routine
def redraw_arcs(run: Run, rng: Array) -> None:
    """Their numbers, given the course."""
    setting = run.setting
    for arc in range(setting.arc_count):
        if run.course.status[setting.source[arc]] == INFECTED:
            excess = 1e-300 if run.course.infector[setting.target[arc]] == arc else exponential(rng)
            run.numbers[arc] = exposure(run, run.schedule, arc) + excess
