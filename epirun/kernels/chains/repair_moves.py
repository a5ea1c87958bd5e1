"""Moves for the peak that redraw one period or delay, and so shift, grow and cut whole branches.

Only the shortest paths that change are repaired (Ramalingam and Reps 1996).
"""

import math
from typing import NamedTuple

from epirun.arrays import Array
from epirun.kernels.chains.contacts import (
    NEVER,
    NOBODY,
    Contacts,
    Members,
    draw_node,
    draw_steps,
    enrol,
    first_infector,
    strike,
    wide,
)
from epirun.kernels.chains.curve import Course, failures, fits, retime
from epirun.kernels.chains.rules import Rules, judge, visit
from epirun.kernels.heap import pop, push
from epirun.kernels.jit import inline, routine
from epirun.kernels.random import below, uniform


class Limits(NamedTuple):
    """A move past these is given up. Its reverse changes the same times, so that keeps the balance.

    Each move stretches them by a random factor without bound, so that no outbreak is out of reach.
    """

    changes: float  # of times
    growth: float  # of the final size, either way


class Workshop(NamedTuple):
    delay: Array
    members: Members
    old_time: Array  # equal to `time` between moves
    changed: Array  # the undo log: the nodes whose time differs from the old
    heap_times: Array
    heap_nodes: Array


@routine
def repair_moves(
    contacts: Contacts,
    course: Course,
    shop: Workshop,
    peak: int,
    rules: Rules,
    tally: Array,
    moves: int,
    limits: Limits,
    rng: Array,
) -> tuple[int, int]:
    """Return the peak and the final size."""
    size = _draw_delays(contacts, course, shop, rng)
    time, period, delay = course.time, course.period, shop.delay
    for _ in range(moves):
        visit(rules, tally, peak)
        node = shop.members.node[below(rng, size)]
        begin, end = wide(contacts.start[node]), wide(contacts.start[node + 1])
        picked, old_period, old_delay = begin + below(rng, end - begin + 1), wide(period[node]), 0
        is_delay = picked < end
        if is_delay:
            begin, end, old_delay = picked, picked + 1, delay[picked]
            delay[picked] = draw_steps(rng, contacts.mean_wait[picked])
        else:
            period[node] = draw_steps(rng, contacts.recovery_wait)

        changes = pending = 0
        for arc in range(begin, end):
            target, steps = contacts.target[arc], old_delay if is_delay else delay[arc]
            before, after = (
                _arrival(time[node], steps, old_period),
                _arrival(time[node], delay[arc], period[node]),
            )
            if after < time[target]:
                changes, pending = _offer(course, shop, target, after, changes, pending)
            elif (before == time[target]) & (after > before):
                changes = _unsettle(contacts, course, shop, target, changes)
        if changes == 0 and is_delay:
            continue

        stretch = 1 / uniform(rng)
        limit, growth = limits.changes * stretch, limits.growth * math.sqrt(stretch)
        if pending == 0:
            changes, pending = _retract(contacts, course, shop, changes, limit)
        changes = _spread(contacts, course, shop, changes, pending, limit, growth, rng)
        accepted, new_size = changes <= limit and fits(course, time[node], period[node]), size
        for i in range(changes):
            other = shop.changed[i]
            accepted &= fits(course, time[other], _stay(time[other], period[other]))
            new_size += int(shop.old_time[other] == NEVER) - int(time[other] == NEVER)
        accepted &= abs(new_size - size) <= growth
        if accepted:
            proposed = retime(course, peak, time[node], old_period, time[node], period[node])
            proposed = _retime_all(course, shop, changes, proposed, shop.old_time, time)
            cost = math.log(new_size / size) if new_size != size else 0.0  # the node is picked among them
            accepted = judge(rules, tally, peak, proposed, new_size, cost, rng)
            if not accepted:
                proposed = _retime_all(course, shop, changes, proposed, time, shop.old_time)
                proposed = retime(course, proposed, time[node], period[node], time[node], old_period)
            peak = proposed
        if not accepted:
            period[node] = old_period
            if is_delay:
                delay[picked] = old_delay
        size = _conclude(course, shop, changes, size, accepted)
    for other in range(len(time)):
        infected = time[other] != NEVER
        course.parent[other] = first_infector(contacts, other, time, period, delay) if infected else NOBODY
        period[other] *= infected
    return peak, size


