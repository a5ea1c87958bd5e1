"""Weighted least squares: the top of a peak, and laws of growth with size."""

from typing import NamedTuple

import numpy as np

from epirun.arrays import Array

PEAK_HEIGHT = 0.85  # the points this close to the highest are fitted
PEAK_POINTS = 5  # but no fewer than these
EXPONENT_TRIALS = 120  # on the first, coarse grid
REFITS = 400


class Fit(NamedTuple):
    parameters: Array
    errors: Array
    reduced_chi_square: float  # NaN with as many parameters as points

    @classmethod
    def unknown(cls, parameters: int) -> "Fit":
        return cls(np.full(parameters, np.nan), np.full(parameters, np.nan), np.nan)


def linear_fit(design: Array, y: Array, errors: Array) -> Fit:
    """The errors are widened where the points scatter more than theirs allow."""
    inverse = np.linalg.pinv(design / errors[:, None])
    parameters = inverse @ (y / errors)
    reduced = _reduced((y - design @ parameters) / errors, len(parameters))
    return Fit(parameters, np.sqrt((inverse**2).sum(axis=1) * np.fmax(reduced, 1)), reduced)


def offset_power_fit(
    x: Array, y: Array, errors: Array, rng: np.random.Generator, bounds: tuple[float, float] = (-6, 6)
) -> Fit:
    """y = a + b x^c, as (a, b, c), with c within the bounds.

    The errors are half the central 68% of fits to redrawn points.
    """
    best = _offset_power(x, y[None], errors, bounds)[0]
    reduced = _reduced((y - best[0] - best[1] * x ** best[2]) / errors, 3)
    noise = rng.standard_normal((REFITS, len(x))) * errors * np.sqrt(np.fmax(reduced, 1))
    low, high = np.quantile(_offset_power(x, y + noise, errors, bounds), [0.1587, 0.8413], axis=0)
    return Fit(best, (high - low) / 2, reduced)


def _offset_power(x: Array, ys: Array, errors: Array, bounds: tuple[float, float]) -> Array:
    """For each row of `ys`. At a given c the rest is linear, so c is found on ever finer grids."""
    weights, scale = errors**-2 / np.sum(errors**-2), np.exp(np.log(x).mean())
    rows, centred = np.arange(len(ys)), ys - (ys @ weights)[:, None]
    trials, step = np.linspace(*bounds, EXPONENT_TRIALS, retstep=True)
    exponents = np.tile(trials, (len(ys), 1))
    for _ in range(7):
        powers = (x / scale) ** exponents[..., None]
        mean = powers @ weights
        deviations = powers - mean[..., None]
        with np.errstate(divide="ignore", invalid="ignore"):
            slopes = np.nan_to_num(
                np.einsum("ren,rn->re", deviations, centred * weights) / (deviations**2 @ weights)
            )
        best = np.argmin((centred[:, None] - slopes[..., None] * deviations) ** 2 @ weights, axis=1)
        c, b = exponents[rows, best], slopes[rows, best]
        a = ys @ weights - b * mean[rows, best]
        exponents, step = np.clip(c[:, None] + step * np.linspace(-1, 1, 21), *bounds), step / 10
    return np.column_stack([a, b / scale**c, c])


def growth_laws(sizes: Array, values: Array, errors: Array, rng: np.random.Generator) -> list[Fit]:
    """a + b N^c, b N^c and α ln(βN), each with its parameters in that order."""
    if len(sizes) < 3:
        return [Fit.unknown(3), Fit.unknown(2), Fit.unknown(2)]
    design = np.column_stack([np.ones(len(sizes)), np.log(sizes)])
    (log_amplitude, exponent), spread, reduced = linear_fit(design, np.log(values), errors / values)
    amplitude = np.exp(log_amplitude)
    power = Fit(np.array([amplitude, exponent]), spread * [amplitude, 1], reduced)

    intercept, slope = linear_fit(design, values, errors).parameters
    with np.errstate(all="ignore"):
        # About the N at which the law is 0, the error of the intercept is that of slope × ln(scale).
        log_scale = np.clip(np.nan_to_num(intercept / slope), -700, 700)
        _, spread, reduced = linear_fit(design + np.array([0, log_scale]), values, errors)
        scale = np.exp(log_scale)
        log = Fit(np.array([slope, scale]), np.array([spread[1], scale * spread[0] / abs(slope)]), reduced)
    return [offset_power_fit(sizes, values, errors, rng), power, log]


def gaussian_peak(x: Array, y: Array, errors: Array, skewed: bool = True) -> Array:
    """Position, height, width and skew of height × exp(−z²/2 + skew z³) at the top of a peak, or NaN.

    `x` rises. Without the skew, which takes five points, a lopsided peak is misplaced by more than its error.
    """
    nothing, top = np.full(4, np.nan), int(np.argmax(y))
    if top in (0, len(x) - 1):
        return nothing
    low, high = top - 1, top + 1
    while True:
        left, right = (y[i] if 0 <= i < len(y) else 0.0 for i in (low - 1, high + 1))
        bar = PEAK_HEIGHT * y[top] if high - low + 1 >= PEAK_POINTS else y[top] / 2
        if max(left, right) <= bar:
            break
        low, high = (low - 1, high) if left > right else (low, high + 1)
    x, y, errors = x[low : high + 1], y[low : high + 1], errors[low : high + 1]
    if y.min() <= 0 or not np.all(errors > 0):
        return nothing
    centre, span, terms = x.mean(), x[-1] - x[0], 4 if skewed and len(x) >= PEAK_POINTS else 3
    fitted = linear_fit(
        np.vander((x - centre) / span, terms, increasing=True), np.log(y), errors / y
    ).parameters
    level, slope, curvature, cubic = (*fitted, 0.0)[:4]
    steepness = np.sqrt(max(curvature**2 - 3 * cubic * slope, 0))  # −(ln y)″/2 at the maximum
    if steepness == 0 or steepness == curvature or abs(z := slope / (steepness - curvature)) > 0.5:
        return nothing
    width = (2 * steepness) ** -0.5
    height = np.exp(level + z * (slope + z * (curvature + z * cubic)))
    return np.array([centre + span * z, height, span * width, cubic * width**3])


def _reduced(residuals: Array, parameters: int) -> float:
    spare = len(residuals) - parameters
    return float(residuals @ residuals) / spare if spare > 0 else np.nan
