"""Checks that do not rest on the replicas' agreement, since a slow mode can be the same in all of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.estimate import Estimate, Solution
from epirun.experiments.largedev.state import ReplicaState
from epirun.kernels.period_table import GREATEST_POWER, SMOOTH

DIRECT_GROUPS, LEAST_IN_GROUP = 20, 100
LARGEST_GAP = 5.0  # errors
LARGEST_CHANGE = 2.0  # errors or tolerances, from one round to the next
LARGEST_PERIOD_SCORE = 6.0  # in errors that treat the bursts as independent, which they are not quite
LARGEST_PERIOD_IMBALANCE = 0.1
_END = 2.0**GREATEST_POWER  # of the exponential numbers in the table of a smooth law


class DirectGaps(NamedTuple):
    """ln P by the chains alone, less that of the plain runs, in groups of bins."""

    first_value: Array
    gap: Array
    error: Array


def direct_gaps(estimate: Estimate, down_to: float | None = None) -> DirectGaps:
    """The two sides of a valley below `down_to` are compared each by itself, since it is crossed in haste."""
    layout = estimate.layout
    counts = np.bincount(layout.value - layout.bottom, estimate.direct)
    runs = counts.sum()
    # Groups of equal numbers of runs, and ever smaller ones towards the two ends.
    rare = np.geomspace(LEAST_IN_GROUP, max(runs / DIRECT_GROUPS, LEAST_IN_GROUP), 4)
    marks = np.concatenate([rare, np.linspace(0, runs, DIRECT_GROUPS + 1)[1:-1], runs - rare])
    starts = np.unique([0, *np.searchsorted(np.cumsum(counts), marks).clip(max=len(counts) - 1)])
    seen = np.add.reduceat(counts, starts)
    side = np.cumsum(estimate.by_value(estimate.best) < (math.log(down_to) if down_to else -np.inf))

    def grouped(solution: Solution) -> Array:
        alone = estimate.by_value(solution._replace(log_probability=solution.by_chains))
        chances = np.nan_to_num(np.exp(alone))
        if np.ptp(side[counts > 0]):
            chances *= (np.bincount(side, counts / runs) / (np.bincount(side, chances) + 1e-300))[side]
        with np.errstate(divide="ignore"):
            sums = np.log(np.add.reduceat(chances, starts))
        return np.where(np.add.reduceat(counts * np.isnan(alone), starts) > seen / 100, np.nan, sums)

    values, errors = estimate.of(grouped)
    kept = (seen >= LEAST_IN_GROUP / 2) & np.isfinite(values)
    gaps = values[kept] - np.log(seen[kept] / runs)
    return DirectGaps(layout.bottom + starts[kept], gaps, np.sqrt(errors[kept] ** 2 + 1 / seen[kept]))


def is_at_odds(gap: Array, error: Array, tolerance: float) -> bool:
    return bool(np.any((np.abs(gap) > LARGEST_GAP * error) & (np.abs(gap) > tolerance)))


def is_moving(estimate: Estimate, earlier: Array, error: Array, allowed: Array) -> bool:
    """Whether the last round has changed some bin by more than chance and the tolerance explain.

    Replicas that all creep out of the same poor start agree with each other all the way.
    """
    before = estimate.by_value(estimate.best._replace(log_probability=earlier))
    with np.errstate(invalid="ignore"):
        change = np.abs(estimate.by_value(estimate.best) - before)
        return bool(np.any(change > LARGEST_CHANGE * np.maximum(error, allowed)))


def outgrows_the_table(arena: Arena, log_probability: Array) -> bool:
    """Whether a hub that infects all its neighbours would have a period beyond the table of its law."""
    law, contacts, numbers = arena.scenario.disease.infectious, arena.contacts, np.array([0.9, 1]) * _END
    if law.lowered().form != SMOOTH or not np.any(log_probability < -numbers[0]):
        return False
    opens = np.log(-np.expm1(-np.outer(law.lengths(numbers), contacts.hazard)))
    return bool(np.bincount(arena.source, opens[1] - opens[0]).max() > (numbers[1] - numbers[0]) / 2)


def period_imbalance(states: Sequence[ReplicaState]) -> float:
    """How much more readily the periods of hubs would grow than shrink, from −1 to 1; 0 if within chance.

    It is the worst of any hub and any run of windows from an end, in either half of the replicas or both.
    """
    sums = np.array([s.tally.period_balance + s.earlier.period_balance * (s.round > 1) for s in states])[
        :, :-1
    ]
    balance = np.array([sums[::2].sum(axis=0), sums[1::2].sum(axis=0), sums.sum(axis=0)])
    parts = [balance, balance.sum(axis=2), np.cumsum(balance, axis=1), np.cumsum(balance[:, ::-1], axis=1)]
    difference, squares, total = np.vstack([part.reshape(-1, 3) for part in parts]).T
    beyond_chance = np.abs(difference) > LARGEST_PERIOD_SCORE * np.sqrt(squares)
    return float(max(difference[beyond_chance] / total[beyond_chance], key=math.fabs, default=0.0))
