"""The infected nodes of an outbreak: those that open arcs lead to from the seeds.

A spanning tree shows at once that closing most arcs changes nothing. Where a node does lose the arc from its
parent, a backward search finds it another, or finds exactly what is cut off.
"""

from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.contacts import Contacts, wide
from epirun.kernels.jit import inline, kernel, routine
from epirun.kernels.period_table import PeriodTable
from epirun.kernels.periods import period_length
from epirun.kernels.random import exponential

# Within a move, nodes are GAINED or LOST until it is judged, and an ORPHAN has lost the arc from its parent.
# Nodes from ORPHAN on count as infected.
SPARED, IMMUNE, GAINED, LOST, ORPHAN, INFECTED, SEED = range(7)
MANY_ARCS = (
    12  # most of so many are closed, and a loop gains by skipping those. Over fewer it takes no branch
)


class Cluster(NamedTuple):
    """The period and the arcs of a node that is not infected affect nothing, and are drawn when it is.

    A period is a rising function of an exponential *number*, which is what the moves change. So they are the
    same for every law, and in both kinds of time.
    """

    law: PeriodTable
    counted: Array  # uint8: whether the node counts towards the final size
    number: Array
    period: Array
    is_open: Array  # uint8, for each arc
    placed: Array  # the seeds, then the immune nodes
    status: Array
    parent: Array
    depth: Array  # never less than the parent's
    gained: Array  # by this move
    doubted: Array  # the orphans and the lost nodes of this move
    trail: Array  # the nodes of a search
    came_from: Array
    met_by: Array  # the last search that met the node
    searches: Array  # int64[1]
    flipped: Array  # the arcs that this move opens or closes
    were_open: Array  # the arcs into one node, for undoing


@kernel
def new_cluster(law: PeriodTable, counted: Array, number: Array, is_open: Array, placed: Array) -> Cluster:
    n = len(number)
    period = np.empty(n)
    for node in range(n):
        period[node] = period_length(law, float(number[node]))
    return Cluster(
        law=law,
        counted=counted,
        number=number,
        period=period,
        is_open=is_open,
        placed=placed,
        status=np.empty(n, np.uint8),
        parent=np.empty(n, np.uint32),
        depth=np.empty(n, np.int32),
        gained=np.empty(n + 1, np.uint32),
        doubted=np.empty(2 * n + 2, np.uint32),
        trail=np.empty(n, np.uint32),
        came_from=np.empty(n, np.uint32),
        met_by=np.zeros(n, np.int64),
        searches=np.zeros(1, np.int64),
        flipped=np.empty(n, np.uint32),
        were_open=np.empty(n, np.uint8),
    )


@routine
def plant(contacts: Contacts, cluster: Cluster) -> int:
    """Find the infected nodes and a breadth-first tree of them. Return the final size."""
    status, queue = cluster.status, cluster.gained
    for node in range(contacts.size):
        status[node] = SPARED
    for i in range(contacts.seeds + contacts.immune):
        node = queue[i] = cluster.placed[i]
        status[node], cluster.depth[node] = SEED if i < contacts.seeds else IMMUNE, 0
    size, done = contacts.seeds, 0
    while done < size:
        node = wide(queue[done])
        begin, end = wide(contacts.start[node]), wide(contacts.start[node + 1])
        for arc in range(begin, end):
            if _is_skipped(cluster, arc, end - begin):
                continue
            target = contacts.target[arc]
            reached = wide(cluster.is_open[arc] & (status[target] == SPARED))
            queue[size] = target
            cluster.parent[target] += (node - wide(cluster.parent[target])) * reached
            status[target] += INFECTED * reached
            size += reached
        done += 1
        if done < size and done >= contacts.seeds:
            cluster.depth[queue[done]] = cluster.depth[cluster.parent[queue[done]]] + 1
    return counted_among_gained(cluster, size)


@inline
def set_period(cluster: Cluster, node: int, number: float) -> None:
    cluster.number[node], cluster.period[node] = number, period_length(cluster.law, number)


@inline
def counted_among_gained(cluster: Cluster, count: int) -> int:
    counted = 0
    for i in range(count):
        counted += cluster.counted[cluster.gained[i]]
    return counted


@inline
def next_to_fire(contacts: Contacts, arc: int, end: int, rate: float, rng: Array) -> int:
    """The first of a node's arcs, from this one on, that transmits within the time 1 / rate; or `end`."""
    if arc < end:
        level = contacts.running_hazard[arc] - contacts.hazard[arc] + exponential(rng) * rate
        while arc < end and contacts.running_hazard[arc] < level:
            arc += 1
    return arc


@inline
def draw_arcs(contacts: Contacts, cluster: Cluster, node: int, rng: Array) -> None:
    """The node's arcs, given its period."""
    begin, end, period = wide(contacts.start[node]), wide(contacts.start[node + 1]), cluster.period[node]
    many = end - begin >= MANY_ARCS
    for arc in range(begin, end):
        cluster.is_open[arc] = not many and exponential(rng) < contacts.hazard[arc] * period
    arc = next_to_fire(contacts, begin, end, 1 / period, rng) if many else end
    while arc < end:
        cluster.is_open[arc] = True
        arc = next_to_fire(contacts, arc + 1, end, 1 / period, rng)


@inline
def _is_skipped(cluster: Cluster, arc: int, degree: int) -> bool:
    return degree >= MANY_ARCS and not cluster.is_open[arc]


@inline
def gain(cluster: Cluster, count: int, node: int, depth: int) -> int:
    cluster.status[node], cluster.depth[node], cluster.gained[count] = GAINED, depth, node
    return count + 1


