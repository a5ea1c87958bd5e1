"""How every chain judges a proposal, and what it notes of it. The `value` is the final size or the peak.

A chain samples outbreaks with the probability that the model gives them, times a weight for their value.
The *flow* of a proposal is the chance that it would be accepted if the walker had no window to keep to.
Detailed balance between the flows of two values gives the ratio of their probabilities.

With a `tiling`, the weight of a chain for the peak depends on the final size too. For that a chain must make
every move that is accepted here, and change the final size by no other.
"""

import math
from typing import NamedTuple

from epirun.arrays import Array
from epirun.kernels.chains.contacts import SURE
from epirun.kernels.chains.tiling import NO_TILING, Tiling, accepts_on_tiles, tally_flow, visit_tile
from epirun.kernels.jit import inline
from epirun.kernels.random import exponential

PULL = 3.0  # in ln(weight) for each count by which a walker outside its window comes closer


class Split(NamedTuple):
    """Parts major outbreaks from minor ones: by value, and from `low` to `high` by a second measure.

    That is the final size, or the peak in a chain that `tells_peak`. Both are passed on as `size`.
    """

    low: int
    high: int
    size: int


class Rules(NamedTuple):
    """A walker keeps to one side of the split and to the cells first…last, and there follows the weights.

    A tally has a row for each cell. Its columns hold the flows to the cells within `reach`, in the middle
    of those the number of proposals, and then the flows to farther cells, by their block.
    """

    split: Split
    major: bool
    lowest: int  # all values below share its cell
    highest: int
    offset: int  # cell = value + offset
    first: int
    last: int
    reach: int
    block: int  # the cells in one
    log_weight: Array
    flow_weight: Array  # the ln(weight) under which the flows are tallied
    penalty: float  # Wang–Landau's ln f; 0 while measuring
    least_cost: Array  # under a penalty: for each cell, of the proposals to go one down, and one up
    tiling: Tiling = NO_TILING  # takes the place of the cells, their weights and the window


@inline
def cell_of(rules: Rules, value: int) -> int:
    return min(max(value, rules.lowest), rules.highest) + rules.offset


@inline
def visit(rules: Rules, tally: Array, value: int) -> None:
    """Count a proposal from this value."""
    if rules.tiling.columns:
        visit_tile(rules.tiling, tally, value, rules.penalty)
        return
    stay(rules, tally, value, 1)


@inline
def stay(rules: Rules, tally: Array, value: int, visits: int) -> None:
    """So many visits at once, without a tiling."""
    cell = cell_of(rules, value)
    tally[cell, rules.reach] += visits
    if rules.penalty:
        rules.log_weight[cell] -= rules.penalty * visits


@inline
def judge(rules: Rules, tally: Array, value: int, proposed: int, size: int, cost: float, rng: Array) -> bool:
    """`accepts`, and tally the flow."""
    if rules.tiling.columns:
        if _is_possible(rules, proposed, size, cost):
            tally_flow(rules.tiling, tally, value, proposed, size, cost)
        return accepts(rules, value, proposed, size, cost, rng)
    here, there = cell_of(rules, value), cell_of(rules, proposed)
    if here != there and _is_possible(rules, proposed, size, cost):
        column = rules.reach + there - here
        if abs(there - here) > rules.reach:
            column = 2 * rules.reach + 1 + there // rules.block
        if column < tally.shape[1]:
            gain = rules.flow_weight[there] - rules.flow_weight[here] - cost
            tally[here, column] += math.exp(gain) if gain < 0 else 1.0
    accepted = accepts(rules, value, proposed, size, cost, rng)
    if rules.penalty and abs(there - here) == 1 and _is_possible(rules, proposed, size, cost):
        up = int(there > here)
        rules.least_cost[here, up] = min(rules.least_cost[here, up], cost)
        if accepted:  # the way back is then open too
            rules.least_cost[there, 1 - up] = min(rules.least_cost[there, 1 - up], -cost)
    return accepted


@inline
def accepts(rules: Rules, value: int, proposed: int, size: int, cost: float, rng: Array) -> bool:
    """Metropolis–Hastings. `cost` is −ln of the ratio without weights; `size` is the new final size."""
    if not _is_possible(rules, proposed, size, cost):
        return False
    if rules.tiling.columns:
        return accepts_on_tiles(rules.tiling, value, proposed, size, cost, rng)
    here, there = cell_of(rules, value), cell_of(rules, proposed)
    if here != there:
        closer = _astray(rules, here) - _astray(rules, there)
        if closer < 0:
            return False
        cost += rules.log_weight[here] - rules.log_weight[there] - PULL * closer
    return cost <= 0 or exponential(rng) >= cost


@inline
def _astray(rules: Rules, cell: int) -> int:
    return max(rules.first - cell, cell - rules.last, 0)


@inline
def _is_possible(rules: Rules, proposed: int, size: int, cost: float) -> bool:
    major = (proposed > rules.split.high) | ((proposed >= rules.split.low) & (size >= rules.split.size))
    return (major == rules.major) & (cost < SURE / 2)
