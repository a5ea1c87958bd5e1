"""The chain for the final size, to which only reachability matters.

A move redraws one period or delay of an infected node, so it either opens arcs or closes them. A spanning
tree of the infected shows at once that most closed arcs change nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.contacts import (
    Contacts,
    Members,
    draw_node,
    draw_steps,
    enrol,
    no_members,
    strike,
    wide,
)
from epirun.kernels.chains.rules import Rules, judge, visit
from epirun.kernels.jit import inline, kernel, routine
from epirun.kernels.random import below

# An orphan has lost the arc from its parent. A search marks the nodes that it has met with its own number.
_OUT, _IN, _ORPHAN, _LOST = 0, 1, 2, 3


class _Tree(NamedTuple):
    period: Array
    delay: Array
    status: Array
    parent: Array
    members: Members
    doubted: Array  # the orphans and the lost nodes of this move
    trail: Array  # the nodes of a search
    came_from: Array
    met_by: Array
    searches: Array  # int64[1]


@kernel
def walk(
    contacts: Contacts, period: Array, delay: Array, rules: Rules, tally: Array, moves: int, rng: Array
) -> int:
    """Make the moves, and return the final size."""
    n = len(period)
    parent, doubted, trail, came_from = (
        np.empty(n, np.uint32),
        np.empty(2 * n, np.uint32),
        np.empty(n, np.uint32),
        np.empty(n, np.uint32),
    )
    met_by, searches = np.zeros(n, np.int64), np.zeros(1, np.int64)
    tree = _Tree(
        period,
        delay,
        np.zeros(n, np.uint8),
        parent,
        no_members(n),
        doubted,
        trail,
        came_from,
        met_by,
        searches,
    )
    return _walk(contacts, tree, rules, tally, moves, rng)


@routine
def _walk(contacts: Contacts, tree: _Tree, rules: Rules, tally: Array, moves: int, rng: Array) -> int:
    size = replant_at = 0
    for move in range(moves):
        if move == replant_at:  # adoptions make the tree ever deeper
            size = _plant(contacts, tree, size)
            replant_at += 1 + contacts.start[-1] * size // len(tree.period)
        visit(rules, tally, size)
        node = tree.members.node[below(rng, size)]
        begin, end = wide(contacts.start[node]), wide(contacts.start[node + 1])
        arc = begin + below(rng, end - begin + 1)
        if arc < end:
            old, new = tree.delay[arc], draw_steps(rng, contacts.mean_wait[arc])
            tree.delay[arc], opens = new, new <= tree.period[node]
            if opens != (old <= tree.period[node]) and _matters(contacts, tree, node, arc, opens):
                size, accepted = _settle(contacts, tree, node, arc, arc + 1, opens, size, rules, tally, rng)
                tree.delay[arc] = new if accepted else old
        else:
            old, new = tree.period[node], draw_steps(rng, contacts.recovery_wait)
            tree.period[node] = new
            size, accepted = _settle(contacts, tree, node, begin, end, new > old, size, rules, tally, rng)
            tree.period[node] = new if accepted else old
    return size


@inline
def _plant(contacts: Contacts, tree: _Tree, size: int) -> int:
    """A breadth-first tree from the seeds."""
    members = tree.members
    for i in range(size):
        tree.status[members.node[i]] = _OUT
    for node in range(contacts.seeds):
        tree.status[node] = _IN
        members.node[node] = node
    size, done = contacts.seeds, 0
    while done < size:
        node = members.node[done]
        members.position[node] = done
        for arc in range(contacts.start[node], contacts.start[node + 1]):
            target = contacts.target[arc]
            reached = (tree.delay[arc] <= tree.period[node]) & (tree.status[target] == _OUT)
            members.node[size] = target
            tree.parent[target] += (node - wide(tree.parent[target])) * reached
            tree.status[target] |= reached
            size += reached
        done += 1
    return size


@inline
def _matters(contacts: Contacts, tree: _Tree, node: int, arc: int, opens: bool) -> bool:
    target = contacts.target[arc]
    infected = tree.status[target] == _IN
    return (opens & (not infected)) | ((not opens) & infected & (tree.parent[target] == node))


@inline
def _settle(
    contacts: Contacts,
    tree: _Tree,
    node: int,
    begin: int,
    end: int,
    opens: bool,
    size: int,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> tuple[int, bool]:
    """Follow the change to these arcs of the node, judge it, and keep or undo it."""
    doubts = 0
    if opens:
        proposed = _grow(contacts, tree, node, begin, end, size, size + rules.reach, rng)
    else:
        doubts, lost = _prune(contacts, tree, node, begin, end, rules.reach)
        proposed = size - lost
    # The node was picked among `size`, and the reverse move picks it among `proposed`.
    cost = math.log(proposed / size) if proposed != size else 0.0
    accepted = proposed == size or judge(rules, tally, size, proposed, proposed, cost, rng)
    if not accepted:
        for i in range(size, proposed):
            tree.status[tree.members.node[i]] = _OUT
    for i in range(doubts):
        doubted = tree.doubted[i]
        if not accepted:
            tree.status[doubted] = _IN  # the adoptions are still valid, and the lost have kept their parents
        elif tree.status[doubted] == _LOST:
            tree.status[doubted] = _OUT
            size = strike(tree.members, size, doubted)
    return proposed if accepted else size, accepted


@inline
def _grow(
    contacts: Contacts, tree: _Tree, node: int, begin: int, end: int, size: int, limit: int, rng: Array
) -> int:
    """Add the newly reached nodes, and stop once they are too many."""
    done = size
    while True:
        for arc in range(begin, end):
            target = contacts.target[arc]
            if (tree.delay[arc] <= tree.period[node]) & (tree.status[target] == _OUT):
                tree.status[target], tree.parent[target] = _IN, node
                size = enrol(tree.members, size, target)
        if done == size or size > limit:
            return size
        node = tree.members.node[done]
        begin, end = wide(contacts.start[node]), wide(contacts.start[node + 1])
        draw_node(contacts, node, tree.period, tree.delay, rng)
        done += 1


@inline
def _prune(contacts: Contacts, tree: _Tree, node: int, begin: int, end: int, limit: int) -> tuple[int, int]:
    """Find the nodes that are cut off, and stop once they are too many. Return the doubted and the lost."""
    doubts = done = lost = 0
    for arc in range(begin, end):
        if (tree.delay[arc] > tree.period[node]) & _matters(contacts, tree, node, arc, False):
            doubts = _doubt(tree, doubts, contacts.target[arc], _ORPHAN)
    while done < doubts and lost <= limit:
        orphan = tree.doubted[done]
        done += 1
        if tree.status[orphan] != _ORPHAN:
            continue
        cut_off = _seek_adoption(contacts, tree, orphan)
        lost += cut_off
        for i in range(cut_off):
            doubts = _doubt(tree, doubts, tree.trail[i], _LOST)
        for i in range(cut_off):
            source = tree.trail[i]
            for arc in range(contacts.start[source], contacts.start[source + 1]):
                if _matters(contacts, tree, source, arc, False):
                    doubts = _doubt(tree, doubts, contacts.target[arc], _ORPHAN)
    return doubts, lost


@inline
def _doubt(tree: _Tree, doubts: int, node: int, status: int) -> int:
    tree.status[node], tree.doubted[doubts] = status, node
    return doubts + 1


@inline
def _seek_adoption(contacts: Contacts, tree: _Tree, orphan: int) -> int:
    """Search backwards for a node that still hangs on a seed, and hang the orphan on it.

    If there is none, all the nodes on the trail are cut off for certain. Return their number.
    """
    tree.searches[0] += 1
    search, done, length = tree.searches[0], 0, 1
    tree.trail[0], tree.met_by[orphan] = orphan, search
    while done < length:
        node = tree.trail[done]
        done += 1
        for i in range(contacts.in_start[node], contacts.in_start[node + 1]):
            source = contacts.in_source[i]
            alive = (tree.status[source] == _IN) | (tree.status[source] == _ORPHAN)
            if (
                alive
                & (tree.delay[contacts.in_arc[i]] <= tree.period[source])
                & (tree.met_by[source] != search)
            ):
                ancestor = source
                while (ancestor >= contacts.seeds) & (tree.status[ancestor] == _IN):
                    ancestor = tree.parent[ancestor]
                if ancestor < contacts.seeds:
                    while True:
                        tree.status[node], tree.parent[node] = _IN, source
                        if node == orphan:
                            return 0
                        source, node = node, tree.came_from[node]
                tree.trail[length], tree.came_from[source], tree.met_by[source] = source, node, search
                length += 1
    return length