@inline
def gain_targets(contacts: Contacts, cluster: Cluster, count: int, node: int) -> int:
    begin, end = wide(contacts.start[node]), wide(contacts.start[node + 1])
    for arc in range(begin, end):
        if _is_skipped(cluster, arc, end - begin):
            continue
        target = contacts.target[arc]
        if cluster.is_open[arc] & (cluster.status[target] == SPARED):
            cluster.parent[target] = node
            count = gain(cluster, count, target, cluster.depth[node] + 1)
    return count


@routine
def grow(contacts: Contacts, cluster: Cluster, count: int, limit: int, rng: Array) -> int:
    """Let the outbreak go on from the `count` nodes gained, until it ends or has gained too many."""
    done = 0
    while done < count <= limit:
        node = wide(cluster.gained[done])
        set_period(cluster, node, exponential(rng))
        draw_arcs(contacts, cluster, node, rng)
        count = gain_targets(contacts, cluster, count, node)
        done += 1
    return count


@inline
def settle_gained(cluster: Cluster, count: int, accepted: bool) -> None:
    for i in range(count):
        cluster.status[cluster.gained[i]] = INFECTED if accepted else SPARED


@inline
def doubt(cluster: Cluster, doubts: int, node: int, status: int) -> int:
    cluster.status[node], cluster.doubted[doubts] = status, node
    return doubts + 1


@inline
def orphan_children(contacts: Contacts, cluster: Cluster, doubts: int, lost: int) -> int:
    begin, end = wide(contacts.start[lost]), wide(contacts.start[lost + 1])
    for arc in range(begin, end):
        if _is_skipped(cluster, arc, end - begin):
            continue
        target = contacts.target[arc]
        if (cluster.status[target] == INFECTED) & (cluster.parent[target] == lost):
            doubts = doubt(cluster, doubts, target, ORPHAN)
    return doubts


@routine
def prune(contacts: Contacts, cluster: Cluster, doubts: int, depth: int, limit: int) -> tuple[int, int, int]:
    """Find what is cut off with the orphans, who are at least this deep. Stop once that is too many.

    Return the numbers of the doubted, of the lost, and of the lost who count.
    """
    done = lost = counted = 0
    while done < doubts and lost <= limit:
        orphan = cluster.doubted[done]
        done += 1
        if cluster.status[orphan] == ORPHAN:
            cut_off = seek_adoption(contacts, cluster, orphan, depth)
            lost += cut_off
            for i in range(cut_off):
                doubts = doubt(cluster, doubts, cluster.trail[i], LOST)
                counted += cluster.counted[cluster.trail[i]]
            for i in range(cut_off if lost <= limit else 0):
                doubts = orphan_children(contacts, cluster, doubts, cluster.trail[i])
    return doubts, lost, counted


@inline
def settle_doubted(cluster: Cluster, doubts: int, accepted: bool) -> None:
    """If the move is undone, the adoptions are still valid, and the lost have kept their parents."""
    for i in range(doubts):
        node = cluster.doubted[i]
        if not accepted:
            cluster.status[node] = INFECTED
        elif cluster.status[node] == LOST:
            cluster.status[node] = SPARED


@routine
def seek_adoption(contacts: Contacts, cluster: Cluster, orphan: int, depth: int) -> int:
    """Search backwards for a node that still hangs on a seed, and hang the orphan on it.

    If there is none, all the nodes on the trail are cut off for certain. Return their number.
    """
    cluster.searches[0] += 1
    status, search, done, length = cluster.status, cluster.searches[0], 0, 1
    cluster.trail[0], cluster.met_by[orphan] = orphan, search
    while done < length:
        node = wide(cluster.trail[done])
        done += 1
        begin, end = wide(contacts.in_start[node]), wide(contacts.in_start[node + 1])
        for i in range(begin, end):
            if _is_skipped(cluster, contacts.in_arc[i], end - begin):
                continue
            source = wide(contacts.in_source[i])
            is_new = cluster.met_by[source] != search
            if cluster.is_open[contacts.in_arc[i]] & (status[source] >= ORPHAN) & is_new:
                ancestor = source
                while (status[ancestor] == INFECTED) & (cluster.depth[ancestor] >= depth):
                    ancestor = wide(cluster.parent[ancestor])
                if status[ancestor] >= INFECTED:  # a seed, or above all orphans
                    _hang(cluster, orphan, node, source, ancestor)
                    return 0
                cluster.trail[length], cluster.came_from[source] = source, node
                cluster.met_by[source] = search
                length += 1
    return length


@inline
def _hang(cluster: Cluster, orphan: int, node: int, source: int, ancestor: int) -> None:
    """Along the trail from the node to the orphan. Depths are lowered to fit, from the orphan upwards."""
    while True:
        cluster.status[node], cluster.parent[node] = INFECTED, source
        if node == orphan:
            break
        source, node = node, wide(cluster.came_from[node])
    while node != ancestor:
        parent = wide(cluster.parent[node])
        cluster.depth[parent] = min(cluster.depth[parent], cluster.depth[node])
        node = parent


@kernel
def draw_all_arcs(contacts: Contacts, law: PeriodTable, number: Array, is_open: Array, rng: Array) -> None:
    cluster = new_cluster(law, np.empty(0, np.uint8), number, is_open, np.empty(0, np.int32))
    for node in range(contacts.size):
        draw_arcs(contacts, cluster, node, rng)


@kernel
def final_size(
    contacts: Contacts, law: PeriodTable, counted: Array, number: Array, is_open: Array, placed: Array
) -> int:
    return plant(contacts, new_cluster(law, counted, number, is_open, placed))
