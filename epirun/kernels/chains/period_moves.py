"""Moves for the final size that change one node's infectious period.

In a large outbreak a hub can stay infectious far longer than its law ever offers. So periods also move by
small steps with the open arcs kept, which lets them follow those arcs anywhere.
"""

import math

from epirun.arrays import Array
from epirun.kernels.chains.arc_moves import REFUSED, flip_arcs
from epirun.kernels.chains.cluster import ORPHAN, Cluster, next_to_fire, set_period
from epirun.kernels.chains.contacts import Contacts, wide
from epirun.kernels.chains.rules import Rules
from epirun.kernels.jit import inline, routine
from epirun.kernels.periods import period_length
from epirun.kernels.random import below, exponential, uniform

STRIDES_WEIGHED = 6
LEAST_STRIDE = 0.1  # in the period's number
BY_FACTOR = 0.25  # the share of the strides that multiply it, to reach very short periods


@inline
def change_period(
    contacts: Contacts,
    cluster: Cluster,
    node: int,
    by_stride: bool,
    limit: int,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    """Draw the period from its law, or a stride from where it is, and let the arcs follow. Return the size.

    A longer period opens arcs, and a shorter one closes some.
    """
    number = exponential(rng)
    if by_stride:
        budget = number
        number, cost = _number_nearby(contacts, cluster, node, rng)
        if budget < cost:
            return size
    old, new = cluster.period[node], period_length(cluster.law, number)
    begin, end, count = wide(contacts.start[node]), wide(contacts.start[node + 1]), 0
    if new > old:
        rate = 1 / (new - old)
        arc = next_to_fire(contacts, begin, end, rate, rng)
        while arc < end:
            cluster.flipped[count], count = arc, count + (not cluster.is_open[arc])
            arc = next_to_fire(contacts, arc + 1, end, rate, rng)
    elif new < old:
        hazard = stays_open = -1.0
        for arc in range(begin, end):
            if cluster.is_open[arc]:
                if contacts.hazard[arc] != hazard:
                    hazard = contacts.hazard[arc]
                    stays_open = math.expm1(-hazard * new) / math.expm1(-hazard * old)
                cluster.flipped[count], count = arc, count + (uniform(rng) >= stays_open)
    proposed = flip_arcs(contacts, cluster, node, count, limit, size, rules, tally, rng) if count else size
    if proposed == REFUSED:
        return size
    cluster.number[node], cluster.period[node] = number, new
    return proposed


@routine
def shift_period(contacts: Contacts, cluster: Cluster, node: int, rng: Array) -> None:
    """Lengthen or shorten the period, and keep the arcs as they are."""
    number, cost = _number_nearby(contacts, cluster, node, rng)
    if exponential(rng) > cost + _arcs_cost(contacts, cluster, node, number):
        set_period(cluster, node, number)


@routine
def weigh_periods(contacts: Contacts, cluster: Cluster, nodes: Array, balance: Array, rng: Array) -> None:
    """Note how readily the periods of these nodes would grow, and shrink, and change none.

    Under the true law the two chances are equal on average, whichever moves made the outbreak. For each
    node, `balance` sums their difference, its square, and their sum.
    """
    for i in range(len(nodes)):
        node = wide(nodes[i])
        if cluster.status[node] >= ORPHAN:
            number, longer, shorter = cluster.number[node], 0.0, 0.0
            for _ in range(STRIDES_WEIGHED):
                stride = _stride(contacts, node, rng)
                longer += math.exp(-max(_arcs_cost(contacts, cluster, node, number + stride) + stride, 0))
                shorter += math.exp(-max(_arcs_cost(contacts, cluster, node, number - stride) - stride, 0))
            balance[i, 0] += longer - shorter
            balance[i, 1] += (longer - shorter) ** 2
            balance[i, 2] += longer + shorter


@inline
def _number_nearby(contacts: Contacts, cluster: Cluster, node: int, rng: Array) -> tuple[float, float]:
    """A proposal, and its cost under the law of the period."""
    old, sign = float(cluster.number[node]), 2 * below(rng, 2) - 1
    if uniform(rng) < BY_FACTOR:
        log_factor = sign * exponential(rng)
        new = old * math.exp(log_factor)
        return new, new - old - log_factor
    new = old + sign * _stride(contacts, node, rng)
    return new, new - old if new > 0 else math.inf


@inline
def _stride(contacts: Contacts, node: int, rng: Array) -> float:
    """Of any scale up to the spread that the number has if all the node's arcs are open."""
    spread = math.sqrt(1 + contacts.start[node + 1] - contacts.start[node])
    return exponential(rng) * (LEAST_STRIDE + spread * uniform(rng) ** 3)


@routine
def _arcs_cost(contacts: Contacts, cluster: Cluster, node: int, number: float) -> float:
    """What the period of this number adds to −ln P(which arcs are open | period)."""
    if number <= 0:
        return math.inf
    old, period, closed, cost = cluster.period[node], period_length(cluster.law, number), 0.0, 0.0
    if period == old:
        return 0.0
    hazard = for_each = -1.0
    for arc in range(contacts.start[node], contacts.start[node + 1]):
        if not cluster.is_open[arc]:
            closed += contacts.hazard[arc]
            continue
        if contacts.hazard[arc] != hazard:
            hazard = contacts.hazard[arc]
            for_each = math.log(math.expm1(-hazard * old) / math.expm1(-hazard * period))
        cost += for_each
    return cost + (period - old) * closed
