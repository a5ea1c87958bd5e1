"""All that a replica is between two slices of work, and its form in a checkpoint: arrays by field name."""

from dataclasses import dataclass, fields, is_dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np

from epirun.arrays import Array, Arrays


class Phase(IntEnum):
    SCOUTING = 0  # one walker crosses the range, leaves others behind, and learns rough weights
    SAMPLING = 1  # the weights are fixed, and the flows are tallied
    COLLECTING = 2  # the distribution has converged, and outbreaks are kept


@dataclass
class Tally:
    """What a round has noted, and the weights under which it did."""

    counts: Array  # [layer, cell, column], as `kernels.chains.rules.Rules` describes
    log_weight: Array  # [2, cell]: what the walkers of the even and of the odd windows follow
    flow_weight: Array  # [cell]; 0 while scouting
    period_balance: Array  # [walker, watched node, 3]: see `kernels.chains.period_moves.weigh_periods`

    def emptied(self, log_weight: Array) -> "Tally":
        weights = np.array([log_weight, log_weight])
        return Tally(np.zeros(self.counts.shape), weights, log_weight, np.zeros(self.period_balance.shape))


@dataclass
class ScoutNotes:
    rise: Array  # of ln(weight) from each cell to the next; NaN where the scout has not been
    least_cost: Array  # [cell, 2]: of its proposals to go one down, and one up
    seen: Array  # the cells that it has visited on its present stretch
    slope: float  # the usual rise on the stretch before
    settled_at: int  # where an extreme outbreak came to rest beyond an open end of the range; or 0
    penalty: Array  # `wang_landau`: ln f in each window
    age: Array  # `wang_landau`: the moves for each bin so far, in each window


@dataclass
class Collection:
    """The outbreaks that are kept."""

    share: Array  # for each cell, the chance that an outbreak there is kept
    flat_weight: Array
    measures: Array
    curves: Array

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0), np.empty(0), np.empty(0), np.empty(0))


@dataclass(kw_only=True)
class WalkersState:
    """What a replica has, whatever its observable."""

    phase: Phase
    rng: Array
    walkers: Arrays  # a row for each window, then for each roamer, then for the scout
    row: Array  # of each walker; exchanges permute these
    measures: Array  # for each row, the value and the second measure
    tuning: Array  # for each walker, the one number by which its chain sizes a burst or a move
    bursts: Array  # for each walker but the scout, in this round
    direct: Array  # the counts of the plain runs: [minor or major, value], or by tile for the joint law
    round: int = 0  # 0 while scouting
    step: int = 0  # within the round
    attempt: int = 0  # the bursts spent on a scout's step, or in a later round
    moves: int = 0
    stalled_rounds: int = 0  # in a row, without progress
    most_reached: int = 0  # bins, in any round
    least_error: float = np.inf  # in any round: the largest error, in units of the tolerance

    def to_arrays(self) -> Arrays:
        return _flatten(self, "")

    @classmethod
    def of(cls, arrays: Arrays) -> Self:
        """It shares its arrays with these."""
        return _restore(cls, arrays, "")


@dataclass(kw_only=True)
class ReplicaState(WalkersState):
    bottom: int  # of the range of values, which `down_to` may widen
    top: int
    met: Array  # for each window, whether a roamer has stood in it in this round
    guess: Array  # of ln P in each cell, from the round before
    tally: Tally
    earlier: Tally  # of the round before
    scout: ScoutNotes
    kept: Collection
    unfinished: int = 0  # `wang_landau`: the moves spent on outbreaks that outlasted t_max


def _flatten(record: Any, prefix: str) -> Arrays:
    arrays: Arrays = {}
    for name, value in (record if isinstance(record, dict) else vars(record)).items():
        if is_dataclass(value) or isinstance(value, dict):
            arrays |= _flatten(value, f"{prefix}{name}.")
        else:
            arrays[prefix + name] = np.atleast_1d(value)
    return arrays


def _restore(kind: Any, arrays: Arrays, prefix: str) -> Any:
    values = {}
    for field in fields(kind):
        name, part = prefix + field.name, field.type
        if is_dataclass(part):
            value = _restore(part, arrays, f"{name}.")
        elif part == Arrays:
            value = {key.partition(".")[2]: arrays[key] for key in arrays if key.startswith(f"{name}.")}
        else:
            value = arrays[name] if part == Array else part(arrays[name][0])  # type: ignore[operator]
        values[field.name] = value
    return kind(**values)
