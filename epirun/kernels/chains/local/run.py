"""A run as the local chain holds it, and the hazard along its arcs under a fixed schedule."""

import math
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.contacts import SURE
from epirun.kernels.chains.local.curves import Curve, clear, highest, set_stay
from epirun.kernels.chains.local.schedule import Schedule, spell_at
from epirun.kernels.chains.simple.effects import restrictions
from epirun.kernels.chains.simple.records import INFECTED, Course, Setting
from epirun.kernels.interventions.plan import Plan
from epirun.kernels.jit import inline, routine

NEVER_INFECTIOUS = -1.0


class Run(NamedTuple):
    setting: Setting
    plan: Plan
    numbers: Array
    course: Course
    until: Array  # for each node, the end of its infectious period, or NEVER_INFECTIOUS
    pace: Array  # for each arc, its hazard while no intervention is on
    schedule: Schedule
    trial: Schedule  # that of a proposal
    infectious: Curve  # for the triggers
    ever: Curve
    counted: Curve  # for the peak. It is `infectious` itself where all nodes count


@inline
def infected_at(run: Run, moment: float) -> float:
    """As `transmission.takes_effect`."""
    return 1 + np.floor(moment) if run.plan.discrete else moment


@inline
def note_case(run: Run, node: int) -> bool:
    """Bring the curves up to date with a node's course. Return whether the schedule may have changed."""
    course, may_switch = run.course, False
    is_case = course.status[node] == INFECTED
    onset, end = (course.onset[node], run.until[node]) if is_case else (np.inf, np.inf)
    if run.infectious.cells:
        may_switch |= set_stay(run.infectious, node, onset, end)
    if run.ever.cells:
        time = infected_at(run, course.reached[node]) if course.reached[node] >= 0 else 0.0
        may_switch |= set_stay(run.ever, node, time if is_case else np.inf, np.inf)
    if run.counted.cells and run.setting.counted[node]:
        set_stay(run.counted, node, onset, end)
    return may_switch


@routine
def note_all(run: Run) -> None:
    for curve in (run.infectious, run.ever, run.counted):
        clear(curve, run.setting.size)
    for node in range(run.setting.size):
        if run.course.status[node] == INFECTED:
            note_case(run, node)


@inline
def value_of(run: Run, size: int) -> int:
    return highest(run.counted) if run.setting.of_peak else size


@inline
def second_measure(run: Run, size: int) -> int:
    return highest(run.infectious) if run.setting.tells_peak else size


@inline
def fires_at(run: Run, arc: int, onset: float, number: float) -> float:
    """When its hazard, summed from its source's onset, reaches the number. That may be after the recovery."""
    schedule, left = run.schedule, number / run.pace[arc]
    if not len(run.plan.rules):
        return onset + left
    for spell in range(spell_at(schedule, onset), schedule.spells[0]):
        factor, cut_off = restrictions(run.setting, run.plan, schedule.on[spell], run.numbers, arc, onset)
        begin, end = max(onset, schedule.begins[spell]), min(cut_off, schedule.begins[spell + 1])
        if factor and end > begin:
            if left < factor * (end - begin):
                return begin + left / factor
            left -= factor * (end - begin)
    return np.inf


@inline
def exposure(run: Run, schedule: Schedule, arc: int) -> float:
    """Its hazard, summed while its source was infectious and its target susceptible."""
    source = run.setting.source[arc]
    onset, stop = (
        run.course.onset[source],
        min(run.until[source], run.course.reached[run.setting.target[arc]]),
    )
    if not len(run.plan.rules) or stop <= onset:
        return run.pace[arc] * max(stop - onset, 0.0)
    spell, total = spell_at(schedule, onset), 0.0
    while schedule.begins[spell] < stop:
        factor, cut_off = restrictions(run.setting, run.plan, schedule.on[spell], run.numbers, arc, onset)
        length = min(stop, cut_off, schedule.begins[spell + 1]) - max(onset, schedule.begins[spell])
        total, spell = total + factor * max(length, 0.0), spell + 1
    return run.pace[arc] * total


@inline
def is_in_time(run: Run, arc: int) -> bool:
    """Whether its source was infectious when its target was reached."""
    source, moment = run.setting.source[arc], run.course.reached[run.setting.target[arc]]
    return (run.course.onset[source] <= moment) & (moment < run.until[source])


@inline
def factor_on_arrival(run: Run, schedule: Schedule, arc: int) -> float:
    """On its hazard, as its target was reached. The infection that triggers a switch has the old one."""
    if not len(run.plan.rules):
        return 1.0
    onset, moment = run.course.onset[run.setting.source[arc]], run.course.reached[run.setting.target[arc]]
    spell = spell_at(schedule, moment)
    spell -= (spell > 0) & (schedule.begins[spell] == moment)
    factor, cut_off = restrictions(run.setting, run.plan, schedule.on[spell], run.numbers, arc, onset)
    return factor if moment < cut_off else 0.0


@inline
def strain(run: Run, schedule: Schedule, arc: int) -> float:
    """−ln of the arc's part in the likelihood of the course, with its number summed out, and less its pace.

    An infection that the schedule rules out costs SURE, which another schedule can take back.
    """
    total = exposure(run, schedule, arc)
    if run.course.infector[run.setting.target[arc]] != arc:
        return total
    if not is_in_time(run, arc):
        return np.inf
    factor = factor_on_arrival(run, schedule, arc)
    return total if factor == 1 else total - math.log(factor) if factor else total + SURE
