"""The result of a point: the moments, the fits, the checks and the part of the network."""

from collections.abc import Callable
from functools import partial

import numpy as np

from epirun.arrays import Array
from epirun.experiments.moments.closures import add_closures
from epirun.experiments.moments.evidence import Evidence
from epirun.stats.ensemble_moments import Moments, estimate
from epirun.stats.equation_check import FAILS, TOO_COARSE, check_equation
from epirun.stats.rate_fit import fit_line
from epirun.store.output import Output
from epirun.theory import sis_moments

FEW_RUNS = 30


def report(evidence: Evidence, notes: list[str]) -> Output:
    output = Output(notes=notes)
    output.add("time", evidence.time, "time", "time, in units of one over the rates")
    output.add(
        "interval", evidence.intervals.middle, "interval", "the middle of the interval between two times"
    )
    if evidence.measured.runs[0, 0] < FEW_RUNS:
        output.notes.append(f"with fewer than {FEW_RUNS} curves, the error bars are themselves uncertain")
    with np.errstate(all="ignore"):  # what extinct or too few runs cannot tell is NaN
        _add_moments(output, evidence)
        _add_fits(output, evidence)
        _add_checks(output, evidence)
        if evidence.edge_infection is not None:
            _add_split(output, evidence)
        add_closures(output, evidence)
    return output


def _add_twins(
    output: Output,
    evidence: Evidence,
    name: str,
    meaning: str,
    formula: Callable[[Moments], Array],
    dimensions: str | tuple[str, ...] = "time",
) -> None:
    """One formula, on the runs and on the exact solution."""
    values, errors = estimate(formula(evidence.measured.unbiased()))
    output.add(name, values, dimensions, meaning, errors)
    if evidence.exact:
        output.add(
            f"{name}_exact", formula(evidence.exact)[0], dimensions, f"{name} from the master equation"
        )


def _add_moments(output: Output, evidence: Evidence) -> None:
    add, slope = partial(_add_twins, output, evidence), evidence.intervals.slope
    add("mean", "⟨ρ⟩: the fraction infected, over all runs, extinct ones too", lambda m: m.mean)
    sample = evidence.measured.unbiased()  # this error is known without the jackknife's own noise
    output.add("mean_error", np.sqrt(sample.variance[0] / sample.runs[0]), "time", "standard error of mean")
    add("variance", "σ²: the variance of ρ", lambda m: m.variance)
    add("third_central_moment", "of ρ; also Δ3 less its Gaussian value 3⟨ρ⟩σ²", lambda m: m.third)
    add("skewness", "κ3: the third central moment over σ³", lambda m: m.third / m.variance**1.5)
    add("fano_factor", "σ²/⟨ρ⟩", lambda m: m.variance / m.mean)
    add("autocorrelation", "C: ⟨ρ(t) ρ(next time)⟩ − ⟨ρ(t)⟩²", lambda m: m.lagged - m.mean**2)
    add("normalised_autocorrelation", "D of Nakamura et al., Eq. 11", evidence.normalised_autocorrelation)
    add("d_over_mean", "D/⟨ρ⟩", lambda m: evidence.normalised_autocorrelation(m) / m.mean)
    add("mean_slope", "d⟨ρ⟩/dt, averaged over the interval", lambda m: slope(m.mean), "interval")
    add("variance_slope", "dσ²/dt, averaged over the interval", lambda m: slope(m.variance), "interval")


