"""The move for the final size that hands the role of a seed, or of an immune node, to another node.

The outbreak first gains what the change adds, then loses what it takes. The reverse move passes through the
same outbreak in between.
"""

from epirun.arrays import Array
from epirun.kernels.chains.cluster import (
    IMMUNE,
    INFECTED,
    LOST,
    ORPHAN,
    SEED,
    SPARED,
    Cluster,
    counted_among_gained,
    doubt,
    gain,
    grow,
    orphan_children,
    prune,
    settle_doubted,
    settle_gained,
)
from epirun.kernels.chains.contacts import NOBODY, Contacts, log_odds, pick_successor, wide
from epirun.kernels.chains.rules import Rules, judge
from epirun.kernels.jit import inline, routine


@routine
def hand_over(
    contacts: Contacts,
    cluster: Cluster,
    slot: int,
    limit: int,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> int:
    """Give the role of `placed[slot]` to another node. Return the final size."""
    old, is_seed = wide(cluster.placed[slot]), slot < contacts.seeds
    new, arc, back, cost = pick_successor(contacts, old, rng)
    if new == NOBODY or cluster.status[new] == SEED or cluster.status[new] == IMMUNE:
        return size
    # A seed that moves to an infected neighbour turns the arcs between them round, and so keeps its outbreak.
    turns = is_seed and arc != NOBODY and cluster.status[new] == INFECTED
    if turns and cluster.is_open[arc] and not cluster.is_open[back]:
        cost += log_odds(contacts.hazard[arc] * cluster.period[old])
        cost -= log_odds(contacts.hazard[back] * cluster.period[new])
        if judge(rules, tally, size, size, size, cost, rng):
            cluster.is_open[arc], cluster.is_open[back] = False, True
            cluster.status[new], cluster.depth[new], cluster.placed[slot] = SEED, 0, new
            cluster.status[old], cluster.parent[old] = INFECTED, new
        return size
    if is_seed and arc != NOBODY and not (turns and cluster.is_open[arc]):
        return size

    gains, loses = (new, old) if is_seed else (old, new)
    gained = _favour(contacts, cluster, gains, is_seed, limit, rng)
    if gained > limit:
        return size
    doubts, lost, counted = _disfavour(contacts, cluster, loses, is_seed, limit)
    proposed = size + counted_among_gained(cluster, gained) - counted
    accepted = lost <= limit and judge(rules, tally, size, proposed, proposed, cost, rng)
    settle_doubted(cluster, doubts, accepted)
    if accepted:
        cluster.placed[slot], cluster.status[new] = new, SEED if is_seed else IMMUNE
        return proposed
    if is_seed:
        cluster.status[old], cluster.depth[old] = SEED, 0
    settle_doubted(cluster, _disfavour(contacts, cluster, gains, is_seed, contacts.size)[0], True)
    cluster.status[old] = SEED if is_seed else IMMUNE
    return size


@inline
def _favour(contacts: Contacts, cluster: Cluster, node: int, is_seed: bool, limit: int, rng: Array) -> int:
    """Make the node a seed, or end its immunity. Return the nodes gained; if too many, nothing changes."""
    before, count = cluster.status[node], 0
    if is_seed and before == SPARED:
        count = gain(cluster, 0, node, 0)
    elif not is_seed:
        cluster.status[node] = SPARED
        for i in range(contacts.in_start[node], contacts.in_start[node + 1]):
            source = contacts.in_source[i]
            if cluster.is_open[contacts.in_arc[i]] and cluster.status[source] >= ORPHAN:
                count, cluster.parent[node] = gain(cluster, 0, node, cluster.depth[source] + 1), source
    count = grow(contacts, cluster, count, limit, rng)
    settle_gained(cluster, count, count <= limit)
    if count > limit:
        cluster.status[node] = before
    elif is_seed:
        cluster.status[node], cluster.depth[node] = SEED, 0
    return count


@routine
def _disfavour(
    contacts: Contacts, cluster: Cluster, node: int, is_seed: bool, limit: int
) -> tuple[int, int, int]:
    """Find what is lost if the node is no seed, or is immune. Return as `prune` does."""
    if is_seed:
        return prune(contacts, cluster, doubt(cluster, 0, node, ORPHAN), 0, limit)
    if cluster.status[node] == SPARED:
        return 0, 0, 0
    doubts = orphan_children(contacts, cluster, doubt(cluster, 0, node, LOST), node)
    doubts, lost, counted = prune(contacts, cluster, doubts, cluster.depth[node], limit - 1)
    return doubts, lost + 1, counted + wide(cluster.counted[node])
