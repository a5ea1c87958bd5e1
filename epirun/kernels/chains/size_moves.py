"""Moves for the final size that change how one node is infected.

Its *exposure* is the hazard from all its infected neighbours over their periods; it escapes them with
probability exp(−exposure). A move proposes the other fate however unlikely that is, and pays the odds.
"""

from epirun.arrays import Array
from epirun.kernels.chains.cluster import (
    INFECTED,
    LOST,
    ORPHAN,
    SPARED,
    Cluster,
    counted_among_gained,
    doubt,
    draw_arcs,
    gain,
    grow,
    orphan_children,
    prune,
    seek_adoption,
    set_period,
    settle_doubted,
    settle_gained,
)
from epirun.kernels.chains.contacts import Contacts, exponential_below, log_odds, wide
from epirun.kernels.chains.guided import (
    UNGUIDED,
    Guide,
    dead_end_cost,
    dead_end_scale,
    grow_guided,
    guided_cost,
)
from epirun.kernels.chains.rules import Rules, judge
from epirun.kernels.jit import inline, routine
from epirun.kernels.random import exponential

DEAD_END = 0  # in place of a limit: the node comes or goes alone, as one that infects nobody new


@routine
def infect(
    contacts: Contacts,
    cluster: Cluster,
    node: int,
    exposure: float,
    limit: int,
    guide: Guide,
    tilt: int,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    """Infect a spared node, and let the outbreak go on from it. Return the final size."""
    count, cost = gain(cluster, 0, node, 0), -log_odds(exposure)
    if limit == DEAD_END:
        onward = _hazard_to_spared(contacts, cluster, node)
        set_period(cluster, node, dead_end_scale(guide, onward) * exponential(rng))
        cost += dead_end_cost(cluster, guide, node, onward)
    elif tilt == UNGUIDED:
        count = grow(contacts, cluster, count, limit, rng)
    else:
        count = grow_guided(contacts, cluster, guide, tilt, limit, rng)
        for i in range(count if count <= limit else 0):
            cost += guided_cost(contacts, cluster, guide, tilt, cluster.gained[i])
    proposed = size + counted_among_gained(cluster, count)
    accepted = count <= max(limit, 1) and judge(rules, tally, size, proposed, proposed, cost, rng)
    if accepted:
        parent = cluster.parent[node] = _draw_in_arcs(contacts, cluster, node, exposure, rng)
        for i in range(count):
            cluster.depth[cluster.gained[i]] += cluster.depth[parent] + 1
        if limit == DEAD_END:
            draw_arcs(contacts, cluster, node, rng)
            for arc in range(contacts.start[node], contacts.start[node + 1]):
                cluster.is_open[arc] &= cluster.status[contacts.target[arc]] != SPARED
    settle_gained(cluster, count, accepted)
    return proposed if accepted else size


@routine
def spare(
    contacts: Contacts,
    cluster: Cluster,
    node: int,
    limit: int,
    guide: Guide,
    tilt: int,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    """The reverse of `infect`: spare the node, and all who were infected only through it."""
    cluster.met_by[node] = 0
    doubts = orphan_children(contacts, cluster, doubt(cluster, 0, node, LOST), node)
    doubts, others, counted = prune(contacts, cluster, doubts, cluster.depth[node], max(limit - 1, 0))
    accepted, proposed = False, size - wide(cluster.counted[node]) - counted
    if others < max(limit, 1):
        cost = log_odds(exposure_of(contacts, cluster, node))
        if limit == DEAD_END:
            cost -= dead_end_cost(cluster, guide, node, _hazard_to_spared(contacts, cluster, node))
        for i in range(0 if tilt == UNGUIDED else doubts):
            lost = cluster.doubted[i]
            if cluster.status[lost] == LOST and cluster.met_by[lost] >= 0:  # a node can be doubted twice
                cost -= guided_cost(contacts, cluster, guide, tilt, lost)
                cluster.met_by[lost] = -1
        accepted = judge(rules, tally, size, proposed, proposed, cost, rng)
    if accepted:
        for i in range(contacts.in_start[node], contacts.in_start[node + 1]):
            cluster.is_open[contacts.in_arc[i]] = False
    settle_doubted(cluster, doubts, accepted)
    return proposed if accepted else size


@routine
def rewire(contacts: Contacts, cluster: Cluster, node: int, rng: Array) -> None:
    """Draw the arcs into a node anew, and keep them unless that changes who is infected."""
    begin, end = contacts.in_start[node], contacts.in_start[node + 1]
    if cluster.status[node] != INFECTED:  # a seed or an immune node, to which they make no difference
        for i in range(begin, end):
            hazard = contacts.in_hazard[i] * cluster.period[contacts.in_source[i]]
            cluster.is_open[contacts.in_arc[i]] = exponential(rng) < hazard
        return
    for i in range(begin, end):
        cluster.were_open[i - begin] = cluster.is_open[contacts.in_arc[i]]
    _draw_in_arcs(contacts, cluster, node, exposure_of(contacts, cluster, node), rng)
    keeps_parent = 0
    for i in range(begin, end):
        keeps_parent |= (contacts.in_source[i] == cluster.parent[node]) & cluster.is_open[contacts.in_arc[i]]
    if not keeps_parent:
        cluster.status[node] = ORPHAN
        if seek_adoption(contacts, cluster, node, cluster.depth[node]):
            cluster.status[node] = INFECTED
            for i in range(begin, end):
                cluster.is_open[contacts.in_arc[i]] = cluster.were_open[i - begin]


@inline
def exposure_of(contacts: Contacts, cluster: Cluster, node: int) -> float:
    exposure = 0.0
    for i in range(contacts.in_start[node], contacts.in_start[node + 1]):
        source = contacts.in_source[i]
        exposure += contacts.in_hazard[i] * (cluster.period[source] * (cluster.status[source] >= ORPHAN))
    return exposure


@routine
def _draw_in_arcs(contacts: Contacts, cluster: Cluster, node: int, exposure: float, rng: Array) -> int:
    """The arcs from the infected, given that at least one is open. Return the source of such a one."""
    budget, spent, parent = exponential_below(rng, exposure), 0.0, 0
    for i in range(contacts.in_start[node], contacts.in_start[node + 1]):
        source = contacts.in_source[i]
        if cluster.status[source] >= ORPHAN:
            spent += contacts.in_hazard[i] * cluster.period[source]
            cluster.is_open[contacts.in_arc[i]] = budget < spent
            if budget < spent:
                budget, spent, parent = exponential(rng), 0.0, source
    return parent


@inline
def _hazard_to_spared(contacts: Contacts, cluster: Cluster, node: int) -> float:
    hazard = 0.0
    for arc in range(contacts.start[node], contacts.start[node + 1]):
        hazard += contacts.hazard[arc] * (cluster.status[contacts.target[arc]] == SPARED)
    return hazard
