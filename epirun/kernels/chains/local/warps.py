"""The move that stretches or shrinks a part of the time axis, and shifts all that comes after.

How long an outbreak takes to get going is fixed by many nodes together, and no move of one changes it.
In continuous time the events keep their order. In discrete time a step is split, or two are joined.
"""

import math
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.local.lengths import number_for
from epirun.kernels.chains.local.run import Run, infected_at, note_all, second_measure, strain, value_of
from epirun.kernels.chains.local.schedule import Schedule, adopt, work_out
from epirun.kernels.chains.rules import Rules, accepts
from epirun.kernels.chains.simple.records import INFECTED, INFECTIOUS, LATENT, NO_ARC, block_of
from epirun.kernels.interventions.plan import Measures
from epirun.kernels.jit import inline, routine
from epirun.kernels.period_table import ABSENT
from epirun.kernels.random import below, uniform
from epirun.kernels.runs import Ledger

STRETCH = 2.5  # the greatest ln(factor), times √(the cases in the part)
SAVED = 6  # for each node, in `saved`


class Warp(NamedTuple):
    """Times between `begin` and `end` are stretched by the factor. In steps, `end` is split or joined."""

    begin: float
    end: float
    factor: float


@routine
def make_warps(
    run: Run,
    measures: Measures,
    ledger: Ledger,
    saved: Array,
    count: int,
    horizon: float,
    size: int,
    rules: Rules,
    rng: Array,
) -> None:
    """Steps up to the `horizon` are split and joined."""
    value, held = value_of(run, size), _total_strain(run, run.schedule) if count else 0.0
    needs_curves = run.plan.discrete or run.infectious.cells > 0 or run.ever.cells > 0
    for _ in range(count):
        warp = _draw(run, horizon, rng)
        if warp.end <= warp.begin:
            continue
        _exchange(run, saved, False)
        cost = _apply(run, warp, rng)
        if cost < np.inf:
            if needs_curves:
                note_all(run)
            work_out(run.trial, run.infectious, run.ever, measures, ledger, rng)
            total, proposed = _total_strain(run, run.trial), value_of(run, size)
            if accepts(rules, value, proposed, second_measure(run, size), cost + total - held, rng):
                value, held = proposed, total
                adopt(run.schedule, run.trial)
                continue
        _exchange(run, saved, True)
    if count:
        note_all(run)


@inline
def _draw(run: Run, horizon: float, rng: Array) -> Warp:
    """In continuous time, between the onsets of two ancestors of some node. The reverse finds the same."""
    setting, course = run.setting, run.course
    if run.plan.discrete:
        return Warp(0.0, np.floor(horizon ** uniform(rng)), 2.0 if below(rng, 2) else 0.5)
    node, one, other, seen = below(rng, setting.size), 0.0, 0.0, 1
    while course.infector[node] != NO_ARC:
        seen += 1
        one = one if below(rng, seen) else course.onset[node]
        other = other if below(rng, seen) else course.onset[node]
        node = setting.source[course.infector[node]]
    begin, end, inside = min(one, other) * below(rng, 2), max(one, other), 1
    for node in range(setting.size):
        inside += (
            (course.status[node] == INFECTED) & (begin < course.onset[node]) & (course.onset[node] <= end)
        )
    return Warp(begin, end, math.exp(STRETCH * (2 * uniform(rng) - 1) / math.sqrt(inside)))


@inline
def _apply(run: Run, warp: Warp, rng: Array) -> float:
    """Return the cost of the proposal and of the new periods."""
    setting, course, cost, inside = run.setting, run.course, 0.0, 0
    for node in range(setting.size):
        if course.status[node] != INFECTED or run.until[node] <= warp.begin:
            continue
        # The times at which it enters each stage: exposed, infectious, recovered.
        is_seed, old, new = course.reached[node] < 0, 0.0, 0.0
        first = 2 if is_seed else 0
        for stage in range(first, 3):
            if stage == 1 and setting.latent.form == ABSENT:
                course.onset[node] = new
                continue
            time = (
                run.until[node]
                if stage == 2
                else course.onset[node]
                if stage
                else infected_at(run, course.reached[node])
            )
            moved, is_inside = _moved(run, warp, time, rng)
            if stage and time > warp.begin and old <= warp.end:
                law, place = (setting.latent, LATENT) if stage == 1 else (setting.infectious, INFECTIOUS)
                run.numbers[block_of(setting, node) + place], surprise = number_for(law, moved - new, rng)
                cost += surprise - number_for(law, time - old, rng)[1]
            if stage == 0:
                course.reached[node] = course.reached[node] + (moved - time) if run.plan.discrete else moved
            elif stage == 1:
                course.onset[node] = moved
            else:
                course.period[node], run.until[node] = moved - new, moved
            old, new, inside = time, moved, inside + is_inside
        if not abs(cost) < np.inf:
            return np.inf
    return cost - inside * math.log(warp.factor)


@inline
def _moved(run: Run, warp: Warp, time: float, rng: Array) -> tuple[float, bool]:
    """And whether it is stretched, or in steps whether a split has to toss a coin for it."""
    if not run.plan.discrete:
        if time <= warp.begin:
            return time, False
        return time + (warp.factor - 1) * (min(time, warp.end) - warp.begin), time <= warp.end
    if warp.factor < 1:
        return time - (time > warp.end), warp.end <= time <= warp.end + 1
    return time + (below(rng, 2) if time == warp.end else time > warp.end), time == warp.end


@routine
def _exchange(run: Run, saved: Array, restores: bool) -> None:
    course, numbers = run.course, run.numbers
    for node in range(run.setting.size):
        at, block = SAVED * node, block_of(run.setting, node)
        if restores:
            course.reached[node], course.onset[node], course.period[node] = (
                saved[at],
                saved[at + 1],
                saved[at + 2],
            )
            run.until[node], numbers[block + INFECTIOUS], numbers[block + LATENT] = (
                saved[at + 3],
                saved[at + 4],
                saved[at + 5],
            )
        else:
            saved[at], saved[at + 1], saved[at + 2] = (
                course.reached[node],
                course.onset[node],
                course.period[node],
            )
            saved[at + 3], saved[at + 4], saved[at + 5] = (
                run.until[node],
                numbers[block + INFECTIOUS],
                numbers[block + LATENT],
            )


@routine
def _total_strain(run: Run, schedule: Schedule) -> float:
    total = 0.0
    for arc in range(run.setting.arc_count):
        total += strain(run, schedule, arc)
    return total
