"""The figures of a sweep."""

import numpy as np
from matplotlib.axes import Axes

from epirun.arrays import Array
from epirun.plots.choosing import distinct, thinned
from epirun.plots.grid import grid_figures
from epirun.plots.style import Figures, band, caption, colour, literal, panels, points
from epirun.runner.results import Results
from epirun.store.result import Result

QUANTITIES = {
    "final_size_mean": "mean final size ⟨C⟩",
    "final_size_variance": "variance of C",
    "survival": "share of runs alive at t_max",
    "endemic_level": "endemic level",
    "peak_size_mean": "mean peak ⟨M⟩",
    "duration_90": "90% duration",
}
MAX_BINS = 100
MAX_SERIES = 8


def figures(results: Results) -> Figures:
    if len(distinct(results)) == 1:
        yield from _distributions(results[0])
        return
    yield from grid_figures(results, QUANTITIES)
    if thresholds := results.analyses_named("threshold"):
        yield from _variance_peaks(thresholds[thinned(len(thresholds), MAX_SERIES)])
    for name, draw in (("threshold_scaling", _threshold_scaling), ("duration_scaling", _duration_scaling)):
        if found := results.analyses_named(name)[:MAX_SERIES]:
            figure, axes = panels(len(found))
            for ax, analysis in zip(axes, found, strict=True):
                draw(ax, analysis)
                ax.set(xscale="log", xlabel="nodes N", title=caption(analysis.parameters))
                ax.set_xticks(sizes := analysis["size"][:: -(-len(analysis["size"]) // 7)], map(str, sizes))
                ax.set_xticks([], minor=True)
                ax.legend()
            yield name.replace("_", "-"), figure


def _distributions(result: Result) -> Figures:
    figure, (size, peak, duration, curve) = panels(4, 2, caption(result.parameters))
    fractions, runs = result["count"] / result["count"][-1], result["peak_size_counts"].sum()
    is_sir = "final_size_counts" in result
    _density(size, fractions, result["final_size_counts" if is_sir else "end_size_counts"], runs)
    size.set_xlabel("final size C" if is_sir else "fraction infected at t_max")
    _density(peak, fractions, result["peak_size_counts"], runs)
    peak.set_xlabel("peak M")
    _density(duration, result["duration"], result["duration_counts"], runs)
    duration.set_xlabel(
        "duration" + f" ({result['runs_cut_off']} runs cut off)" * bool(result["runs_cut_off"])
    )
    time, mean = result["time"], result["prevalence_mean"]
    band(curve, time, mean, result["prevalence_std"], label="mean ± spread of the runs")
    curve.set(xlabel="time", ylabel="fraction infected", ylim=(0, None))
    curve.legend()
    yield "distributions", figure


def _density(axes: Axes, x: Array, counts: Array, runs: int) -> None:
    axes.set_ylabel("probability density")
    seen = np.flatnonzero(counts)
    if len(seen):
        step, merged = (x[1] - x[0] if len(x) > 1 else 1.0), (seen[-1] - seen[0]) // MAX_BINS + 1
        starts = np.arange(seen[0], seen[-1] + 1, merged)
        sums, widths = np.add.reduceat(counts, starts), np.minimum(merged, len(x) - starts)
        centres, scale, kept = x[starts] + step * (widths - 1) / 2, runs * step * widths, sums > 0
        points(axes, centres[kept], (sums / scale)[kept], (np.sqrt(sums) / scale)[kept])
        axes.set_yscale("log", nonpositive="mask")


def _variance_peaks(thresholds: list[Result]) -> Figures:
    figure, (axes,) = panels()
    for index, peak in enumerate(thresholds):
        rates, count = peak["rate"], len(thresholds)
        points(
            axes,
            rates,
            peak["variance"],
            peak["variance_error"],
            index,
            count,
            label=caption(peak.parameters),
        )
        if np.isfinite(peak["threshold"]):
            x = np.clip(peak["threshold"] + peak["width"] * np.linspace(-0.5, 0.6), rates[0], rates[-1])
            z = (x - peak["threshold"]) / peak["width"]
            fit = peak["height"] * np.exp(-(z**2) / 2 + peak["skew"] * z**3)
            axes.plot(x, fit, color=colour(index, count))
            axes.axvline(peak["threshold"], color=colour(index, count), linestyle=":", linewidth=0.8)
    axes.set(
        xlabel=literal(thresholds[0].spec["across"][0]), ylabel="variance of the size", title="Gaussian fits"
    )
    if len(thresholds) > 1:
        axes.legend()
    yield "threshold", figure


def _threshold_scaling(axes: Axes, fit: Result) -> None:
    points(axes, fit["size"], fit["threshold"], fit["threshold_error"], color="black")
    n = np.geomspace(fit["size"][0], fit["size"][-1])
    for law, x, style in (("power", n, "-"), ("log", np.log(n), "--")):
        limit, error = fit[f"{law}_limit"], fit[f"{law}_limit_error"]
        curve = limit + fit[f"{law}_amplitude"] * x ** fit[f"{law}_exponent"]
        axes.plot(n, curve, style, label=f"{law} law, limit {limit:.4f} ± {error:.4f}")
    axes.set_ylabel(f"threshold in {literal(fit.spec['across'][0])}")


def _duration_scaling(axes: Axes, fit: Result) -> None:
    n = np.geomspace(fit["size"][0], fit["size"][-1])
    for index, (name, label) in enumerate(
        (("longest", "largest" if "critical" in fit else "measured"), ("critical", "at the threshold"))
    ):
        if name in fit:
            points(axes, fit["size"], fit[name], fit[f"{name}_error"], index, label=label)
            amplitude, exponent = fit[f"{name}_power_amplitude"], fit[f"{name}_power_exponent"]
            label = f"{amplitude:.3g} $N^{{{exponent:.3f}}}$"
            axes.plot(n, amplitude * n**exponent, color=colour(index), label=label)
            amplitude, scale = fit[f"{name}_log_amplitude"], fit[f"{name}_log_scale"]
            label = f"{amplitude:.3g} ln({scale:.2g} $N$)"
            axes.plot(n, amplitude * np.log(scale * n), "--", color=colour(index), label=label)
    offset, amplitude, exponent = (
        fit[f"longest_offset_{name}"] for name in ("offset", "amplitude", "exponent")
    )
    label = f"${offset:.3g} {amplitude:+.3g} N^{{{exponent:.3f}}}$"
    axes.plot(n, offset + amplitude * n**exponent, ":", color="black", label=label)
    axes.set_ylabel("90% duration")
