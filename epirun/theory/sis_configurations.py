"""The master equation of continuous-time SIS on any network, over all 2^N states (Nakamura et al., Eq. 4).

It is solved by uniformisation (Jensen 1953): a Poisson number of steps of a discrete chain. No term is
negative, so nothing cancels.
"""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln, xlogy

from epirun.arrays import Array

MAX_SIZE = 18


class ConfigurationChain:
    """Bit u of a state says whether node u is infected."""

    def __init__(self, weights: Array, infection: float, recovery: float, fixed: Array, drawn: int) -> None:
        """`weights[u, v]` is the arc u→v. The nodes `fixed` start infected, and `drawn` random others."""
        size = len(weights)
        states = np.arange(2**size, dtype=np.int32)
        flips = 1 << np.arange(size, dtype=np.int32)
        sick = (states[:, None] & flips) > 0
        pressure = np.zeros((1, size))
        for row in weights:
            pressure = np.concatenate([pressure, pressure + row])
        self.infected = sick.sum(axis=1).astype(float)
        self.contacts = pressure.sum(axis=1, where=~sick)
        starts = sick[:, fixed].all(axis=1) & (self.infected == len(fixed) + drawn)
        self.initial = starts / starts.sum()

        leaving = infection * self.contacts + recovery * self.infected
        self._rate = float(leaving.max()) or 1.0
        chances = np.column_stack([np.where(sick, recovery, infection * pressure), self._rate - leaving])
        targets = np.column_stack([states[:, None] ^ flips, states])
        rows = np.arange(len(states) + 1, dtype=np.int32) * (size + 1)
        self._step = csr_array((chances.ravel() / self._rate, targets.ravel(), rows))
        self._step.eliminate_zeros()

    def seconds(self, dt: float, times: int) -> float:
        """A rough guess, from counts alone, of the CPU time of `expectations`."""
        return self._rate * dt * times * (2e-9 * self._step.nnz + 1e-5)

    def expectations(self, observables: Array, dt: float, times: int) -> Array:
        """The mean of each row of `observables` at times 0, dt, 2 dt, …"""
        forward, law = self._step.T.tocsr(), self.initial
        by_step = np.empty((_poisson(self._rate * dt * (times - 1))[0].stop, len(observables)))
        for step in range(len(by_step)):
            by_step[step] = np.einsum("os,s->o", observables, law)
            law = forward @ law
        mixtures = (_poisson(self._rate * dt * time) for time in range(times))
        return np.array([chances @ by_step[steps] for steps, chances in mixtures]).T

    def ahead(self, observable: Array, dt: float) -> Array:
        """The mean of an observable a time dt after each state."""
        steps, chances = _poisson(self._rate * dt)
        total = np.zeros(len(observable))
        for chance in np.pad(chances, (steps.start, 0)):
            total += chance * observable
            observable = self._step @ observable
        return total


def _poisson(mean: float) -> tuple[slice, Array]:
    """The counts that hold all but 1e-17 of the law, and their probabilities."""
    reach = 9 * math.sqrt(mean) + 15
    counts = np.arange(max(0, math.floor(mean - reach)), math.ceil(mean + reach))
    chances = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    return slice(counts[0], counts[-1] + 1), chances / chances.sum()
