"""The first round: the windows are entered one by one, each from a neighbour, and rough weights are learnt.

Even replicas begin with an outbreak that dies at once, and odd ones with the largest. Whatever lags behind
then shows as a gap between them. A window that no neighbour has a way into is left out.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_dilation

from epirun.arrays import Array
from epirun.experiments.largedev.joint.replica import JointReplica
from epirun.experiments.largedev.joint.state import JointState
from epirun.experiments.largedev.joint.surface import extended, planes_of
from epirun.experiments.largedev.joint.tiles import Tiles, Window, inflow_of
from epirun.kernels.chains.tiling import VISITS
from epirun.stats.balance import Links
from epirun.stats.graph_balance import solve_graph

PATIENCE = 6  # attempts that find no further tile, before the others are given up
HALVINGS = 2  # of the Wang–Landau penalty, each time that all tiles were seen again
MAX_ATTEMPTS, MAX_LURES = 50, 20
URGE = 2.0  # in ln(weight): an unseen tile gains this, times the attempts that it has waited
SLACK = 4.0  # in ln(flow): a tile with less than e^−SLACK is behind a wall, which is then levelled
AROUND = np.ones((3, 3), bool)


def scout(replica: JointReplica) -> float:
    """One attempt on the window at place `state.step` of the queue. Return the share of the round done."""
    state, notes = replica.state, replica.state.scout
    if not state.attempt:
        _enter(replica)
    state.attempt += 1
    number = int(notes.queue[state.step])
    if _explore(replica, number) or state.attempt >= MAX_ATTEMPTS:
        window = replica.tiles.windows[number]
        surface = state.tally.plane[..., 0] + replica.tiles.log_area
        notes.surfaces[window.parity][window.tiles] = np.where(notes.seen, surface, np.nan)[window.tiles]
        _lead_on(replica, number)
        state.step, state.attempt = state.step + 1, 0
    return state.step / len(notes.queue) if (notes.queue[state.step :] >= 0).any() else 1.0


def scouts_surface(tiles: Tiles, states: Sequence[JointState]) -> Array:
    """The surface that best fits the steps from tile to tile within each window of each replica."""
    (lower, upper), parts = tiles.sides, []
    for state in states:
        for surface, window in zip(
            state.scout.surfaces.reshape(2, -1), tiles.window_at.reshape(2, -1), strict=True
        ):
            rise = surface[upper] - surface[lower]
            kept = np.isfinite(rise) & (window[lower] == window[upper])
            once = np.ones(kept.sum())
            parts.append(Links(lower[kept], upper[kept], once, once, -rise[kept]))
    flat = np.zeros(tiles.count)
    surface = solve_graph(Links.joined(*parts), tiles.sides, flat, flat).log_probability.reshape(tiles.shape)
    return np.where(seen_by_scouts(states), surface, np.nan)


def seen_by_scouts(states: Sequence[JointState]) -> Array:
    return np.any([np.isfinite(state.scout.surfaces).any(axis=0) for state in states], axis=0)


def _enter(replica: JointReplica) -> None:
    """The first weights of a window go on from those of its parent."""
    tiles, state, notes = replica.tiles, replica.state, replica.state.scout
    known = np.full(tiles.shape, np.nan)
    if state.step:
        parent = tiles.windows[notes.parent[notes.queue[state.step]]]
        known[parent.tiles] = notes.surfaces[parent.parity][parent.tiles]
    else:
        walker = replica.chain.starting_walker(replica.index % 2 == 1, replica.index, state.rng)
        measures = replica.chain.measure(walker)
        notes.queue[0] = tiles.window_at[0][tiles.tile_of(*measures)]
        replica.place(notes.queue[0], walker, measures)
    notes.guess[:], notes.calm, notes.halvings = extended(known, tiles.middles), 0, 0
    notes.urge[:] = notes.seen[:] = notes.seen_lately[:] = 0
    state.tally.plane[:] = planes_of(notes.guess, tiles, tiles.whole)


def _burst(replica: JointReplica, number: int, penalty: float) -> None:
    """It leaves a copy of the walker in the other window where that stands, unless one has got there."""
    tiles, state, notes = replica.tiles, replica.state, replica.state.scout
    state.tuning[number] = replica.burst(number, penalty).better_tuning
    other = int(tiles.window_at[1 - tiles.windows[number].parity][tiles.tile_of(*replica.measures(number))])
    if not replica.is_home(other):
        replica.copy(number, other)
        notes.parent[other], notes.queue[np.argmin(notes.queue)] = number, other


def _lead_on(replica: JointReplica, number: int) -> None:
    """Lure the walker into each vacant window of which it has seen a tile."""
    state, notes = replica.state, replica.state.scout
    others = replica.tiles.window_at[1 - replica.tiles.windows[number].parity]
    for _ in range(MAX_LURES):
        is_vacant = notes.seen & ~np.isin(others, notes.queue)
        if not is_vacant.any():
            break
        state.tally.plane[is_vacant, 0] += URGE
        _burst(replica, number, replica.chain.scouting_penalty)


def _explore(replica: JointReplica, number: int) -> bool:
    """A Wang–Landau penalty evens out the levels, and the slopes follow. Return whether that is done."""
    tiles, state, notes = replica.tiles, replica.state, replica.state.scout
    window, counts = tiles.windows[number], state.tally.counts
    by_tile = counts.reshape(2, *tiles.shape, -1)[:, window.rows, window.columns]
    by_tile[:] = 0
    penalty = replica.chain.scouting_penalty / 2**notes.halvings
    for _ in range(1 + replica.chain.lingering // 2):
        _burst(replica, number, penalty)
    visited = by_tile[..., VISITS].sum(axis=0) > 0
    seen, lately, urge = (array[window.tiles] for array in (notes.seen, notes.seen_lately, notes.urge))
    notes.calm, notes.halvings = (0, 0) if (visited & ~seen).any() else (notes.calm + 1, notes.halvings)
    seen |= visited
    lately |= visited

    frontier = binary_dilation(seen, AROUND) & ~seen & tiles.is_possible[window.tiles]
    is_searching = frontier.any() and notes.calm < PATIENCE
    if not is_searching and (lately == seen).all():
        notes.halvings, lately[:] = notes.halvings + 1, False
    wall = _walls(by_tile.sum(axis=0), visited) * ~lately
    # In a wide tile the walker may only have been far from the side, so there the flow says little.
    wall = np.where(tiles.log_area[window.tiles] > 0, np.minimum(wall, notes.calm * ~seen), wall)
    urge[:] = (urge + wall + URGE * notes.calm) * frontier * is_searching
    _reweigh(tiles, state, window, wall)
    return notes.halvings >= HALVINGS


def _walls(counts: Array, visited: Array) -> Array:
    """What ln(weight) lacks in the tiles beside the visited ones that no proposal had a chance to enter."""
    inflow = inflow_of(counts)
    is_wall = binary_dilation(visited, AROUND) & ~visited & (inflow > 0) & (inflow < np.exp(-SLACK))
    return -np.log(inflow, where=is_wall, out=np.zeros(inflow.shape))


def _reweigh(tiles: Tiles, state: JointState, window: Window, wall: Array) -> None:
    """What was learnt of the tiles that were seen carries on into the others."""
    notes, plane, log_area = state.scout, state.tally.plane[window.tiles], tiles.log_area[window.tiles]
    seen, guess, urge = (array[window.tiles] for array in (notes.seen, notes.guess, notes.urge))
    learnt = np.where(seen, plane[..., 0] + log_area + wall - guess, np.nan)
    plane[:] = planes_of(guess + extended(learnt, tiles.middles_of(window)) + urge, tiles, window)
