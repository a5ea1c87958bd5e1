"""The chain for the final size, to which only reachability matters.

Its state is each infected node's period and which of its arcs are open. A sweep offers every node one
move: the opposite fate, other infectors, other arcs or another period.
"""

from typing import NamedTuple

from epirun.arrays import Array
from epirun.kernels.chains.arc_moves import redraw_arcs
from epirun.kernels.chains.cluster import INFECTED, SPARED, Cluster, new_cluster, plant
from epirun.kernels.chains.contacts import Contacts, pick_movable
from epirun.kernels.chains.guided import UNGUIDED, Guide
from epirun.kernels.chains.period_moves import change_period, shift_period, weigh_periods
from epirun.kernels.chains.pointers import with_pointers
from epirun.kernels.chains.rules import Rules, stay
from epirun.kernels.chains.size_moves import DEAD_END, exposure_of, infect, rewire, spare
from epirun.kernels.chains.size_placement import hand_over
from epirun.kernels.jit import inline, kernel, routine
from epirun.kernels.period_table import PeriodTable
from epirun.kernels.random import below, uniform

MOST_REPEATS = 8  # a hub's period matters most, so it is moved once more for each two mean degrees
GATEWAY_MOVES = 4  # in a sweep with long jumps. They have no limit


class Sweeps(NamedTuple):
    number: int
    skip: int  # from node to node. In their own order, long idle runs would pile up visits in one bin
    # A uniform number picks each move: the first whose bound it is below, or else a shift of a period.
    dead_ends: float  # a change of fate of one node alone
    guided: float  # one with a branch that the guide proposes
    fates: float
    rewirings: float
    arcs: float
    redraws: float
    strides: float
    usual_limit: int  # of the nodes that a move gains or loses
    long_jumps: float  # the share of the sweeps in which a move may go past that
    handovers: int  # of a seed's or an immune node's role, in each sweep
    gateways: Array  # the nodes through which large parts of the network are entered
    watched: Array  # the nodes whose periods are weighed at the end


@kernel
def walk(
    contacts: Contacts,
    law: PeriodTable,
    counted: Array,
    number: Array,
    is_open: Array,
    placed: Array,
    guide: Guide,
    sweeps: Sweeps,
    rules: Rules,
    tally: Array,
    balance: Array,
    rng: Array,
) -> int:
    """Make the sweeps, and return the final size. Those with long jumps are tallied in the second layer."""
    cluster, size = new_cluster(law, counted, number, is_open, placed), 0
    for _ in range(sweeps.number):
        jumps = uniform(rng) < sweeps.long_jumps
        size = _sweep(contacts, cluster, guide, sweeps, jumps, rules, tally[int(jumps)], rng)
    weigh_periods(contacts, cluster, sweeps.watched, balance, rng)
    return size


@routine
def _sweep(
    contacts: Contacts,
    cluster: Cluster,
    guide: Guide,
    sweeps: Sweeps,
    jumps: bool,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    contacts, cluster, rules = with_pointers(contacts), with_pointers(cluster), with_pointers(rules)
    guide = with_pointers(guide)
    size, status = plant(contacts, cluster), cluster.status  # anew, since adoptions make a tree ever deeper
    node, mean_degree = below(rng, contacts.size), contacts.start[contacts.size] / contacts.size
    turns, counted, next_fate = contacts.size, 0, uniform(rng) / sweeps.fates
    for turn in range(1, turns + 1):
        node += sweeps.skip - contacts.size * (node + sweeps.skip >= contacts.size)
        is_fate = turn > next_fate  # at even intervals, so that a spared node takes no time otherwise
        if (status[node] == SPARED) & (not is_fate):
            continue
        stay(rules, tally, size, turn - counted)
        kind = sweeps.fates * uniform(rng) if is_fate else 1 - (1 - sweeps.fates) * uniform(rng)
        counted = turn
        if is_fate:
            next_fate += 1 / sweeps.fates
            limit = DEAD_END if kind < sweeps.dead_ends else _draw_limit(sweeps, jumps, rng)
            is_guided = sweeps.dead_ends <= kind < sweeps.guided
            size = _reverse_fate(contacts, cluster, node, limit, guide, is_guided, size, rules, tally, rng)
        elif kind < sweeps.rewirings:
            rewire(contacts, cluster, node, rng)
        elif status[node] >= INFECTED and kind < sweeps.arcs:
            limit = _draw_limit(sweeps, jumps, rng)
            size = redraw_arcs(contacts, cluster, node, limit, size, rules, tally, rng)
        elif status[node] >= INFECTED:
            arcs, by_stride = contacts.start[node + 1] - contacts.start[node], kind >= sweeps.redraws
            repeats = 1 + min(int(arcs / (2 * mean_degree)), MOST_REPEATS)
            for _ in range(repeats if kind < sweeps.strides else 0):
                limit = _draw_limit(sweeps, jumps, rng)
                size = change_period(contacts, cluster, node, by_stride, limit, size, rules, tally, rng)
            for _ in range(0 if kind < sweeps.strides else repeats):
                shift_period(contacts, cluster, node, rng)
    stay(rules, tally, size, turns - counted)
    for _ in range(sweeps.handovers):
        stay(rules, tally, size, 1)
        slot = pick_movable(contacts, rng)
        size = hand_over(contacts, cluster, slot, _draw_limit(sweeps, jumps, rng), size, rules, tally, rng)
    for _ in range(GATEWAY_MOVES if jumps and len(sweeps.gateways) else 0):
        stay(rules, tally, size, 1)
        node, is_guided = sweeps.gateways[below(rng, len(sweeps.gateways))], below(rng, 2) * guide.tilts > 0
        size = _reverse_fate(
            contacts, cluster, node, contacts.size, guide, is_guided, size, rules, tally, rng
        )
    return size


@inline
def _reverse_fate(
    contacts: Contacts,
    cluster: Cluster,
    node: int,
    limit: int,
    guide: Guide,
    is_guided: bool,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    tilt = below(rng, guide.tilts) if is_guided else UNGUIDED
    if cluster.status[node] == INFECTED:
        return spare(contacts, cluster, node, limit, guide, tilt, size, rules, tally, rng)
    exposure = exposure_of(contacts, cluster, node) if cluster.status[node] == SPARED else 0.0
    if exposure:
        return infect(contacts, cluster, node, exposure, limit, guide, tilt, size, rules, tally, rng)
    return size


@inline
def _draw_limit(sweeps: Sweeps, jumps: bool, rng: Array) -> int:
    """A move past its limit is given up, and its reverse meets the same. For jumps, any can be drawn."""
    return int(sweeps.usual_limit / (1.0 - uniform(rng))) if jumps else sweeps.usual_limit
