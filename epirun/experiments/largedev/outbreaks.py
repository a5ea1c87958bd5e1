"""On request, a last round keeps outbreaks from all bins, for their curves, disparities and densities."""

import math
from collections.abc import Sequence

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains import infected_curve
from epirun.experiments.largedev.estimate import Estimate
from epirun.experiments.largedev.replica import Replica

# For each outbreak, and what its curves are stored as.
MEASURES = {
    "final_size": "nodes ever infected",
    "peak_size": "most nodes infected at once",
    "duration": "first step with nobody infected",
    "tau_max": "first step of the peak",
    "tau_min": "step of the last infection",
    "tau_10_90": "steps from first reaching 10% of the peak to first reaching 90%",
    "f_sw": "share of a node's infections that went along moved edges, averaged over the nodes that infected",
}
CURVES = {"infected": "nodes infected at each step", "infections": "nodes newly infected at each step"}


def first_states(estimate: Estimate, states: Sequence[Arrays], wanted: int) -> list[Arrays]:
    """Flat weights, and for each cell the chance that an outbreak there is kept: its ladder's share."""
    layout = estimate.layout
    cover = np.zeros(layout.cell_count)
    for window in layout.windows:
        cover[window.cells] += 1
    # Per window, in proportion to its width, so that all bins get the same.
    per_bin = wanted / (layout.top - layout.bottom + 1) / len(states)
    plan = {
        "outbreak_share": estimate.share(),
        "quota": np.array([math.ceil(per_bin * (1 / cover[w.cells]).sum()) for w in layout.windows]),
        "flat_weight": -estimate.best.smooth,
        "kept_measures": np.empty((0, len(MEASURES))),
        "kept_curves": np.empty((0, len(CURVES)), np.int32),
    }
    following = [{name: array.copy() for name, array in (state | plan).items()} for state in states]
    for state in following:
        state["attempt"][0] = state["step"][0] = 0
    return following


def collect(replica: Replica) -> float:
    """One burst, and perhaps one more outbreak. The tallies and the count of moves stay as they are."""
    state, quota = replica.state, replica.state["quota"]
    number, counted = (
        replica.next_window(quota),
        {name: state[name].copy() for name in ("moves", "unfinished")},
    )
    window = replica.layout.windows[number]
    burst = replica.burst(number, window, state["flat_weight"], None)
    state.update(counted)
    rng = replica.generator("outbreak", replica.count("step"))
    cell = window.ladder.cells_of(burst.value, burst.value).start
    if rng.random() < state["outbreak_share"][cell]:
        measures, curves = portrait(replica.chain.arena, *replica.chain.course(replica.walker(number)), rng)
        state["kept_measures"] = np.vstack([state["kept_measures"], measures])
        state["kept_curves"] = np.vstack([state["kept_curves"], curves])
    return replica.count("attempt") / int(quota.sum())


def portrait(arena: Arena, time: Array, period: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """An outbreak's MEASURES and CURVES."""
    infected = infected_curve(time, period)[:-1]
    infections, peak = np.bincount(time[period > 0], minlength=len(infected)), infected.max()
    rise = np.argmax(10 * infected >= 9 * peak) - np.argmax(10 * infected >= peak)
    long_range = np.nan
    if arena.rewired is not None and len(arcs := infecting_arcs(arena, time, period, rng)):
        infector = np.searchsorted(arena.contacts.start, arcs, "right") - 1
        caused, far = np.bincount(infector), np.bincount(infector, arena.rewired[arcs])
        long_range = float(np.mean(far[caused > 0] / caused[caused > 0]))
    last = np.flatnonzero(infections)[-1]
    measures = [infections.sum(), peak, len(infected), infected.argmax(), last, rise, long_range]
    return np.array(measures), np.column_stack([infected, infections]).astype(np.int32)


def infecting_arcs(arena: Arena, time: Array, period: Array, rng: np.random.Generator) -> Array:
    """One arc for each infection. The infectious neighbours race for it, at the rates of their weights."""
    target = arena.contacts.target
    source = np.repeat(np.arange(arena.size), np.diff(arena.contacts.start))
    delay = time[target] - time[source]
    arcs = np.flatnonzero((delay > 0) & (delay <= period[source]))
    arcs = arcs[np.argsort(rng.exponential(size=len(arcs)) / arena.weight[arcs])]
    return arcs[np.unique(target[arcs], return_index=True)[1]]
