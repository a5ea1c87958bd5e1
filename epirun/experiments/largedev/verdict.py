"""Whether a point has converged, and if not, why."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from epirun.arrays import Array
from epirun.experiments.largedev import checks
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.estimate import Estimate
from epirun.experiments.largedev.extent import Reported, reported_range
from epirun.experiments.largedev.state import ReplicaState

DECADE = math.log(10)
VALLEY_TOLERANCE = 0.1  # more error is allowed in a bin below `down_to`: this share of its depth below
LAST_SCOUTED_ROUND = 2  # whose guess still owes something to the scouts


@dataclass(frozen=True)
class Verdict:
    """The arrays are of ln P, for the values of the layout."""

    error: Array
    allowed: Array
    wanted: Array  # the values that are to be reported
    reported: Reported | None
    direct: checks.DirectGaps
    period_imbalance: float
    objections: list[str]  # of the checks
    is_moving: bool

    @classmethod
    def on(cls, estimate: Estimate, states: Sequence[ReplicaState], arena: Arena) -> Self:
        layout, spec, tolerance = estimate.layout, arena.spec, DECADE * arena.spec.tolerance
        log_probability, error = estimate.of(estimate.by_value)
        reported, values = reported_range(estimate, spec.down_to), np.arange(layout.bottom, layout.top + 1)
        wanted = (values >= reported.first) & (values <= reported.last) if reported else values >= 0
        allowed = np.where(wanted, tolerance + spec.relative_tolerance * np.abs(log_probability), np.inf)
        if spec.down_to:
            allowed += VALLEY_TOLERANCE * np.fmax(math.log(spec.down_to) - log_probability, 0)
        direct, imbalance = checks.direct_gaps(estimate, spec.down_to), checks.period_imbalance(states)
        way = "short" if imbalance > 0 else "long"
        objections = {
            "the chains are at odds with plain simulation": checks.is_at_odds(
                direct.gap, direct.error, tolerance
            ),
            "long jumps and short steps give different probabilities": checks.is_at_odds(
                *estimate.jump_imbalance(), tolerance
            ),
            f"the infectious periods of hubs are too {way} for the outbreaks that they are in": abs(imbalance)
            > checks.LARGEST_PERIOD_IMBALANCE,
            "below 1e-200 a hub needs longer periods than are tabulated; set down_to": (
                checks.outgrows_the_table(arena, log_probability)
            ),
        }
        raised = [objection for objection, holds in objections.items() if holds]
        is_moving = states[0].round > LAST_SCOUTED_ROUND and checks.is_moving(
            estimate, states[0].guess, error, allowed
        )
        return cls(error, allowed, wanted, reported, direct, imbalance, raised, is_moving)

    @property
    def reached(self) -> int:
        return int(np.isfinite(self.error).sum())

    @property
    def unreached(self) -> int:
        return int((self.wanted & ~np.isfinite(self.error)).sum())

    @property
    def worst(self) -> float:
        """The largest error, in units of the tolerance."""
        known = np.isfinite(self.error)
        return float((self.error[known] / self.allowed[known]).max(initial=1e-9))

    @property
    def is_sound(self) -> bool:
        """As far as the bins are reached."""
        return self.worst <= 1 and not self.objections and not self.is_moving and self.reported is not None

    def __str__(self) -> str:
        bins = int(self.wanted.sum())
        text = (
            f"{bins - self.unreached} of {bins} bins reached, errors up to {self.worst:.2g} × the tolerance"
        )
        doubts = {
            "the estimate is still moving": self.is_moving,
            "the tails are not yet below down_to": not self.reported,
        }
        return "; ".join([text, *self.objections, *(doubt for doubt, holds in doubts.items() if holds)])
