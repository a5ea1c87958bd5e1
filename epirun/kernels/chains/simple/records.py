"""What the simple chain knows of a scenario, and of one run.

A run is a function of `numbers`, which are exponential with mean 1, and of `order`, which holds shuffled
lists of nodes. The numbers are, in turn: one for each arc; a block for each node; a coin for each closure and
pair of nodes; and one for a random start of the timed contacts.
"""

from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.jit import inline
from epirun.kernels.peak import PeakScratch, new_peak_scratch
from epirun.kernels.period_table import PeriodTable

# A node's block. From ISOLATION on, it has a coin and a delay for each intervention that isolates.
INFECTIOUS, LATENT, ISOLATION = range(3)
SUSCEPTIBLE, INFECTED, IMMUNE = range(3)
# A lot is a stretch of `order`, from which `COUNT` nodes are taken. At most the first `USED` are looked at.
BEGIN, END, COUNT, USED, ROLE = range(5)
DOSED = -1  # the role of a campaign's lot. The others give the status INFECTED or IMMUNE
NO_ARC = -1


class Setting(NamedTuple):
    size: int
    arc_count: int
    block: int  # the numbers of a node
    closures: int
    isolations: int
    lot_count: int
    infected_count: int
    immune_count: int
    start: Array  # the arcs of node u are start[u]:start[u + 1]
    source: Array
    target: Array
    hazard: Array  # for each arc, with its weight
    in_start: Array
    in_arc: Array
    latent: PeriodTable
    infectious: PeriodTable
    infected: Array  # in every run
    immune: Array
    leak: float
    lots: Array  # [lot, 5], in the order in which they are drawn
    counted: Array  # 1 for the nodes in sizes and peaks
    closed_below: Array  # for each intervention that closes edges: the coins below this do
    isolated_below: Array  # the same, for each intervention
    isolating: Array  # the interventions that isolate
    pair: Array  # for each arc, the pair of nodes in a layer whose coins it shares with its `opposite`
    opposite: Array
    least_factor: float  # above 0, that interventions can put on a hazard
    greatest_factor: float
    largest_number: float  # of an arc. Where infection is sure, no greater one may make it fail
    of_peak: bool  # the value is the peak, or else the final size
    tells_peak: bool  # the value is the final size, and the peak is the second measure; see `rules.Split`
    is_timeless: bool  # the value depends only on which arcs are open


class Course(NamedTuple):
    """What came of a run, for each node. Times and periods hold only for those that were infected."""

    status: Array
    shield: Array  # 1 / the factor of a leaky vaccine that it had from the start
    reached: Array  # when the arc that infected it fired; infinite if none did, and −1 if none can
    infector: Array  # that arc
    onset: Array
    since: Array  # it transmits from then on
    period: Array
    cases: Array  # the infected nodes
    slots: Array  # the running sum of 1 + the number of arcs, over the cases; from 0
    found: Array  # [1]: the number of cases


class Agenda(NamedTuple):
    """The scratch of a run. Arcs keep account of their numbers, so that a switch needs no new ones."""

    hit_time: Array  # a heap of infections to come, some of them outdated
    hit_node: Array
    due: Array  # for each node, the time of the one that holds
    stage_time: Array  # a heap of onsets (node) and ends (size + node)
    stage_item: Array
    on: Array  # [1]: a bit for each intervention that is on
    dosed: Array  # for each node, the factor of its leaky doses
    left: Array  # for each arc: what was left of its number when it `began` to be used up at this `pace`
    began: Array
    pace: Array
    cut_off: Array  # from then on its source is isolated
    onsets: Array  # of the cases that count, for the peak
    ends: Array
    peak: PeakScratch


def new_course(size: int) -> Course:
    shield, reached, onset, since, period = np.zeros((5, size))
    infector, cases, slots, count = (np.zeros(length, np.int64) for length in (size, size, size + 1, 1))
    return Course(
        np.zeros(size, np.uint8), shield, reached, infector, onset, since, period, cases, slots, count
    )


def new_agenda(size: int, arcs: int, campaigns: int) -> Agenda:
    hits = arcs * (1 + campaigns) + 2  # a leaky dose puts a node's arcs on the heap once more
    due, dosed, onsets, ends = np.zeros((4, size))
    left, began, pace, cut_off = np.zeros((4, arcs))
    hit_heap, stage_heap = ((np.zeros(room), np.zeros(room, np.int64)) for room in (hits, 2 * size + 2))
    return Agenda(
        *hit_heap,
        due,
        *stage_heap,
        np.zeros(1, np.int64),
        dosed,
        left,
        began,
        pace,
        cut_off,
        onsets,
        ends,
        new_peak_scratch(size),
    )


@inline
def block_of(setting: Setting, node: int) -> int:
    """Where its numbers begin. The coins follow the last block."""
    return setting.arc_count + node * setting.block


@inline
def coin_of(setting: Setting, arc: int, closure: int) -> int:
    return block_of(setting, setting.size) + setting.pair[arc] * setting.closures + closure
