"""The chain for the peak: local moves for the bulk, slides for the backbone, repairs for branches."""

from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.contacts import NEVER, Contacts, no_members
from epirun.kernels.chains.curve import Course, retime
from epirun.kernels.chains.local_moves import slide_lineages, sweep
from epirun.kernels.chains.repair_moves import Workshop, repair_moves
from epirun.kernels.chains.rules import Rules
from epirun.kernels.jit import kernel


class Mix(NamedTuple):
    sweeps: int
    lineages: int  # after each sweep
    repairs: int


@kernel
def walk(
    contacts: Contacts, course: Course, delay: Array, mix: Mix, rules: Rules, tally: Array, rng: Array
) -> tuple[int, int]:
    """Return the peak and the final size. The course's curve comes and goes empty; `delay` is scratch.

    The two kinds of move are tallied apart, so that their mix may differ from window to window.
    """
    n, time, period = len(course.time), course.time, course.period
    peak = size = 0
    origin = len(course.infected) // 2  # the start of the outbreak slides both ways
    for node in range(n):
        if period[node]:
            time[node] += origin
            peak, size = retime(course, peak, NEVER, 0, time[node], period[node]), size + 1

    for _ in range(mix.sweeps):
        peak, size = sweep(contacts, course, peak, size, rules, tally[0], rng)
        peak = slide_lineages(contacts, course, peak, size, rules, mix.lineages, rng)
    heap_times, heap_nodes = np.empty(len(delay) + n, np.int32), np.empty(len(delay) + n, np.uint32)
    shop = Workshop(
        delay, no_members(n), np.empty(n, np.int32), np.empty(n + 1, np.uint32), heap_times, heap_nodes
    )
    peak, size = repair_moves(contacts, course, shop, peak, rules, tally[1], mix.repairs, rng)

    origin, left = time[0], peak
    for node in range(n):
        if period[node]:
            left = retime(course, left, time[node], period[node], NEVER, 0)
            time[node] -= origin
    return peak, size
