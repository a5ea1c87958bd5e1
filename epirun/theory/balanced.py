"""Closed forms for Shkarayev and Zia's chain, in logarithms so that no size overflows.

They hold where u infects v at the rate α(1 + σ a[u, v]) with an antisymmetric `a` whose rows sum to zero:
on regular tournaments, on complete graphs, and on any weighted network of that form. This `a` is the
transpose of the paper's.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

from epirun.arrays import Array

ROUNDING = 1e-12
MAX_TERMS = 200  # of a series whose terms shrink by about 2/π each, or faster


@dataclass(frozen=True)
class Balanced:
    size: int
    ratio: float  # α
    asymmetry: float = 0.0  # σ
    direction: Array | None = None  # a; a complete graph has none

    @classmethod
    def of_rates(cls, rates: Array) -> Self | None:
        """The form of these rates, if they have it."""
        size = len(rates)
        pairs, excess = (rates + rates.T)[~np.eye(size, dtype=bool)], rates - rates.T
        total, largest = pairs.mean(), np.abs(excess).max()
        if max(np.ptp(pairs), np.abs(excess.mean(axis=1)).max()) > ROUNDING * total:
            return None
        return cls(size, total / 2, largest / total, excess / largest) if largest else cls(size, total / 2)

    def rates(self) -> Array:
        bias = 0 if self.direction is None else self.asymmetry * self.direction
        return self.ratio * (1 - np.eye(self.size) + bias)

    def _log_sum(self, size: int) -> float:
        """ln S of Eq. B1."""
        n = np.arange(size + 1)
        return logsumexp(gammaln(size + 1) - gammaln(size - n + 1) + xlogy(n, self.ratio))

    @cached_property
    def _log_empty(self) -> float:
        """ln P₀: Eq. 18, in the form B6."""
        return -np.log(2) - self._log_sum(self.size - 1)

    @cached_property
    def log_state_probability(self) -> Array:
        """Eq. 14, by the number infected."""
        n = np.arange(1, self.size + 1)
        events = n * (1 + self.ratio * (self.size - n)) / self.size
        return self._log_empty + np.append(0, gammaln(n) + xlogy(n - 1, self.ratio) + np.log(events))

    @cached_property
    def _log_unit_current(self) -> Array:
        """Eq. 30 without σκ, by the number infected."""
        n = np.arange(1, self.size + 1)
        return self._log_empty - np.log(self.size) + np.append(-np.inf, gammaln(n) + xlogy(n, self.ratio))

    @cached_property
    def count_probability(self) -> Array:
        return np.exp(_log_binomials(self.size) + self.log_state_probability)

    def current(self, infected: Array) -> Array:
        """Eq. 30 for these states: infected[state, node]."""
        excess = 0 if self.direction is None else infected @ self.direction.astype(float)
        return (
            self.asymmetry * excess * ~infected * np.exp(self._log_unit_current)[infected.sum(axis=1), None]
        )

    def vorticity_amplitude(self) -> float:
        """ω̂ of Eq. 34."""
        whole, less_one, less_two = (self._log_sum(self.size - k) for k in (1, 2, 3))
        first = -np.expm1(-less_one) * np.exp(less_one - whole) / (self.size - 2)
        return self.asymmetry / self.size * (first + self.ratio * np.exp(less_two - whole))

    def plane(self, first: Array, second: Array) -> tuple[Array, Array, Array]:
        """The joint law of the counts in two groups (Eq. 35), and the net currents toward each count + 1.

        Given the counts, all states are equally likely. So the mean κ of a susceptible node needs only
        the sum of `a` between the groups; that with the remaining nodes is its opposite.
        """
        sizes, others = (len(first), len(second)), self.size - len(first) - len(second)
        n1, n2 = np.ogrid[: sizes[0] + 1, : sizes[1] + 1]
        log_ways = _log_binomials(sizes[0])[n1] + _log_binomials(sizes[1])[n2]

        def summed(log_by_count: Array, others: int) -> Array:
            ways = _log_binomials(others)
            sums = [logsumexp(ways + log_by_count[n : n + others + 1]) for n in range(sum(sizes) + 1)]
            return np.exp(log_ways + np.array(sums)[n1 + n2])

        probability = summed(self.log_state_probability, others)
        if self.direction is None or not others:
            return probability, np.zeros_like(probability), np.zeros_like(probability)
        drive = self.asymmetry * self.direction[np.ix_(first, second)].sum(dtype=float)
        unit = summed(self._log_unit_current, others)
        with_other_infected = summed(self._log_unit_current[1:], others - 1)
        x, y = n1 / sizes[0], n2 / sizes[1]
        return (
            probability,
            drive * (1 - x) * (with_other_infected - y * unit),
            drive * (1 - y) * (x * unit - with_other_infected),
        )

    def angular_momentum(self, first: Array, second: Array, lags: Array) -> Array:
        """⟨L_t⟩ from linear noise about the mean count n̄: c e^(−dτ) (u₁ᵀ E u₂ − u₂ᵀ E u₁), E = e^(bτa).

        The series of E makes this a Poisson mean over the odd powers of ba/d, with no large terms.
        """
        size, ratio, n = self.size, self.ratio, np.arange(self.size + 1)
        mean = self.count_probability @ n
        covariance = self.count_probability @ (n * (size - n)) / (size * (size - 1))
        decay, drive = 1 + ratio * mean, (1 - mean / size) * ratio * self.asymmetry
        decayed = decay * lags / (mean + ratio * mean * (size - mean))
        curve, vector = np.zeros(len(lags)), np.isin(np.arange(size), second).astype(float)
        for power in range(1, MAX_TERMS):
            if self.direction is None or np.abs(vector).max() < ROUNDING:
                break
            vector = drive / decay * np.einsum("uv,v", self.direction, vector)
            if power % 2:
                curve += vector[first].sum() * np.exp(xlogy(power, decayed) - decayed - gammaln(power + 1))
        return 2 * covariance * curve


def _log_binomials(size: int) -> Array:
    n = np.arange(size + 1)
    return gammaln(size + 1) - gammaln(n + 1) - gammaln(size - n + 1)
