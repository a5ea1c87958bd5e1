"""The master equation of continuous-time SIS on the complete graph: a chain in the number infected.

The rates grow with N, so the chain is stiff. It is stepped with an L-stable Padé approximant of the
exponential, at a few tridiagonal solves a step, and the step is halved until that changes nothing.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import zgttrf, zgttrs

from epirun.arrays import Array

MAX_SIZE = 20_000
TOLERANCE = 1e-11  # between a step and its two halves, whose own error is 2000 times less
_DEGREE = 6  # of the denominator; the order is 11
_FLOOR = 1e-100  # keeps the far tails out of the slow, subnormal numbers


class BirthDeathChain:
    """The states are 1…N infected. Extinction is the probability that is missing."""

    def __init__(self, size: int, infection: float, recovery: float, start: int) -> None:
        """`infection` is the rate along one edge."""
        counts = np.arange(1.0, max(size, 3) + 1)  # LAPACK's wrapper needs three states
        self.infected = counts
        self.contacts = counts * np.maximum(size - counts, 0)
        self.initial = (counts == start).astype(float)
        self._up, self._down = infection * self.contacts, recovery * counts
        self._factors = lru_cache(maxsize=4)(self._factorise)

    def seconds(self, dt: float, times: int) -> float:
        """A rough guess, from counts alone, of the CPU time of `expectations`."""
        return times * (2e-7 * len(self.infected) + 5e-5)

    def expectations(self, observables: Array, dt: float, times: int) -> Array:
        """The mean of each row of `observables`, which are 0 at extinction, at times 0, dt, 2 dt, …"""
        states = self._evolve(self.initial, dt, "N")
        return np.array([np.einsum("os,s->o", observables, next(states)) for _ in range(times)]).T

    def ahead(self, observable: Array, dt: float) -> Array:
        """The mean of an observable a time dt after each state."""
        states = self._evolve(observable, dt, "T")
        return [next(states), next(states)][1]

    def _evolve(self, vector: Array, dt: float, transpose: str) -> Iterator[Array]:
        fastest = (self._up + self._down).max()
        parts = 1  # the steps in dt
        scale = 1.0  # the vector is kept near 1, so that the floor stays far below it
        while True:
            yield scale * vector
            done = 0
            while done < parts and scale:
                step = dt / parts
                whole = self._step(vector, step, transpose)
                halves = self._step(self._step(vector, step / 2, transpose), step / 2, transpose)
                error = np.abs(whole - halves).sum() / np.abs(vector).sum()
                # Rounding grows with the number of events in a step, and shorter steps would not lessen it.
                allowed = TOLERANCE + 1e-15 * fastest * step
                if error > allowed:
                    parts, done = 2 * parts, 2 * done
                    continue
                norm = np.abs(halves).max()
                vector, scale, done = halves / norm, scale * norm, done + 1
                if error < allowed / 10 and parts > 1 and done % 2 == 0:
                    parts, done = parts // 2, done // 2

    def _step(self, vector: Array, step: float, transpose: str) -> Array:
        for (constant, residue, _), factors in zip(_STAGES, self._factors(step), strict=True):
            solved, _ = zgttrs(*factors, (vector + _FLOOR).astype(complex), transpose, overwrite_b=True)
            vector = constant * vector + (residue * solved).real
        return vector

    def _factorise(self, step: float) -> list[tuple[Array, ...]]:
        up, down = step * self._up.astype(complex), step * self._down.astype(complex)
        return [zgttrf(up[:-1], -up - down - pole, down[1:])[:-1] for *_, pole in _STAGES]


def _stages(degree: int) -> list[tuple[float, complex, complex]]:
    """exp(z) ≈ Π [constant + Re residue/(z − pole)]. Summing partial fractions would lose three digits."""

    def roots(order: int, sign: int) -> list[complex]:
        terms = [sign**k * math.comb(order, k) / math.perm(2 * degree - 1, k) for k in range(order + 1)]
        return sorted((root for root in np.roots(terms[::-1]) if root.imag >= 0), key=lambda root: root.imag)

    stages = []
    for zero, pole in zip(roots(degree - 1, 1), roots(degree, -1), strict=True):
        above = (1 - pole / zero) * (1 - pole / zero.conjugate() if zero.imag else 1)
        constant = abs(pole / zero) ** 2 if zero.imag else 0.0
        stages.append((constant, above * abs(pole) ** 2 / (1j * pole.imag), pole))
    return stages


_STAGES = _stages(_DEGREE)