@inline
def _draw_delays(contacts: Contacts, course: Course, shop: Workshop, rng: Array) -> int:
    """Draw the infected nodes' delays from their law given the course, and list those nodes."""
    size = 0
    for node in range(len(course.time)):
        time, period = course.time[node], course.period[node]
        shop.old_time[node] = time
        if period:
            size = enrol(shop.members, size, node)
            for arc in range(contacts.start[node], contacts.start[node + 1]):
                target = contacts.target[arc]
                further = (draw_steps(rng, contacts.mean_wait[arc]) - 1) * (course.parent[target] != node)
                shop.delay[arc] = failures(course, node, time, period, target) + 1 + further
    return size


@inline
def _arrival(time: int, delay: int, period: int) -> int:
    return min(time + delay + NEVER * (delay > period), NEVER)


@inline
def _stay(time: int, period: int) -> int:
    return period * (time != NEVER)


@inline
def _earliest(contacts: Contacts, course: Course, shop: Workshop, node: int) -> int:
    earliest = NEVER
    for i in range(contacts.in_start[node], contacts.in_start[node + 1]):
        source = contacts.in_source[i]
        earliest = min(
            earliest, _arrival(course.time[source], shop.delay[contacts.in_arc[i]], course.period[source])
        )
    return earliest


@inline
def _offer(
    course: Course, shop: Workshop, node: int, time: int, changes: int, pending: int
) -> tuple[int, int]:
    shop.changed[changes] = node
    changes += course.time[node] == shop.old_time[node]
    course.time[node] = time
    return changes, push(shop.heap_times, shop.heap_nodes, pending, time, node)


@inline
def _unsettle(contacts: Contacts, course: Course, shop: Workshop, node: int, changes: int) -> int:
    """The node has lost an arc that infected it. Unless another does so as soon, its time is now open."""
    if _earliest(contacts, course, shop, node) == course.time[node]:
        return changes
    shop.changed[changes], course.time[node] = node, NEVER
    return changes + 1


@inline
def _retract(
    contacts: Contacts, course: Course, shop: Workshop, changes: int, limit: float
) -> tuple[int, int]:
    """Find all nodes whose infection comes later, and queue them at the times that the others offer."""
    done = pending = 0
    while done < changes <= limit:
        node = shop.changed[done]
        done += 1
        for arc in range(contacts.start[node], contacts.start[node + 1]):
            target, delay = contacts.target[arc], shop.delay[arc]
            if (delay <= course.period[node]) & (shop.old_time[node] + delay == course.time[target]):
                changes = _unsettle(contacts, course, shop, target, changes)
    for i in range(changes if changes <= limit else 0):
        time = _earliest(contacts, course, shop, shop.changed[i])
        if time < NEVER:
            changes, pending = _offer(course, shop, shop.changed[i], time, changes, pending)
    return changes, pending


@inline
def _spread(
    contacts: Contacts,
    course: Course,
    shop: Workshop,
    changes: int,
    pending: int,
    limit: float,
    growth: float,
    rng: Array,
) -> int:
    """Dijkstra's algorithm from the queued nodes. It stops once it is past either limit."""
    while pending and changes <= limit and growth >= 0:
        time, node = shop.heap_times[0], shop.heap_nodes[0]
        pending = pop(shop.heap_times, shop.heap_nodes, pending)
        if time != course.time[node]:
            continue
        if shop.old_time[node] == NEVER:
            draw_node(contacts, node, course.period, shop.delay, rng)
            growth -= 1
        for arc in range(contacts.start[node], contacts.start[node + 1]):
            arrival = _arrival(time, shop.delay[arc], course.period[node])
            if arrival < course.time[contacts.target[arc]]:
                changes, pending = _offer(course, shop, contacts.target[arc], arrival, changes, pending)
    return changes


@inline
def _retime_all(course: Course, shop: Workshop, changes: int, peak: int, old: Array, new: Array) -> int:
    for i in range(changes):
        node = shop.changed[i]
        period = course.period[node]
        peak = retime(course, peak, old[node], _stay(old[node], period), new[node], _stay(new[node], period))
    return peak


@inline
def _conclude(course: Course, shop: Workshop, changes: int, size: int, accepted: bool) -> int:
    for i in range(changes):
        node = shop.changed[i]
        if not accepted:
            course.time[node] = shop.old_time[node]
        elif shop.old_time[node] == NEVER:
            size = enrol(shop.members, size, node)
        elif course.time[node] == NEVER:
            size = strike(shop.members, size, node)
        shop.old_time[node] = course.time[node]
    return size
