"""What the analysis of a point starts from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from epirun.arrays import Array
from epirun.kernels.moment_sums import SUMS
from epirun.stats.ensemble_moments import Moments
from epirun.stats.equation_check import Activity
from epirun.stats.intervals import Intervals
from epirun.stats.rate_fit import fit_line
from epirun.theory.sis_moments import Rates, normalised_autocorrelation


@dataclass(frozen=True)
class Evidence:
    time: Array
    size: int
    measured: Moments
    changes: Array  # for each interval, the runs whose count differs between its ends
    known_rates: Rates | None = None  # the model's; the user's curves have none
    exact: Moments | None = None
    edge_infection: float | None = None  # only off the complete graph

    @classmethod
    def of_sums(cls, time: Array, size: int, edges: list[int], sums: Array) -> Self:
        """`sums` is batches × SUMS × times, in numbers of nodes."""
        changed = SUMS.index("changed")
        units = float(size) ** np.array([1, 2, 3, 2, 0, 1])[:, None]
        measured = Moments.from_batches(np.diff(edges), np.delete(sums, changed, axis=1), units)
        return cls(time, size, measured, sums[:, changed, :-1].sum(axis=0))

    @cached_property
    def intervals(self) -> Intervals:
        return Intervals(self.time)

    @cached_property
    def activity(self) -> Activity:
        mean, variance = self.measured.mean[0, :-1], self.measured.variance[0, :-1]
        alive = np.divide(mean**2, mean**2 + variance, out=np.zeros_like(mean), where=mean > 0)
        return Activity(self.changes, self.measured.runs[0] * alive)

    @cached_property
    def rates(self) -> Rates:
        """Those that go into the equations: the model's, or else the fitted ones, as replicas × 1."""
        if self.known_rates:
            return self.known_rates
        line = fit_line(self.intervals, self.measured.mean, self.measured.variance)
        return Rates(line.alpha[:, None], line.gamma[:, None])

    def normalised_autocorrelation(self, moments: Moments) -> Array:
        return normalised_autocorrelation(self.rates, moments.mean, moments.variance, moments.third)

    def structure(self, moments: Moments) -> tuple[Array | float, Array | float]:
        """What a network adds to the slopes of Eqs. 7 and 8: its infections, less those of random mixing."""
        if self.edge_infection is None:
            return 0.0, 0.0
        mean, variance, per_contact = moments.mean, moments.variance, self.edge_infection / self.size
        alpha = self.rates.alpha
        excess = per_contact * moments.contacts - alpha * (mean - mean**2 - variance)
        covariance = per_contact * moments.contact_covariance - alpha * (
            (1 - 2 * mean) * variance - moments.third
        )
        return excess, 2 * covariance + excess / self.noise_size(moments)

    def noise_size(self, moments: Moments) -> Array:
        """The N of Eq. 8 for a sample's own variance: the sample's mean takes up 1/runs of the noise."""
        return self.size / (1 - 1 / moments.runs)
