"""The first round: a scout crosses each ladder, leaves a walker in every window, and learns rough weights.

Even replicas scout upwards and odd ones downwards, so that whatever lags behind shows as a gap between them.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from epirun.experiments.largedev.chains import Chain, VectorChain
from epirun.experiments.largedev.layout import Ladder, Layout, Window, tapering
from epirun.experiments.largedev.replica import SCOUT, Replica

# A step does a burst of work, and says whether it is finished. If not, it is called again.
Step = Callable[[Replica], bool]

SETTLING = 10  # at its start, the scout lingers this many times as long
MAX_ATTEMPTS = 40
STEEPEST = 10  # nats per bin, in a guess
LAST_PENALTY = 1e-3  # Wang–Landau ends here, and entropic sampling does the rest
MAX_MOVES_PER_BIN = 20_000


def scouting_steps(chain: Chain, layout: Layout, upwards: bool) -> list[Step]:
    steps = [step for ladder in layout.ladders for step in _scout(chain, layout, ladder, upwards)]
    if isinstance(chain, VectorChain):
        steps += [_begin_wang_landau, _wang_landau]
    return steps


def _scout(chain: Chain, layout: Layout, ladder: Ladder, upwards: bool) -> Iterator[Step]:
    stride = max(4, round(math.sqrt(layout.top) / 4))
    firsts = range(ladder.bottom, max(ladder.top - 2 * stride, ladder.bottom + 1), stride)
    rising = [Window(ladder, first, min(first + 3 * stride, ladder.top)) for first in firsts]
    rising += [Window(ladder, ladder.top - gap, ladder.top) for gap in tapering(ladder, rising[-1].width - 1)]
    windows = {number: window for number, window in enumerate(layout.windows) if window.ladder == ladder}
    cross = partial(_cross, chain.lingering)
    if ladder.bottom == layout.bottom if upwards else ladder.top == layout.top:
        yield partial(_begin, ladder, not upwards)
        yield from cross(rising, windows, upwards)
        return
    # Deep in the valley an outbreak turns into the other kind, and does not turn back. So the scout sets out
    # from a typical one. Where it then goes the wrong way, it overshoots, and the walkers come back.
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
    lingering: int, rising: list[Window], windows: dict[int, Window], upwards: bool, overshoot: bool = False
) -> Iterator[Step]:
    """A slow crossing is the cheapest burn-in: each window starts where the one before has settled."""
    stretches, sign = (rising, 1) if upwards else (rising[::-1], -1)
    waiting = {n: window.middle + sign * window.width * overshoot for n, window in windows.items()}
    yield partial(_explore, stretches[0], False, SETTLING * lingering)
    for stretch in stretches:
        yield partial(_explore, stretch, True, lingering)
        for number, goal in list(waiting.items()):
            if sign * (stretch.middle - goal) >= 0 or stretch is stretches[-1]:
                yield partial(_leave_walker, number)
                del waiting[number]


def _begin(ladder: Ladder, high: bool | None, replica: Replica) -> bool:
    """Start from an extreme outbreak, or from a typical one of the ladder's kind."""
    chain, rng = replica.chain, replica.state["rng"]
    extreme = high is not None and replica.count("attempt") == 0
    walker = (
        chain.walker_from(*chain.arena.extreme(bool(high)), rng) if extreme else chain.typical_walker(rng)
    )
    replica.place(SCOUT, walker)
    replica.state["knob"][SCOUT], replica.state["slope"] = chain.first_knob, np.zeros(1)
    return bool(replica.layout.is_major(*replica.measures(SCOUT)) == ladder.major)


def _explore(stretch: Window, tallied: bool, bursts: int, replica: Replica) -> bool:
    """A Wang–Landau penalty drives the scout over a few bins, until it has seen them all.

    The weights start with the slope that they had on the stretch before.
    """
    state, attempt, bins = replica.state, replica.count("attempt"), np.arange(stretch.width)
    weights, straight = state["log_weight"][0], state["slope"] * bins
    if attempt == 0:
        weights[stretch.cells] = straight
    tally, penalty = state["tally"] if tallied else None, replica.chain.scouting_penalty
    burst = replica.burst(SCOUT, stretch, weights, tally, penalty * (4 if attempt >= bursts else 1))
    state["knob"][SCOUT] = burst.better_knob
    seen = weights[stretch.cells] != straight
    if attempt + 1 < bursts + MAX_ATTEMPTS * (not seen.all()):
        return False
    if seen.all() and stretch.width > 1:
        state["slope"][0] = np.clip(np.median(np.diff(weights[stretch.cells])), -STEEPEST, STEEPEST)
    return True


def _leave_walker(number: int, replica: Replica) -> bool:
    replica.place(number, replica.walker(SCOUT))
    replica.state["knob"][number] = replica.state["knob"][SCOUT]
    return True


def _begin_wang_landau(replica: Replica) -> bool:
    state, windows = replica.state, len(replica.layout.windows)
    state["log_weight"][:] = state["tally"][:] = 0
    state["penalty"], state["age"] = np.ones(windows), np.zeros(windows)
    return True


def _wang_landau(replica: Replica) -> bool:
    """Belardinelli and Pereyra's schedule: halve ln f whenever all bins were seen, down to 1/t."""
    state = replica.state
    penalty, age = state["penalty"], state["age"]  # t, in moves per bin
    learning = np.flatnonzero((penalty > LAST_PENALTY) & (age < MAX_MOVES_PER_BIN))
    if not len(learning):
        # The weights now are the estimate: they would give a flat histogram.
        state["tally"][..., 0] = state["log_weight"] != 0
        return True
    number = int(learning[np.argmin(age[learning])])
    window, is_late = replica.layout.windows[number], age[number] > 1 and penalty[number] <= 1 / age[number]
    burst = replica.sample(number, penalty[number])
    state["knob"][number] *= (burst.better_knob / state["knob"][number]) ** 0.2
    age[number] += burst.moves / window.width
    visits = state["tally"][number % 2, window.cells]
    if visits.all() or is_late:
        penalty[number] = min(penalty[number], max(penalty[number] / 2, 1 / age[number]))
        visits[:] = 0
    return False
