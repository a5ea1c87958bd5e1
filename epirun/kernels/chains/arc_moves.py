"""Moves for the final size that open or close some arcs out of one infected node."""

from epirun.arrays import Array
from epirun.kernels.chains.cluster import (
    INFECTED,
    ORPHAN,
    SPARED,
    Cluster,
    counted_among_gained,
    doubt,
    gain,
    grow,
    next_to_fire,
    prune,
    settle_doubted,
    settle_gained,
)
from epirun.kernels.chains.contacts import Contacts, wide
from epirun.kernels.chains.rules import Rules, judge
from epirun.kernels.jit import inline, routine

REFUSED = -1  # in place of a final size


@inline
def redraw_arcs(
    contacts: Contacts,
    cluster: Cluster,
    node: int,
    limit: int,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    """Draw each anew, given the node's period, and judge each by itself. Return the final size."""
    begin, end = wide(contacts.start[node]), wide(contacts.start[node + 1])
    rate = 1 / cluster.period[node]
    fires = next_to_fire(contacts, begin, end, rate, rng)
    for arc in range(begin, end):
        if (arc == fires) != cluster.is_open[arc]:
            cluster.flipped[0] = arc
            proposed = flip_arcs(contacts, cluster, node, 1, limit, size, rules, tally, rng)
            size = size if proposed == REFUSED else proposed
        if arc == fires:
            fires = next_to_fire(contacts, arc + 1, end, rate, rng)
    return size


@inline
def flip_arcs(
    contacts: Contacts,
    cluster: Cluster,
    node: int,
    count: int,
    limit: int,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    """Open the first `count` arcs of `cluster.flipped`, or close them. Return the final size, or REFUSED."""
    opens, affected = not cluster.is_open[cluster.flipped[0]], 0
    for i in range(count):
        arc = cluster.flipped[i]
        cluster.is_open[arc], target = opens, contacts.target[arc]
        if opens & (cluster.status[target] == SPARED):
            cluster.parent[target], affected = node, gain(cluster, affected, target, cluster.depth[node] + 1)
        elif (not opens) & (cluster.status[target] == INFECTED) & (cluster.parent[target] == node):
            affected = doubt(cluster, affected, target, ORPHAN)
    if not affected:
        return size
    proposed = _follow(contacts, cluster, node, opens, affected, limit, size, rules, tally, rng)
    for i in range(count if proposed == REFUSED else 0):
        cluster.is_open[cluster.flipped[i]] = not opens
    return proposed


@routine
def _follow(
    contacts: Contacts,
    cluster: Cluster,
    node: int,
    opens: bool,
    affected: int,
    limit: int,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    """From the nodes that the arcs have gained or orphaned."""
    if opens:
        affected = changed = grow(contacts, cluster, affected, limit, rng)
        proposed = size + counted_among_gained(cluster, affected)
    else:
        affected, changed, counted = prune(contacts, cluster, affected, cluster.depth[node], limit)
        proposed = size - counted
    accepted = changed <= limit and judge(rules, tally, size, proposed, proposed, 0.0, rng)
    if opens:
        settle_gained(cluster, affected, accepted)
    else:
        settle_doubted(cluster, affected, accepted)
    return proposed if accepted else REFUSED
