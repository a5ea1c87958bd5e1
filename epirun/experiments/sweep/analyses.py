"""Across points: the threshold, and how it and the duration scale (Feld and Hartmann, section V)."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.experiments.experiment import Analysis
from epirun.spec.hashing import stream_key
from epirun.stats.fits import Fit, gaussian_peak, linear_fit, offset_power_fit
from epirun.stats.histogram import Histogram
from epirun.store.output import Output
from epirun.store.result import Result

if TYPE_CHECKING:
    from epirun.spec.study import Point

RATE_KEYS = ("model.infection", "model.ratio", "model.recovery")
SIZE_KEYS = ("network.n", "network.args.n")
EFFORT_KEYS = ("runs", "t_max", "dt")  # may differ between the sizes of one study
RESAMPLES = 200
EXPONENTS = {"power": (-3.0, -0.2), "log": (-20.0, -1.0)}  # nearer 0, the sizes say nothing of a limit
ROUNDING = 12**-0.5  # a whole number of steps stands for a value this far off


def analyses(points: Sequence["Point"]) -> Iterator[Analysis]:
    from epirun.spec.study import lines_along

    rate, size = (_varied(points, keys) for keys in (RATE_KEYS, SIZE_KEYS))
    for line in lines_along(points, rate) if rate else ():
        if _distinct(line, rate) >= 3:
            yield Analysis("threshold", line, (rate,), partial(_threshold, rate))
    across = (rate, size) if rate else (size,)
    for sheet in lines_along(points, *across, ignoring=EFFORT_KEYS) if size else ():
        if _distinct(sheet, size) >= 3:
            if rate:
                yield Analysis("threshold_scaling", sheet, across, partial(_threshold_scaling, rate))
            yield Analysis("duration_scaling", sheet, across, partial(_duration_scaling, rate))


def _distinct(points: Sequence["Point"], key: str) -> int:
    return len({point.parameters[key] for point in points if key in point.parameters})


def _varied(points: Sequence["Point"], keys: Sequence[str]) -> str:
    return next((key for key in keys if _distinct(points, key) >= 3), "")


class Peak(NamedTuple):
    """The parameters of `gaussian_peak`, and the same from each resampled ensemble."""

    best: Array
    resampled: Array

    @property
    def errors(self) -> Array:
        found = self.resampled[np.isfinite(self.resampled[:, 0])]
        sure = np.isfinite(self.best[0]) and len(found) >= RESAMPLES / 2
        return found.std(axis=0, ddof=1) if sure else np.full(4, np.nan)


class Line:
    """The results along one rate, at one size."""

    def __init__(self, results: Sequence[Result], rate: str) -> None:
        by_rate = {result.parameters.get(rate, 0): result for result in results}
        self.rates = np.array(sorted(by_rate), float)
        self.results = [by_rate[value] for value in sorted(by_rate)]
        self.size = self.results[0].attributes["nodes"]
        self.observable = "final_size" if "final_size_mean" in self.results[0].summary else "end_size"
        self._key = stream_key([result.hash for result in self.results])

    def scalar(self, name: str) -> tuple[Array, Array]:
        values, errors = ([r.summary[key] for r in self.results] for key in (name, f"{name}_error"))
        return np.array(values, float), np.array(errors, float)

    def variance_peak(self, skewed: bool = True) -> Peak:
        rng, variances = np.random.default_rng(self._key), []
        for result in self.results:
            counts = result[f"{self.observable}_counts"]
            sample = Histogram(np.arange(len(counts)) / self.size, counts).where(counts > 0)
            shares = np.array([sample.resampled(rng).counts for _ in range(RESAMPLES)]) / sample.total
            variances.append(shares @ sample.values**2 - (shares @ sample.values) ** 2)
        return self._peak(*self.scalar(f"{self.observable}_variance"), np.transpose(variances), skewed)

    def durations(self) -> tuple[Array, Array]:
        values, errors = self.scalar("duration_90")
        return values, np.hypot(errors, ROUNDING * (self.results[0].spec["model"]["time"] == "discrete"))

    def longest_duration(self) -> tuple[float, float]:
        """By a fit where there is a peak, since the largest of noisy values is too large."""
        values, errors = self.durations()
        noise = np.random.default_rng(self._key).standard_normal((RESAMPLES, len(values)))
        peak = self._peak(values, errors, values + errors * noise)
        top = np.argmax(values)
        return (peak.best[1], peak.errors[1]) if np.isfinite(peak.errors[1]) else (values[top], errors[top])

    def duration_at(self, rate: float, rate_error: float) -> tuple[float, float]:
        values, errors = self.durations()
        low, value, high = np.interp([rate - rate_error, rate, rate + rate_error], self.rates, values)
        return value, np.hypot(np.interp(rate, self.rates, errors), (high - low) / 2)

    def _peak(self, values: Array, errors: Array, resampled: Array, skewed: bool = True) -> Peak:
        fits = np.array([gaussian_peak(self.rates, y, errors, skewed) for y in (values, *resampled)])
        return Peak(fits[0], fits[1:])


def _lines_by_size(results: list[Result], rate: str) -> list[Line]:
    sizes = sorted({result.attributes["nodes"] for result in results})
    return [Line([result for result in results if result.attributes["nodes"] == n], rate) for n in sizes]


def _threshold(rate: str, results: list[Result]) -> Output:
    line, output = Line(results, rate), Output()
    peak = line.variance_peak()
    variance, errors = line.scalar(f"{line.observable}_variance")
    output.add("rate", line.rates, "rate", rate)
    output.add("variance", variance, "rate", f"variance of {line.observable}, as a fraction", errors)
    meanings = (f"the {rate} at the peak of the variance", "the variance there", "the Gaussian's deviation")
    for i, name in enumerate(("threshold", "height", "width")):
        output.scalar(name, peak.best[i], meanings[i], peak.errors[i], show=i < 2)
    output.scalar("skew", peak.best[3], "in height × exp(−z²/2 + skew z³)", peak.errors[3])
    plain = line.variance_peak(skewed=False)
    output.scalar(
        "threshold_unskewed", plain.best[0], "by a plain Gaussian, which is biased", plain.errors[0]
    )
    if np.isnan(peak.errors[0]):
        output.notes.append(
            f"the variance has no clear peak within the values of {rate}; widen them or add runs"
        )
    return output


def _threshold_scaling(rate: str, results: list[Result]) -> Output:
    lines, output = _lines_by_size(results, rate), Output()
    peaks = [line.variance_peak() for line in lines]
    sizes = np.array([line.size for line in lines])
    values, errors = np.array([(peak.best[0], peak.errors[0]) for peak in peaks]).T
    output.add("size", sizes, "size", "nodes")
    output.add("threshold", values, "size", f"the {rate} at the peak of the variance", errors)
    kept, rng = errors > 0, np.random.default_rng(stream_key([result.hash for result in results]))
    for law, x, formula in (("power", sizes, "N"), ("log", np.log(sizes), "(ln N)")):
        bounds = EXPONENTS[law]
        fit = (
            offset_power_fit(x[kept], values[kept], errors[kept], rng, bounds)
            if kept.sum() >= 3
            else _no_fit(3)
        )
        _add_fit(
            output, law, ("limit", "amplitude", "exponent"), fit, f"limit + amplitude {formula}^exponent"
        )
        output.headline += [f"{law}_limit", f"{law}_exponent"]
        if fit.parameters[2] + fit.errors[2] >= bounds[1]:
            output.notes.append(
                f"the {law} law may level off more slowly than fitted, and its limit lie further out"
            )
    if not kept.all():
        output.notes.append("sizes whose variance has no clear peak are left out; a fit needs three")
    return output


def _duration_scaling(rate: str, results: list[Result]) -> Output:
    lines, output = _lines_by_size(results, rate), Output()
    sizes = np.array([line.size for line in lines])
    output.add("size", sizes, "size", "nodes")
    series = {"longest": [line.longest_duration() for line in lines]}
    if rate:
        peaks = [line.variance_peak() for line in lines]
        series["critical"] = [
            line.duration_at(p.best[0], p.errors[0]) for line, p in zip(lines, peaks, strict=True)
        ]
    rng = np.random.default_rng(stream_key([result.hash for result in results]))
    for name, estimates in series.items():
        values, errors = np.array(estimates).T
        where = "at the threshold of its size" if name == "critical" else "at its largest over the grid"
        output.add(name, values, "size", f"the 90% duration, {where}", errors)
        kept = errors > 0
        fits = _growth_laws(sizes[kept], values[kept], errors[kept], rng)
        for (law, parameters, formula), fit in zip(_GROWTH_LAWS, fits, strict=True):
            _add_fit(output, f"{name}_{law}", parameters, fit, formula)
        output.headline += [f"{name}_power_amplitude", f"{name}_power_exponent"]
        if not kept.all():
            output.notes.append(f"sizes with no 90% duration {where} are left out; a fit needs three")
    return output


_GROWTH_LAWS = (
    ("offset", ("offset", "amplitude", "exponent"), "offset + amplitude N^exponent"),
    ("power", ("amplitude", "exponent"), "amplitude N^exponent"),
    ("log", ("amplitude", "scale"), "amplitude ln(scale N)"),
)


def _growth_laws(sizes: Array, values: Array, errors: Array, rng: np.random.Generator) -> list[Fit]:
    if len(sizes) < 3:
        return [_no_fit(3), _no_fit(2), _no_fit(2)]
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


def _no_fit(parameters: int) -> Fit:
    return Fit(np.full(parameters, np.nan), np.full(parameters, np.nan), np.nan)


def _add_fit(output: Output, law: str, names: Sequence[str], fit: Fit, formula: str) -> None:
    for name, value, error in zip(names, fit.parameters, fit.errors, strict=True):
        output.scalar(f"{law}_{name}", value, f"in {formula}", error)
    output.scalar(f"{law}_chi_square", fit.reduced_chi_square, f"of {formula}, per degree of freedom")
