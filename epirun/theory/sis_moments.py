"""How the moments of ρ change in well-mixed SIS (Nakamura et al.), with αρ_eq written as α − γ.

`third` is the third central moment, so the paper's Δ3 is third + 3 mean × variance.
"""

from typing import Any, NamedTuple

from epirun.arrays import Array


class Rates(NamedTuple):
    """Numbers, or arrays that broadcast against the moments."""

    alpha: Any
    gamma: Any


def mean_slope(rates: Rates, mean: Array, variance: Array | float) -> Array:
    """Eq. 7; with no variance, Eq. 1."""
    alpha, gamma = rates
    return (alpha - gamma - alpha * mean) * mean - alpha * variance


def variance_slope(rates: Rates, size: Any, mean: Array, variance: Array, third: Array | float) -> Array:
    """Eq. 8, corrected. With an infinite size and no third moment, Eq. 14b."""
    alpha, gamma = rates
    events = alpha * (mean - mean**2 - variance) + gamma * mean
    return 2 * (alpha - gamma - 2 * alpha * mean) * variance - 2 * alpha * third + events / size


def printed_variance_slope(rates: Rates, size: Any, mean: Array, variance: Array, third: Array) -> Array:
    """Eq. 8 as the paper prints it."""
    alpha, gamma = rates
    events = (alpha * mean - alpha - gamma) * mean - 2 * alpha * variance
    return 2 * (alpha - gamma - 2 * alpha * mean) * variance - 2 * alpha * third + events / size


def normalised_autocorrelation(rates: Rates, mean: Array, variance: Array, third: Array) -> Array:
    """D of Eq. 11."""
    alpha, gamma = rates
    cubes = third + 3 * mean * variance + mean**3
    return ((alpha - gamma) * (mean**2 + variance) - alpha * cubes) / mean**2
