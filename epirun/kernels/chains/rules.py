"""How every chain judges a proposal, and what it notes of it. The `value` is the final size or the peak."""

import math
from typing import NamedTuple

from epirun.arrays import Array
from epirun.kernels.jit import inline
from epirun.kernels.random import exponential


class Split(NamedTuple):
    """Parts major outbreaks from minor ones: by value, and from `low` to `high` by final size."""

    low: int
    high: int
    size: int


class Rules(NamedTuple):
    """A walker keeps to one side of the split and to the window first…last, and there follows the weights."""

    split: Split
    major: bool
    bottom: int  # the value at index 0 of the weights and the tallies
    first: int
    last: int
    reach: int  # the largest change of the value in one move
    log_weight: Array
    penalty: float  # Wang–Landau's ln f; 0 while measuring


@inline
def visit(rules: Rules, tally: Array, value: int) -> None:
    """Count a proposal from this value, in the tally's middle column."""
    tally[value - rules.bottom, tally.shape[1] // 2] += 1
    if rules.penalty:
        rules.log_weight[value - rules.bottom] -= rules.penalty


@inline
def judge(rules: Rules, tally: Array, value: int, proposed: int, size: int, cost: float, rng: Array) -> bool:
    """`accepts`, and tally the flow that the proposal would carry without weights and windows."""
    if proposed != value and _is_allowed(rules, value, proposed, size):
        tally[value - rules.bottom, rules.reach + proposed - value] += math.exp(-cost) if cost > 0 else 1.0
    return accepts(rules, value, proposed, size, cost, rng)


@inline
def accepts(rules: Rules, value: int, proposed: int, size: int, cost: float, rng: Array) -> bool:
    """Metropolis–Hastings. `cost` is −ln of the ratio without weights; `size` is the new final size."""
    if not _is_allowed(rules, value, proposed, size):
        return False
    if proposed != value:
        astray = max(rules.first - value, value - rules.last, 0)
        if max(rules.first - proposed, proposed - rules.last) > astray:
            return False
        if astray == 0:
            cost += rules.log_weight[value - rules.bottom] - rules.log_weight[proposed - rules.bottom]
        elif cost < 1e6:  # a walker outside its window takes any possible step towards it
            return True
    return exponential(rng) >= cost


@inline
def _is_allowed(rules: Rules, value: int, proposed: int, size: int) -> bool:
    major = (proposed > rules.split.high) | ((proposed >= rules.split.low) & (size >= rules.split.size))
    return (major == rules.major) & (abs(proposed - value) <= rules.reach)
