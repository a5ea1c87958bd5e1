"""The first round: a scout crosses each ladder, leaves a walker in every window, and learns rough weights.

Even replicas scout upwards and odd ones downwards, so that whatever lags behind shows as a gap between them.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from epirun.experiments.largedev.chains import Chain, VectorChain
from epirun.experiments.largedev.layout import Ladder, Layout, Window
from epirun.experiments.largedev.replica import SCOUT, Replica

# A step does a burst of work, and says whether it is finished. If not, it is called again.
Step = Callable[[Replica], bool]

SETTLING_BURSTS = 10
MAX_ATTEMPTS = 40
LAST_PENALTY = 1e-3  # Wang–Landau ends here, and entropic sampling does the rest
MAX_MOVES_PER_BIN = 20_000


def scouting_steps(chain: Chain, layout: Layout, upwards: bool) -> list[Step]:
    steps = [step for ladder in layout.ladders for step in _cross(layout, ladder, upwards)]
    if isinstance(chain, VectorChain):
        steps += [_begin_wang_landau, _wang_landau]
    return steps


def _cross(layout: Layout, ladder: Ladder, upwards: bool) -> Iterator[Step]:
    stride = max(4, round(math.sqrt(layout.top) / 4))
    firsts = range(ladder.bottom, max(ladder.top, ladder.bottom + 1), stride)
    stretches = [Window(ladder, first, min(first + stride + 1, ladder.top)) for first in firsts]
    stretches = stretches if upwards else stretches[::-1]
    at_an_end = ladder.bottom == layout.bottom if upwards else ladder.top == layout.top
    yield partial(_begin, ladder, not upwards if at_an_end else None)
    if not at_an_end:
        yield from (partial(_approach, stretch, upwards) for stretch in stretches[::-1])
    yield from [partial(_explore, stretches[0], False)] * SETTLING_BURSTS
    waiting = {number: window for number, window in enumerate(layout.windows) if window.ladder == ladder}
    for stretch in stretches:
        yield partial(_explore, stretch, True)
        for number, window in list(waiting.items()):
            middle = (window.first + window.last) // 2
            if stretch.holds(middle):
                yield partial(_leave_walker, number)
                del waiting[number]


def _begin(ladder: Ladder, high: bool | None, replica: Replica) -> bool:
    """Start from an extreme outbreak, or from a typical one of the ladder's kind."""
    chain, rng = replica.chain, replica.state["rng"]
    extreme = high is not None and replica.count("attempt") == 0
    replica.place(SCOUT, chain.walker_from(*chain.arena.extreme(bool(high)), rng) if extreme else chain.typical_walker(rng))
    replica.state["knob"][SCOUT] = chain.first_knob
    return bool(replica.layout.is_major(*replica.measures(SCOUT)) == ladder.major)


def _approach(stretch: Window, upwards: bool, replica: Replica) -> bool:
    """Go to the end of the ladder at which the crossing starts."""
    value = replica.measures(SCOUT)[0]
    return bool(value <= stretch.last if upwards else value >= stretch.first) or _explore(stretch, False, replica)


def _explore(stretch: Window, tallied: bool, replica: Replica) -> bool:
    """A Wang–Landau penalty drives the scout over a few bins, however steep they are, until it has seen all."""
    state, cells = replica.state, stretch.cells
    if replica.count("attempt") == 0:
        state["log_weight"][0] = 0
    weights = state["log_weight"][0]
    penalty = 0.5 if isinstance(replica.chain, VectorChain) else 0.02
    burst = replica.burst(SCOUT, stretch, weights, state["tally"] if tallied else None, penalty)
    state["knob"][SCOUT] = burst.better_knob
    seen = (state["tally"][:, cells, replica.chain.columns // 2].sum(axis=0) if tallied else weights[cells]) != 0
    return bool(seen.all()) or replica.count("attempt") >= MAX_ATTEMPTS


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
