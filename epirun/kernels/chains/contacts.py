"""The network as the chains see it, and an outbreak's random variables.

Node u is infectious for period[u] steps, and would infect along an arc after delay[arc] steps. The arc is
open if delay ≤ period, and infection times are the shortest paths over open arcs.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from epirun.arrays import Array
from epirun.kernels.heap import pop, push
from epirun.kernels.jit import inline, kernel
from epirun.kernels.random import U64, below, bits, exponential, uniform

NEVER = 1 << 30
NOBODY = -1
SURE = 1e9  # the hazard of a certain event: finite, so that 0 × hazard is 0

# Arrays are narrow, to fit the cache. Arithmetic on their entries is done in 64 bits, with a sign.
wide = cast(Callable[[Any], int], np.int64)


class Contacts(NamedTuple):
    """Only nodes that can be infected.

    An outbreak lists its `seeds`, the nodes infected at the start, and after them any immune nodes that are
    drawn for each run, in an array called `placed`.
    """

    size: int
    seeds: int
    seeds_move: bool  # if not, they are the first nodes, and no arc leads to them
    immune: int  # in `placed`
    start: Array  # uint32, as all the indices here
    target: Array
    hazard: Array  # for each arc: an attempt fails with probability exp(−hazard)
    mean_wait: Array  # 1 / hazard
    running_hazard: Array  # summed over the arcs of the same source, up to and with this one
    in_start: Array  # the arcs into each node, by rising source
    in_arc: Array
    in_source: Array
    in_hazard: Array
    recovery_hazard: float
    recovery_wait: float


@inline
def draw_steps(rng: Array, mean_wait: float) -> int:
    return 1 + int(min(exponential(rng) * mean_wait, NEVER / 2))


@inline
def either_sign(steps: int, rng: Array) -> int:
    return steps * (2 * int(wide(bits(rng) >> U64(63))) - 1)


@inline
def log_odds(hazard: float) -> float:
    """Of an event with this hazard, against its absence."""
    return hazard if hazard > 40 else math.log(math.expm1(hazard))


@inline
def exponential_below(rng: Array, bound: float) -> float:
    """An exponential number, given that it is below the bound."""
    drawn = exponential(rng)
    return drawn if drawn < bound else -math.log1p((1 - 1e-12) * uniform(rng) * math.expm1(-bound))


@inline
def pick_movable(contacts: Contacts, rng: Array) -> int:
    """The position in `placed` of a seed or an immune node that is drawn for each run."""
    fixed = 0 if contacts.seeds_move else contacts.seeds
    return fixed + below(rng, contacts.seeds + contacts.immune - fixed)


@inline
def pick_successor(contacts: Contacts, node: int, rng: Array) -> tuple[int, int, int, float]:
    """Who is to take over a node's role: anybody, or a neighbour both ways; or NOBODY.

    With it come the arcs there and back, if it was picked as a neighbour, and the cost of the choice.
    """
    begin, end = wide(contacts.start[node]), wide(contacts.start[node + 1])
    if below(rng, 2):
        return below(rng, contacts.size), NOBODY, NOBODY, 0.0
    if begin < end:
        arc = begin + below(rng, end - begin)
        other = wide(contacts.target[arc])
        first, stop = wide(contacts.start[other]), wide(contacts.start[other + 1])
        for back in range(first, stop):
            if contacts.target[back] == node:
                return other, arc, back, math.log((stop - first) / (end - begin))
    return NOBODY, NOBODY, NOBODY, 0.0


@inline
def draw_node(contacts: Contacts, node: int, period: Array, delay: Array, rng: Array) -> None:
    """The variables of a node that is not infected affect nothing, so they are drawn when it is reached."""
    period[node] = draw_steps(rng, contacts.recovery_wait)
    for arc in range(contacts.start[node], contacts.start[node + 1]):
        delay[arc] = draw_steps(rng, contacts.mean_wait[arc])


@kernel
def uniforms(rng: Array, count: int) -> Array:
    """For decisions that are made between the kernels."""
    drawn = np.empty(count)
    for i in range(count):
        drawn[i] = uniform(rng)
    return drawn


@kernel
def running_sums(start: Array, hazard: Array) -> Array:
    """Each node's begin anew, so that a faint arc is not lost in the rounding of all before it."""
    sums = hazard.copy()
    for node in range(len(start) - 1):
        for arc in range(start[node] + 1, start[node + 1]):
            sums[arc] += sums[arc - 1]
    return sums


@kernel
def draw_all(contacts: Contacts, period: Array, delay: Array, rng: Array) -> None:
    for node in range(len(period)):
        draw_node(contacts, node, period, delay, rng)


@kernel
def infection_times(contacts: Contacts, period: Array, delay: Array, placed: Array) -> tuple[Array, Array]:
    """Each node's time and parent, by Dijkstra's algorithm."""
    time, parent = np.full(len(period), NEVER, np.int32), np.empty(len(period), np.int32)
    times, nodes = np.empty(len(delay) + len(period), np.int64), np.empty(len(delay) + len(period), np.uint32)
    pending = 0
    for node in placed[: contacts.seeds]:
        time[node], pending = 0, push(times, nodes, pending, 0, node)
    for node in placed[contacts.seeds :]:
        time[node] = -1
    while pending:
        now, node = times[0], nodes[0]
        pending = pop(times, nodes, pending)
        if now == time[node]:
            for arc in range(contacts.start[node], contacts.start[node + 1]):
                if delay[arc] <= period[node] and now + delay[arc] < time[contacts.target[arc]]:
                    time[contacts.target[arc]] = now + delay[arc]
                    pending = push(times, nodes, pending, now + delay[arc], contacts.target[arc])
    for node in placed[contacts.seeds :]:
        time[node] = NEVER
    for node in range(len(period)):
        parent[node] = first_infector(contacts, node, time, period, delay)
    return time, parent


@inline
def first_infector(contacts: Contacts, node: int, time: Array, period: Array, delay: Array) -> int:
    """The lowest neighbour that infects the node just at its time. That is called its parent."""
    for i in range(contacts.in_start[node], contacts.in_start[node + 1]):
        source, steps = contacts.in_source[i], delay[contacts.in_arc[i]]
        if (time[source] + steps == time[node]) & (steps <= period[source]):
            return int(source)
    return NOBODY


class Members(NamedTuple):
    """The infected nodes, to pick or strike one in O(1). The caller keeps their count."""

    node: Array
    position: Array


@kernel
def no_members(size: int) -> Members:
    return Members(np.empty(size + 1, np.uint32), np.empty(size, np.uint32))


@inline
def enrol(members: Members, count: int, node: int) -> int:
    members.node[count], members.position[node] = node, count
    return count + 1


@inline
def strike(members: Members, count: int, node: int) -> int:
    last = members.node[count - 1]
    members.node[members.position[node]], members.position[last] = last, members.position[node]
    return count - 1
