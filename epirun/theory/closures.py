"""Closed equations for the mean of well-mixed SIS and its variance (Nakamura et al., Eqs. 1 and 12 to 15).

Each function takes arrays with one entry for each set of parameters, and gives the mean and the variance
as sets × times. The curves are NaN from where a mean leaves [0, 1].
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from epirun.arrays import Array
from epirun.theory.sis_moments import Rates, mean_slope, variance_slope

Curves = tuple[Array, Array]
_MARGIN = 1e-6  # beyond [0, 1], which a mean may approach from within


def mean_field(time: Array, rates: Rates, mean: Array) -> Curves:
    """Eq. 1."""
    return _integrate(lambda _, m, v: (mean_slope(rates, m, 0), 0 * v), time, mean, 0 * mean)


def gaussian(time: Array, rates: Rates, mean: Array, variance: Array, size: Any = np.inf) -> Curves:
    """Eq. 14; with a finite size, with the 1/N terms of Eq. 8."""

    def slopes(_: float, m: Array, v: Array) -> Curves:
        return mean_slope(rates, m, v), variance_slope(rates, size, m, v, 0)

    return _integrate(slopes, time, mean, variance)


def second_order(time: Array, rates: Rates, mean: Array, slope: Array) -> Curves:
    """Eq. 15, which starts from the mean and its slope. The variance is the one that Eq. 7 then implies."""
    alpha, gamma = rates

    def slopes(_: float, m: Array, speed: Array) -> Curves:
        return speed, (alpha - gamma - 2 * alpha * m) * (3 * speed - 2 * mean_slope(rates, m, 0))

    means, speeds = _integrate(slopes, time, mean, slope)
    return means, ((mean_slope(rates, means.T, 0) - speeds.T) / alpha).T


def non_gaussian(
    time: Array, rates: Rates, mean: Array, variance: Array, size: Any, d1: Array, tau: Array
) -> Curves:
    """Eqs. 7 and 12, with D = −α D1 exp(t/τ) ⟨ρ⟩ of Eq. 13."""
    alpha, gamma = rates

    def slopes(t: float, m: Array, v: Array) -> Curves:
        cubes = (1 - gamma / alpha) * (m**2 + v) + d1 * np.exp(t / tau) * m**3  # ⟨ρ³⟩, from Eq. 11
        return mean_slope(rates, m, v), variance_slope(rates, size, m, v, cubes - 3 * m * v - m**3)

    return _integrate(slopes, time, mean, variance)


def _integrate(
    slopes: Callable[[float, Array, Array], Curves], time: Array, mean: Array, other: Array
) -> Curves:
    sets = len(mean)

    def flat(t: float, state: Array) -> Array:
        return np.concatenate(slopes(t, state[:sets], state[sets:]))

    def inside(_: float, state: Array) -> float:
        return float(0.5 + _MARGIN - np.abs(state[:sets] - 0.5).max())

    inside.terminal = True  # type: ignore[attr-defined]
    start = np.concatenate([mean, other])
    curves = np.full((2 * sets, len(time)), np.nan)
    if len(time) > 1 and np.isfinite(flat(time[0], start)).all():
        solved = solve_ivp(flat, time[[0, -1]], start, "DOP853", time, events=inside, rtol=1e-9, atol=1e-14)
        curves[:, : len(solved.t)] = np.reshape(solved.y, (2 * sets, -1))
    return curves[:sets], curves[sets:]
