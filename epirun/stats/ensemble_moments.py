"""The moments of an ensemble of curves, in a form that carries their errors through any formula.

Every array has a leading axis of replicas: first the whole ensemble, then the ensemble less each batch
of runs in turn. `estimate` turns such an array into values and jackknife errors, which respect all
correlations between times.
"""

from typing import NamedTuple, Self

import numpy as np

from epirun.arrays import Array
from epirun.stats.jackknife import jackknife_error

_ROUNDING = 1e-13  # a variance this far below ⟨ρ²⟩ is that of equal numbers


class Moments(NamedTuple):
    """Of the fraction infected ρ, as replicas × times, with no correction for the size of the sample."""

    runs: Array  # replicas × 1; infinite for an exact solution
    mean: Array
    variance: Array
    third: Array  # central
    lagged: Array  # ⟨ρ(t) ρ(t + dt)⟩; NaN at the last time
    contacts: Array  # the weight of the arcs from infected to susceptible nodes
    contact_covariance: Array  # of that weight and ρ

    @classmethod
    def from_averages(cls, runs: Array, averages: Array) -> Self:
        """`averages` holds those of ρ, ρ², ρ³, ρ(t) ρ(t + dt), contacts and ρ × contacts along axis 1."""
        mean, second, third, lagged, contacts, weighted = averages.swapaxes(0, 1)
        variance = second - mean**2
        spread = ~(variance <= _ROUNDING * second)
        third = third - (3 * variance + mean**2) * mean
        lagged = np.column_stack([lagged[:, :-1], np.full(len(lagged), np.nan)])
        return cls(
            runs, mean, variance * spread, third * spread, lagged, contacts, weighted - mean * contacts
        )

    @classmethod
    def from_batches(cls, runs: Array, sums: Array, units: Array) -> Self:
        """From the number of runs in each batch, and its sums of the same six quantities times `units`.

        Sums of whole numbers are exact, so a replica that lacks the last living run is exactly 0.
        """
        counts = _replicas(runs.astype(float))[:, None]
        with np.errstate(invalid="ignore"):  # a lone run leaves an empty replica
            return cls.from_averages(counts, _replicas(sums) / (counts[..., None] * units))

    def unbiased(self) -> Self:
        """With Fisher's k-statistics for the variance and the third moment."""
        once, twice = (np.where(self.runs > k, 1 - k / self.runs, np.nan) for k in (1, 2))
        return self._replace(variance=self.variance / once, third=self.third / (once * twice))


def estimate(replicas: Array) -> tuple[Array, Array]:
    """The values and their standard errors. An exact solution has no batches, and no error."""
    if len(replicas) == 1:
        return replicas[0], np.zeros_like(replicas[0])
    return replicas[0], jackknife_error(replicas[1:] - replicas[0])


def _replicas(batches: Array) -> Array:
    whole = batches.sum(axis=0, keepdims=True)
    return np.concatenate([whole, whole - batches])
