"""Each closure, started from the exact moments or else the measured ones, and scored against them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.experiments.moments.evidence import Evidence
from epirun.stats.ensemble_moments import Moments, estimate
from epirun.stats.rate_fit import fit_exponential, longest_stretch
from epirun.store.output import Output
from epirun.theory import closures
from epirun.theory.sis_moments import Rates, mean_slope

CLEAR_SIGN = 5  # errors between D and 0, for a time to enter the fit of Eq. 13
ONSET = 0.25  # of those times, left out: the law sets in late
CLOSE = 0.1  # a closure holds while it is within this share of the mean
LONGEST_SPAN = 1e4  # in units of 1/(α + γ); the integrator needs a step for each


class Closure(NamedTuple):
    meaning: str
    solve: Callable[..., closures.Curves]
    start: int  # an index of the times
    given: tuple[Array, ...]  # what `solve` takes after the times and rates, for each replica


def add_closures(output: Output, evidence: Evidence) -> None:
    reference, time = evidence.exact or evidence.measured.unbiased(), evidence.time
    mean, variance = reference.mean.T, reference.variance.T
    rates = Rates(*(np.broadcast_to(rate, reference.runs.shape)[:, 0] for rate in evidence.rates))
    late = _late_start(time, reference.variance[0], max(rates.alpha[0], rates.gamma[0]))
    output.scalar("closure_start", time[late], "when Eqs. 14 and 15 start, and the closures' scores")
    fitted, law = _add_exponential_law(output, evidence, late)
    if (abs(rates.alpha[0]) + abs(rates.gamma[0])) * np.ptp(time) > LONGEST_SPAN:
        output.notes.append(f"the closures are left out, as the times span over {LONGEST_SPAN:g}/(α + γ)")
        return

    slope = mean_slope(evidence.rates, mean.T, variance.T) + evidence.structure(reference)[0]
    size = np.full(len(rates.alpha), evidence.size)
    table = {
        "mean_field": Closure("mean field (Eq. 1)", closures.mean_field, 0, (mean[0],)),
        "gaussian": Closure("Eq. 14", closures.gaussian, late, (mean[late], variance[late])),
        "second_order": Closure("Eq. 15", closures.second_order, late, (mean[late], slope[:, late])),
        "finite_gaussian": Closure(
            "Eq. 14 with 1/N terms", closures.gaussian, 0, (mean[0], variance[0], size)
        ),
        "non_gaussian": Closure(
            "Eqs. 12 and 13", closures.non_gaussian, fitted, (mean[fitted], variance[fitted], size, *law)
        ),
    }
    for name, closure in table.items():
        means, variances = _solve(closure, time - time[0], rates)
        _add_curve(output, f"{name}_mean", f"⟨ρ⟩ by {closure.meaning}", means)
        if name != "mean_field":
            _add_curve(output, f"{name}_variance", f"σ² by {closure.meaning}", variances)
        _add_scores(output, name, time, means, reference, max(late, closure.start))


def _late_start(time: Array, variance: Array, rate: float) -> int:
    """Eq. 14b keeps σ² = 0 for ever. So wait for about one event to each infected node, if there is time."""
    if variance[0] > 0:
        return 0
    wait = np.fmin(1 / rate, np.ptp(time) / 4)
    return max(1, int(np.searchsorted(time - time[0], wait * (1 - 1e-9))))


def _add_exponential_law(output: Output, evidence: Evidence, late: int) -> tuple[int, Array]:
    """Fit Eq. 13 to the runs. Return the first index of the fit, and D1 and τ for each replica."""
    moments = evidence.measured.unbiased()
    ratio = -evidence.normalised_autocorrelation(moments) / (evidence.rates.alpha * moments.mean)
    values, errors = estimate(ratio)
    signs = np.where(np.abs(values) > CLEAR_SIGN * errors, np.sign(values), 0)
    signs[:late] = 0
    stretch = longest_stretch(signs)
    window = slice(stretch.start + int(ONSET * (stretch.stop - stretch.start)), stretch.stop)
    law, ends = np.full((2, len(ratio)), np.nan), np.full(2, np.nan)
    if window.stop - window.start >= 3:
        d1, rate = fit_exponential(evidence.time[window] - evidence.time[0], ratio[:, window])
        law, ends = np.array([d1, 1 / rate]), evidence.time[window][[0, -1]]
    for name, replicas in zip(("d1", "tau"), law, strict=True):
        value, error = estimate(replicas)
        output.scalar(name, value, "in D = −α d1 exp(t/tau) ⟨ρ⟩ (Eq. 13), with t from the first time", error)
    output.scalar("tau_fitted_from", ends[0], "the first time in the fit of d1 and tau")
    output.scalar("tau_fitted_to", ends[1], "the last time in the fit of d1 and tau")
    return window.start, law


def _solve(closure: Closure, time: Array, rates: Rates) -> Array:
    """The whole ensemble goes alone, so that a replica that diverges costs the error bar, not the curve."""
    inputs = np.broadcast_arrays(*rates, *closure.given)
    count = len(inputs[0])
    curves = np.full((2, count, len(time)), np.nan)
    for replicas in (slice(1), slice(1, count))[:count]:
        alpha, gamma, *given = (values[replicas] for values in inputs)
        curves[:, replicas, closure.start :] = closure.solve(
            time[closure.start :], Rates(alpha, gamma), *given
        )
    return curves


def _add_curve(output: Output, name: str, meaning: str, replicas: Array) -> None:
    values, errors = estimate(replicas)
    meaning += "; NaN before its start, and once it has diverged"
    output.add(name, values, "time", meaning, errors if len(replicas) > 1 else None)


def _add_scores(output: Output, name: str, time: Array, means: Array, reference: Moments, first: int) -> None:
    exact, started = len(reference.mean) == 1, np.isfinite(means[0]).any()
    truth = f"the {'exact' if exact else 'measured'} mean"
    gaps = (means - reference.mean)[:, first:]
    score, error = estimate(np.sqrt(np.mean(gaps**2, axis=1)))
    diverged = started and np.isnan(score)
    meaning = f"root mean square of {name}_mean less {truth}; infinite if it diverges"
    output.scalar(f"{name}_score", np.inf if diverged else score, meaning, error if len(means) > 1 else None)
    astray = ~(np.abs(gaps[0]) <= CLOSE * reference.mean[0, first:])
    until = time[first:][astray].min(initial=np.inf) if started else np.nan
    output.scalar(f"{name}_holds_until", until, f"the first time that it is {CLOSE:.0%} off {truth}")
