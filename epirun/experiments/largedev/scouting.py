"""The first round: a scout crosses each ladder, leaves a walker in every window, and learns rough weights.

Even replicas scout upwards from an outbreak that dies at once. Odd ones scout downwards from one in which
every arc is open and every period long. Whatever lags behind then shows as a gap between them.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from epirun.arrays import Array
from epirun.experiments.largedev.chains import Chain
from epirun.experiments.largedev.layout import Ladder, Layout, Window
from epirun.experiments.largedev.replica import SCOUT, Replica

# A step does a burst of work, and says whether it is finished. If not, it is called again.
Step = Callable[[Replica], bool]

SETTLING = 10  # at its start, the scout lingers this many times as long
MAX_ATTEMPTS = 40  # further bursts on a stretch where some bin is still unseen
CHANCE_GAP = 14  # bins that span 1/14 of a stretch may be unseen by mere chance
URGING = 4  # the penalty is this many times as large in those
STEEPEST = 40  # in ln(weight) a bin: steeper steps are not taken for a trend
SLACK = 8  # in ln(weight): a step may be this much steeper than the cheapest move across it, if that is rare
LAST_PENALTY = 1e-3  # Wang–Landau ends here, and entropic sampling does the rest
MAX_MOVES_PER_BIN = 20_000
HEATS, RUNS_IN_A_HEAT, RACING = 8, 400, 3  # the last is to a heat what SETTLING is to the start
RACING_SLOPE, LEAST_RACING_SLOPE = 1.5, 0.3  # of the weights: over the slope so far; and in ln(weight) a bin


def scouting_steps(chain: Chain, layout: Layout, upwards: bool) -> list[Step]:
    steps = [step for ladder in layout.ladders for step in _scout(chain, layout, ladder, upwards)]
    return steps if chain.tallies_flows else [*steps, _begin_wang_landau, _wang_landau]


def _scout(chain: Chain, layout: Layout, ladder: Ladder, upwards: bool) -> Iterator[Step]:
    scale = math.sqrt(layout.top * chain.arena.size) if layout.is_open_above else layout.top
    stride = max(4, round(math.sqrt(scale) * chain.scouting_stride))
    firsts = range(ladder.bottom, max(ladder.top - 2 * stride, ladder.bottom + 1), stride)
    rising = [Window(ladder, first, min(first + 3 * stride, ladder.top)) for first in firsts]
    rising += [Window(ladder, ladder.top - gap, ladder.top) for gap in ladder.tapering(rising[-1].width - 1)]
    windows = {number: window for number, window in enumerate(layout.windows) if window.ladder == ladder}
    cross = partial(_cross, chain)
    if ladder.bottom == layout.bottom if upwards else ladder.major and ladder.top == layout.top:
        yield partial(_begin, ladder, not upwards)
        if layout.is_open_below if upwards else layout.is_open_above:
            end = layout.bottom if upwards else layout.top
            yield partial(_settle, Window(ladder, end, end))
        yield from cross(rising, windows, upwards)
        return
    # Outbreaks of middling peak are rare, and a chain that strays among them seldom returns. So that range is
    # entered from a typical outbreak. A scout that then goes the wrong way for its replica overshoots each
    # window, so that the walker which it leaves comes back from the other side.
    for way_up in (True, False):
        stretches = [
            stretch
            for stretch in rising
            if (stretch.last >= ladder.typical if way_up else stretch.first < ladder.typical)
        ]
        ahead = {n: window for n, window in windows.items() if (window.middle >= ladder.typical) == way_up}
        if stretches:
            yield partial(_begin, ladder, None)
            yield from cross(stretches, ahead, way_up, overshoot=way_up != upwards)


def _cross(
    chain: Chain, rising: list[Window], windows: dict[int, Window], upwards: bool, overshoot: bool = False
) -> Iterator[Step]:
    """A slow crossing is the cheapest burn-in: each window starts where the one before has settled."""
    stretches, sign = (rising, 1) if upwards else (rising[::-1], -1)
    waiting = {n: window.middle + sign * window.width * overshoot for n, window in windows.items()}
    rare = (stretch for stretch in rising if stretch.ladder.major and stretch.middle >= chain.race_from)
    starting_line = next(rare, None) if upwards else None
    yield partial(_explore, stretches[0], False, SETTLING * chain.lingering)
    for stretch in stretches:
        if stretch is starting_line:
            yield partial(_race, stretch)
        yield partial(_explore, stretch, True, chain.lingering)
        for number, goal in list(waiting.items()):
            if sign * (stretch.middle - goal) >= 0 or stretch is stretches[-1]:
                yield partial(_leave_walker, number)
                del waiting[number]


def _begin(ladder: Ladder, high: bool | None, replica: Replica) -> bool:
    """Start from an extreme outbreak, or from a typical one of the ladder's kind."""
    chain, state = replica.chain, replica.state
    is_extreme = high is not None and state.attempt == 0
    walker = (
        chain.starting_walker(bool(high), replica.index, state.rng)
        if is_extreme
        else chain.typical_walker(state.rng)
    )
    replica.place(SCOUT, walker, chain.measure(walker))
    state.tuning[SCOUT], state.scout.slope = chain.first_tuning, 0.0
    return bool(replica.layout.is_major(*replica.measures(SCOUT)) == ladder.major)


