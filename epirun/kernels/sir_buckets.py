"""Discrete SIR as shortest paths, on a bucket queue (Tolić, Kleineberg and Antulov-Fantulin 2018).

Node u is infectious for T ~ Geometric(μ) steps, and would infect neighbour v after d ~ Geometric(λ).
The arc is open if d ≤ T, and a node's infection time is its distance over open arcs.
"""

from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.arcs import Arcs
from epirun.kernels.geometric import Geometric, geometric
from epirun.kernels.jit import inline, kernel, routine
from epirun.kernels.random import U64, seed
from epirun.kernels.runs import Outbreak, Runs, place, record, reserved_nodes
from epirun.kernels.small_world import Ring, draw_small_world

MAX_BUCKETS = 1 << 14
_UNREACHED, _IMMUNE = 1 << 62, -1
U32 = np.uint32


class _Queue(NamedTuple):
    """A ring of buckets, one a step and more than any period is long. Each is a linked list of entries."""

    time: Array  # for each node, the earliest infection found so far
    head: Array  # for each bucket, its last entry; 0 if none
    recoveries: Array  # for each bucket
    node: Array  # for each entry
    previous: Array


@kernel
def simulate(
    outbreak: Outbreak,
    arcs: Arcs,
    ring: Ring | None,
    period: Geometric,
    delay: Geometric,
    buckets: int,
    first: int,
    runs: Runs,
) -> bool:
    """With a `ring`, each run has a new small world. False if one could not be drawn."""
    entries = len(arcs.target) + outbreak.size + 2
    time = np.full(outbreak.size, _UNREACHED)
    queue = _Queue(
        time, np.zeros(buckets, U32), np.zeros(buckets, U32), np.empty(entries, U32), np.empty(entries, U32)
    )
    for node in outbreak.immune:
        time[node] = _IMMUNE
    reserved, placed, rng = reserved_nodes(outbreak), np.empty(outbreak.size, np.int32), np.empty(4, U64)
    for row in range(len(runs.length)):
        if ring is not None and not draw_small_world(ring, first + row, arcs):
            return False
        seed(rng, outbreak.key, first + row)
        seeds = place(outbreak, reserved, rng, placed)
        for i in range(seeds + outbreak.random_immune):
            time[placed[i]] = 0 if i < seeds else _IMMUNE
            queue.node[i + 1], queue.previous[i + 1] = placed[i], i
        queue.head[0] = seeds
        used = _spread(
            outbreak, arcs, period, delay, queue, seeds + outbreak.random_immune + 1, rng, runs, row
        )
        for entry in range(1, used):
            time[queue.node[entry]] = _UNREACHED
    return True


@routine
def _spread(
    outbreak: Outbreak,
    arcs: Arcs,
    period: Geometric,
    delay: Geometric,
    queue: _Queue,
    used: int,
    rng: Array,
    runs: Runs,
    row: int,
) -> int:
    """Run one outbreak and leave the buckets empty. Return the number of entries used."""
    wrap, curve = len(queue.head) - 1, runs.curve[row]
    now = infected = ever = peak = length = 0
    while now <= outbreak.t_max:
        bucket = U64(now & wrap)
        entry = queue.head[bucket]
        infected -= queue.recoveries[bucket]
        queue.head[bucket] = queue.recoveries[bucket] = 0
        while entry:
            node, entry = queue.node[entry], queue.previous[entry]
            if queue.time[node] == now:  # else it was reached sooner
                infected += 1
                ever += 1
                used = _infect(node, now, arcs, period, delay, queue, used, rng)
        if infected == 0:
            break
        now += 1
        peak = max(peak, infected)
        length = record(curve, length, outbreak.dt, now, infected)
    if infected:
        for step in range(wrap + 1):
            queue.head[step] = queue.recoveries[step] = 0
    runs.length[row], runs.final_size[row], runs.peak_size[row] = length, ever, peak
    runs.duration[row] = np.inf if infected else now
    return used


@inline
def _infect(
    node: int, now: int, arcs: Arcs, period: Geometric, delay: Geometric, queue: _Queue, used: int, rng: Array
) -> int:
    wrap = len(queue.head) - 1
    recovery = now + geometric(rng, period)
    queue.recoveries[U64(recovery & wrap)] += 1
    for arc in range(arcs.start[node], arcs.start[node + 1]):
        neighbour = U32(arcs.target[U64(arc)])
        arrival, known = now + geometric(rng, delay), queue.time[neighbour]
        bucket = U64(arrival & wrap)
        last = queue.head[bucket]
        # No predictor can guess this, so the entry is always written, and kept by arithmetic.
        sooner = np.int64((arrival <= recovery) & (arrival < known))
        queue.node[U64(used)], queue.previous[U64(used)] = neighbour, last
        queue.time[neighbour] = known + ((arrival - known) & -sooner)
        queue.head[bucket] = last + ((used - last) & -sooner)
        used += sooner  # type: ignore[assignment]
    return used