def _add_fits(output: Output, evidence: Evidence) -> None:
    moments, intervals = evidence.measured, evidence.intervals
    coarse = False
    for suffix, x_name, x, variance in (
        ("fit", "corrected_density", "⟨ρ⟩ + σ²/⟨ρ⟩", moments.variance),
        ("plain", "plain_density", "⟨ρ⟩", 0.0),
    ):
        line, cruder = (fit_line(rule, moments.mean, variance) for rule in (intervals, intervals.cruder))
        for name, meaning in (("alpha", "transmission rate"), ("gamma", "recovery rate")):
            value, noise = estimate(getattr(line, name))
            grid = abs(value - getattr(cruder, name)[0])
            coarse |= grid > noise
            meaning = f"the {meaning} from the line d ln⟨ρ⟩/dt = α − γ − α({x})"
            output.scalar(f"{name}_{suffix}", value, meaning, np.hypot(noise, grid), show=True)
        values, errors = estimate(line.x)
        output.add(x_name, values, "interval", f"{x}, averaged over the interval", errors)
    values, errors = estimate(line.growth)
    output.add("growth_rate", values, "interval", "d ln⟨ρ⟩/dt, averaged over the interval", errors)
    if evidence.known_rates:
        output.scalar(
            "alpha", evidence.rates.alpha, "the model's α: rate per edge × sum of arc weights/(N − 1)"
        )
        output.scalar("gamma", evidence.rates.gamma, "the model's γ")

    alpha, error = (output.variables[name].values for name in ("alpha_fit", "alpha_fit_error"))
    if not alpha > 3 * error:
        output.notes.append(
            "the fit finds no clear α > 0: it needs more runs, or a start further from the steady state"
        )
    if coarse:
        output.notes.append(
            "the spacing of the times limits the fitted rates more than the noise; use a finer grid"
        )


def _add_checks(output: Output, evidence: Evidence) -> None:
    m, rates, intervals = evidence.measured, evidence.rates, evidence.intervals
    of_mean, of_variance = evidence.structure(m)
    moments = (rates, evidence.noise_size(m), m.mean, m.variance, m.third)
    unbias = 1 / (1 - 1 / m.runs)
    sides = {
        "mean": ("Eq. 7", m.mean, sis_moments.mean_slope(rates, m.mean, m.variance) + of_mean),
        "variance": (
            "Eq. 8, corrected",
            unbias * m.variance,
            unbias * (sis_moments.variance_slope(*moments) + of_variance),
        ),
        "printed": (
            "Eq. 8 as printed",
            unbias * m.variance,
            unbias * (sis_moments.printed_variance_slope(*moments) + of_variance),
        ),
    }
    verdicts = []
    for prefix, (equation, curve, slope) in sides.items():
        name, check = f"{prefix}_equation", check_equation(intervals, curve, slope, evidence.activity)
        equation += ", with the network's term" * (evidence.edge_infection is not None)
        values, errors = estimate(intervals.average(slope))
        output.add(f"{name}_slope", values, "interval", f"the right side of {equation}", errors)
        output.add(f"{name}_residual", check.residual, "interval", "left side less right, in errors")
        output.scalar(f"{name}_worst", check.worst, "the largest residual of a window of time, in errors")
        output.scalar(name, check.verdict, f"the verdict on {equation}", show=prefix != "printed")
        verdicts += [check.verdict] * (prefix != "printed")
    if TOO_COARSE in verdicts:
        output.notes.append(
            "the moments change too much between two times to check the equations; use a finer grid"
        )
    if FAILS in verdicts and not evidence.known_rates:
        output.notes.append(
            "the curves do not behave as well-mixed SIS of this population, so the fitted rates may mislead"
        )


def _add_split(output: Output, evidence: Evidence) -> None:
    add, rates = partial(_add_twins, output, evidence), evidence.rates

    def parts(m: Moments) -> tuple[Array, Array, Array]:
        # The runs' own variance goes with the square of their own mean: then the sum has no bias.
        variance = m.variance * (1 - 1 / m.runs)
        structure, _ = evidence.structure(m._replace(variance=variance))
        return sis_moments.mean_slope(rates, m.mean, 0), -rates.alpha * variance, np.asarray(structure)

    def share(m: Moments) -> Array:
        _, variance, structure = (np.abs(part).sum(axis=1) for part in parts(m))
        return structure / (variance + structure)

    add("contacts", "the mean weight of the arcs from infected to susceptible nodes", lambda m: m.contacts)
    add("mean_field_part", "of d⟨ρ⟩/dt: α⟨ρ⟩(1 − ⟨ρ⟩) − γ⟨ρ⟩", lambda m: parts(m)[0])
    add("variance_part", "of d⟨ρ⟩/dt: −ασ²", lambda m: parts(m)[1])
    add("structure_part", "of d⟨ρ⟩/dt: the rest, due to the network", lambda m: parts(m)[2])
    add(
        "structure_share", "structure's share of the two corrections to mean field, over all times", share, ()
    )
    output.headline.append("structure_share")
    output.notes.append(
        "off the complete graph the fitted line lacks the network's term, so its rates are effective ones"
    )
