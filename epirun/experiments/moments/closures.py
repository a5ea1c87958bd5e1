"""Each closure, started from the exact moments or else the measured ones, and scored against them."""

from collections.abc import Callable

import numpy as np

from epirun.arrays import Array
from epirun.experiments.moments.evidence import Evidence
from epirun.stats.ensemble_moments import Moments, estimate
from epirun.stats.rate_fit import fit_exponential, longest_stretch
from epirun.store.output import Output
from epirun.theory import closures
from epirun.theory.sis_moments import Rates, mean_slope

CLEAR_SIGN = 5  # errors between D and 0, for a time to enter the fit of Eq. 13
LONGEST_SPAN = 1e4  # in units of 1/(α + γ); the integrator needs a step for each


def add_closures(output: Output, evidence: Evidence) -> None:
    reference, time, size = evidence.exact or evidence.measured.unbiased(), evidence.time, evidence.size
    alpha, gamma = (np.broadcast_to(rate, (len(reference.mean), 1))[:, 0] for rate in evidence.rates)
    late = _late_start(time, reference.variance[0], max(alpha[0], gamma[0]))
    output.scalar(
        "closure_start", time[late], "when the closures that need σ² > 0 start, and all are scored from"
    )
    d1, tau = _add_exponential_law(output, evidence, late)[:, : len(alpha)]
    if (abs(alpha[0]) + abs(gamma[0])) * (time[-1] - time[0]) > LONGEST_SPAN:
        output.notes.append(
            f"the closures are left out, as the times span more than {LONGEST_SPAN:g}/(α + γ)"
        )
        return

    mean, variance = reference.mean, reference.variance
    slope = mean_slope(evidence.rates, mean, variance) + evidence.structure(reference)[0]

    def add(
        name: str, meaning: str, start: int, closure: Callable[..., closures.Curves], *given: Array
    ) -> None:
        def solve(replicas: slice) -> Array:
            rates = Rates(alpha[replicas], gamma[replicas])
            curves = closure(time[start:], rates, *(values[replicas] for values in given))
            return np.pad(curves, ((0, 0), (0, 0), (start, 0)), constant_values=np.nan)

        # Apart, so that one replica that diverges costs the error bar and not the curve.
        parts = [solve(slice(1)), solve(slice(1, None))] if len(alpha) > 1 else [solve(slice(1))]
        _add_closure(output, name, meaning, np.concatenate(parts, axis=1), reference, late)

    sizes, at_first, later = (
        np.full(len(alpha), size),
        (mean[:, 0], variance[:, 0]),
        (mean[:, late], variance[:, late]),
    )
    add("mean_field", "mean field (Eq. 1)", 0, closures.mean_field, mean[:, 0])
    add("gaussian", "the Gaussian closure (Eq. 14)", late, closures.gaussian, *later)
    add(
        "second_order",
        "its second-order form (Eq. 15)",
        late,
        closures.second_order,
        mean[:, late],
        slope[:, late],
    )
    add("finite_gaussian", "the Gaussian closure with the 1/N terms", 0, closures.gaussian, *at_first, sizes)
    add(
        "non_gaussian",
        "the non-Gaussian closure (Eq. 13)",
        late,
        closures.non_gaussian,
        *later,
        sizes,
        d1,
        tau,
    )


def _late_start(time: Array, variance: Array, rate: float) -> int:
    """Eq. 14b keeps σ² = 0 for ever. So wait for about one event to each infected node, if there is time."""
    if variance[0] > 0:
        return 0
    wait = np.fmin(1 / rate, (time[-1] - time[0]) / 4)
    return max(1, int(np.searchsorted(time - time[0], wait * (1 - 1e-9))))


def _add_exponential_law(output: Output, evidence: Evidence, late: int) -> Array:
    """Fit Eq. 13 to the runs. Return D1 and τ for each replica."""
    moments = evidence.measured.unbiased()
    ratio = -evidence.normalised_autocorrelation(moments) / (evidence.rates.alpha * moments.mean)
    values, errors = estimate(ratio)
    signs = np.where(np.abs(values) > CLEAR_SIGN * errors, np.sign(values), 0)
    signs[:late] = 0
    window = longest_stretch(signs)
    fitted, ends = np.full((2, len(ratio)), np.nan), np.full(2, np.nan)
    if window.stop - window.start >= 3:
        d1, rate = fit_exponential(evidence.time[window], ratio[:, window])
        fitted, ends = np.array([d1, 1 / rate]), evidence.time[window][[0, -1]]
    for name, replicas in zip(("d1", "tau"), fitted, strict=True):
        value, error = estimate(replicas)
        output.scalar(name, value, "in D = −α d1 exp(t/tau) ⟨ρ⟩ (Eq. 13)", error)
    output.scalar("tau_fitted_from", ends[0], "the first time in the fit of d1 and tau")
    output.scalar("tau_fitted_to", ends[1], "the last time in the fit of d1 and tau")
    return fitted


def _add_closure(
    output: Output, name: str, meaning: str, curves: Array, reference: Moments, late: int
) -> None:
    for moment, replicas in zip(("mean", "variance"), curves, strict=True):
        if (name, moment) != ("mean_field", "variance"):
            values, errors = estimate(replicas)
            description = f"the {moment} by {meaning}; NaN before its start, and once it has diverged"
            output.add(f"{name}_{moment}", values, "time", description, errors if len(replicas) > 1 else None)
    score, error = estimate(np.sqrt(np.mean((curves[0] - reference.mean)[:, late:] ** 2, axis=1)))
    diverged = np.isnan(score) and np.isfinite(curves[0, 0]).any()
    truth = "measured" if len(reference.mean) > 1 else "exact"
    description = f"root mean square of {name}_mean less the {truth} mean; infinite if it diverges"
    output.scalar(
        f"{name}_score", np.inf if diverged else score, description, error if truth == "measured" else None
    )
