"""Moves for the peak that change one node and keep the others' times, with the delays summed out.

P(times, periods, parents) is a product of a geometric law for each period, a success for each parent's arc,
and exp(−hazard) for each of the `failures`.
"""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.contacts import NEVER, NOBODY, Contacts, draw_steps, wide
from epirun.kernels.chains.curve import Course, cost_to_others, failures, retime
from epirun.kernels.chains.rules import Rules, accepts, judge, visit
from epirun.kernels.jit import inline, routine
from epirun.kernels.random import U64, below, bits, exponential


@routine
def sweep(
    contacts: Contacts,
    course: Course,
    nodes: Array,
    peak: int,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> tuple[int, int]:
    """Offer each of the nodes a new infection, then a new period. Return the peak and the final size."""
    for move in range(2 * len(nodes)):
        visit(rules, tally, peak)
        node = wide(nodes[move >> 1])
        old_time, old_period = wide(course.time[node]), wide(course.period[node])
        if move & 1 or node < contacts.seeds:
            if old_period == 0:
                continue
            time, parent = old_time, wide(course.parent[node])
            period = old_period + _either_sign(draw_steps(rng, contacts.recovery_wait), rng)
        else:
            time, parent = _expose(contacts, course, node, rng)
            if time == NEVER:
                period = 0
            elif old_period == 0:
                period = draw_steps(rng, contacts.recovery_wait)
            else:  # the time of recovery stays, unless periods are mostly short
                keeps_period = exponential(rng) < contacts.recovery_hazard
                period = old_period + (old_time - time) * (not keeps_period)
        if (period <= 0) & ((time != NEVER) | (old_period == 0)):
            continue
        cost = cost_to_others(contacts, course, node, time, period)
        if cost == np.inf:
            continue
        born = int(old_period == 0) - int(period == 0)
        cost += 0 if born else (period - old_period) * contacts.recovery_hazard
        proposed = retime(course, peak, old_time, old_period, time, period)
        if judge(rules, tally, peak, proposed, size + born, cost, rng):
            course.time[node], course.period[node], course.parent[node] = time, period, parent
            peak, size = proposed, size + born
        else:
            retime(course, proposed, time, period, old_time, old_period)
    return peak, size


@inline
def _expose(contacts: Contacts, course: Course, node: int, rng: Array) -> tuple[int, int]:
    """A time and a parent from their exact law, given the neighbours' stays."""
    time, parent = NEVER, NOBODY
    for i in range(contacts.in_start[node], contacts.in_start[node + 1]):
        source, delay = contacts.in_source[i], draw_steps(rng, contacts.mean_wait[contacts.in_arc[i]])
        arrival = course.time[source] + delay
        sooner = -wide((delay <= course.period[source]) & (arrival < time))
        time, parent = time + ((arrival - time) & sooner), parent + ((source - parent) & sooner)
    return time, parent


@inline
def _either_sign(steps: int, rng: Array) -> int:
    return steps * (2 * int(wide(bits(rng) >> U64(63))) - 1)


@routine
def slide_lineages(
    contacts: Contacts,
    course: Course,
    nodes: Array,
    peak: int,
    size: int,
    rules: Rules,
    count: int,
    rng: Array,
) -> int:
    """Slide the infection of each ancestor of some of the nodes, and then the start of the outbreak.

    The few early nodes set the pace of all the others, and here they are moved as often as they matter.
    The tree stays as it is, so picking by it biases nothing.
    """
    for _ in range(count):
        node = wide(nodes[below(rng, len(nodes))])
        while course.parent[node] != NOBODY:
            peak = _slide(contacts, course, node, node + 1, peak, size, rules, rng)
            node = course.parent[node]
        if below(rng, contacts.seeds) == 0:
            peak = _slide(contacts, course, 0, contacts.seeds, peak, size, rules, rng)
    return peak


@inline
def _slide(
    contacts: Contacts, course: Course, first: int, stop: int, peak: int, size: int, rules: Rules, rng: Array
) -> int:
    """Infect nodes first…stop−1, among which there are no arcs, a little sooner or later."""
    shift, cost = _either_sign(1 + below(rng, 2), rng), 0.0
    for node in range(first, stop):
        time, period, parent = course.time[node] + shift, course.period[node] - shift, course.parent[node]
        if period <= 0 or (parent != NOBODY and not 0 < time - course.time[parent] <= course.period[parent]):
            return peak
        cost += cost_to_others(contacts, course, node, time, period) - shift * contacts.recovery_hazard
        for i in range(contacts.in_start[node], contacts.in_start[node + 1]):
            source = contacts.in_source[i]
            begin, stay = course.time[source], course.period[source]
            more = failures(course, source, begin - shift, stay, node) - failures(
                course, source, begin, stay, node
            )
            cost += more * contacts.hazard[contacts.in_arc[i]]
    if cost == np.inf:
        return peak
    proposed = _shift(course, first, stop, shift, peak)
    if accepts(rules, peak, proposed, size, cost, rng):
        return proposed
    return _shift(course, first, stop, -shift, proposed)


@inline
def _shift(course: Course, first: int, stop: int, shift: int, peak: int) -> int:
    for node in range(first, stop):
        time, period = course.time[node], course.period[node]
        peak = retime(course, peak, time, period, time + shift, period - shift)
        course.time[node], course.period[node] = time + shift, period - shift
    return peak