def _race(stretch: Window, replica: Replica) -> bool:
    """The scout and the highest of some plain outbreaks climb under the same weights. The winner goes on.

    A typical outbreak is slow to get going, or has its peak in a second wave. A scout that took one of those
    into the tail would keep it so, although high peaks come of a fast first wave.
    """
    chain, state, layout = replica.chain, replica.state, replica.layout
    runner = len(layout.windows) if state.attempt else SCOUT  # the roamers are not yet released
    if state.attempt:
        best = max((chain.typical_walker(state.rng) for _ in range(RUNS_IN_A_HEAT)), key=chain.measure)
        replica.place(runner, best, chain.measure(best))
        state.tuning[runner] = state.tuning[SCOUT]
    weights = max(RACING_SLOPE * state.scout.slope, LEAST_RACING_SLOPE) * np.arange(layout.cell_count)
    track = Window(stretch.ladder, stretch.first, min(stretch.last + chain.window_width, layout.top))
    for _ in range(RACING * chain.lingering):
        replica.burst(runner, track, weights, False)
    if replica.value(runner) > replica.value(SCOUT) and layout.is_major(*replica.measures(runner)):
        replica.place(SCOUT, replica.walker(runner), replica.measures(runner))
    return state.attempt >= HEATS


def _settle(beyond: Window, replica: Replica) -> bool:
    """Let an extreme outbreak relax without weights, outside the range, until it comes no closer to it.

    If it rests far out, it has found outbreaks of another kind, which the range must take in.
    """
    state, flat = replica.state, np.zeros(replica.layout.cell_count)
    burst = replica.burst(SCOUT, beyond, flat, False)
    state.tuning[SCOUT] = burst.better_tuning
    if not state.attempt or abs(burst.value - beyond.first) < abs(state.scout.settled_at - beyond.first):
        state.scout.settled_at, state.attempt = burst.value, 0
    return state.attempt >= SETTLING * replica.chain.lingering


def _explore(stretch: Window, tallied: bool, bursts: int, replica: Replica) -> bool:
    """A Wang–Landau penalty drives the scout over a few bins, until it has seen all parts.

    Where it has not been, the weights start with the slope that they had on the stretch before.
    """
    state, notes, cells = replica.state, replica.state.scout, stretch.cells
    weights = state.tally.log_weight[0]
    if state.attempt == 0:
        weights[1:], notes.seen[:] = np.cumsum(np.nan_to_num(notes.rise[:-1], nan=notes.slope)), False
        weights[0] = 0
    before = weights[cells].copy()
    penalty = replica.chain.scouting_penalty * (URGING if state.attempt >= bursts else 1)
    state.tuning[SCOUT] = replica.burst(SCOUT, stretch, weights, tallied, penalty).better_tuning
    notes.seen[cells] |= weights[cells] != before
    seen, had_wall = notes.seen[cells], _level_walls(weights[cells], notes.least_cost[cells])
    if state.attempt + 1 < bursts + MAX_ATTEMPTS * (
        had_wall or _longest_gap(seen) > stretch.width // CHANCE_GAP
    ):
        return False
    rise = np.where(seen[1:] & seen[:-1], np.diff(weights[cells]), np.nan)
    notes.rise[cells][:-1] = rise
    if np.isfinite(rise).sum() >= stretch.width / 2:
        notes.slope = float(np.clip(np.nanmedian(rise), -STEEPEST, STEEPEST))
    return True


def _longest_gap(seen: Array) -> int:
    return int(np.diff(np.flatnonzero(seen), prepend=-1, append=len(seen)).max()) - 1


def _level_walls(weights: Array, least_cost: Array) -> bool:
    """Change the weights where even the cheapest proposal to the next cell stands no chance.

    A penalty would take too long at steps of hundreds, such as that to a hub which infects nobody.
    """
    rise, up, down = np.diff(weights), least_cost[:-1, 1], least_cost[1:, 0]
    too_low = np.where(np.isfinite(up), np.maximum(up - SLACK - rise, 0), 0)
    too_high = np.where(np.isfinite(down), np.maximum(rise + down - SLACK, 0), 0)
    change = too_low - too_high
    change[np.isfinite(up + down) & (up + down > 2 * SLACK)] = 0  # no weight opens it both ways
    weights[1:] += np.cumsum(change)
    return bool(np.abs(change).max(initial=0) > SLACK / 2)


def _leave_walker(number: int, replica: Replica) -> bool:
    replica.place(number, replica.walker(SCOUT), replica.measures(SCOUT))
    replica.state.tuning[number] = replica.state.tuning[SCOUT]
    return True


def _begin_wang_landau(replica: Replica) -> bool:
    replica.state.tally.log_weight[:] = replica.state.tally.counts[:] = 0
    return True


def _wang_landau(replica: Replica) -> bool:
    """Belardinelli and Pereyra's schedule: halve ln f whenever all bins were seen, down to 1/t."""
    state, tally = replica.state, replica.state.tally
    penalty, age = state.scout.penalty, state.scout.age
    learning = np.flatnonzero((penalty > LAST_PENALTY) & (age < MAX_MOVES_PER_BIN))
    if not len(learning):
        # The weights now are the estimate: they would give a flat histogram.
        tally.counts[..., 0] = tally.log_weight != 0
        return True
    number = int(learning[np.argmin(age[learning])])
    window, is_late = replica.layout.windows[number], age[number] > 1 and penalty[number] <= 1 / age[number]
    burst = replica.sample(number, penalty[number])
    state.tuning[number] *= (burst.better_tuning / state.tuning[number]) ** 0.2
    age[number] += burst.moves / window.width
    visits = tally.counts[number % 2, window.cells]
    if visits.all() or is_late:
        penalty[number] = min(penalty[number], max(penalty[number] / 2, 1 / age[number]))
        visits[:] = 0
    return False
