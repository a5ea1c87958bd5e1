"""The figures of largedev: densities, rate functions, and what rare outbreaks look like."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from epirun.plots.grid import split
from epirun.plots.style import Figures, band, caption, colour, numbered, panels, points
from epirun.runner.results import Results
from epirun.store.result import Result

SYMBOLS = {"final_size": "C", "peak_size": "M"}
MEASURES = {
    "final_size": "C",
    "peak_size": "M",
    "tau_max": r"$\tau_\mathrm{max}$",
    "tau_min": r"$\tau_\mathrm{min}$",
    "tau_10_90": r"$\tau_{10}^{90}$",
    "f_sw": r"$f_\mathrm{sw}$",
}
MAX_SERIES, MAX_WITH_OUTBREAKS = 12, 6
DIRECT_POINTS, CURVES_SHOWN = 70, 40


def figures(results: Results) -> Figures:
    kinds = split(results, ["observable"])
    for fixed, part in kinds:
        symbol = SYMBOLS[part[0].spec.get("observable", "final_size")]
        suffix = f"-{symbol}" if len(kinds) > 1 else ""
        averages, limits = (
            [
                found
                for found in results.analyses_named(name)
                if found.parameters.get("observable") == fixed["observable"]
            ]
            for name in ("network_average", "rate_function_limit")
        )
        series = [found for found in averages if "count" in found][:MAX_SERIES] or part[:MAX_SERIES]
        for name, figure in (*_densities(series, symbol), *_rate_functions(series, limits, symbol)):
            yield name + suffix, figure
        sampled = [result for result in part if "group" in result][:MAX_WITH_OUTBREAKS]
        for number, result in enumerate(sampled, 1):
            for name, figure in (*_curves(result, symbol), *_heat_maps(result, symbol)):
                yield numbered(name + suffix, number, len(sampled)), figure


def _label(result: Result) -> str:
    shown = {key: value for key, value in result.parameters.items() if key not in ("observable", "outbreaks")}
    return caption(shown) + " (not converged)" * (result.status == "partial")


def _densities(series: Sequence[Result], symbol: str) -> Figures:
    """A density is N times the probability of a count."""
    figure, (whole, top, linear) = panels(3)
    widest = highest = 0.0
    for index, result in enumerate(series):
        size, count = len(result["count"]) - 1, len(series)
        x, error = result["count"] / size, np.nan_to_num(result["log10_probability_error"], posinf=0)
        y = np.where(
            np.isfinite(result["log10_probability"]), result["log10_probability"] + np.log10(size), np.nan
        )
        for axes in (whole, top):
            band(axes, x, y, error, index, count, label=_label(result))
        band(linear, x, 10**y, 10**y * np.log(10) * error, index, count)
        if "direct_counts" in result:
            _direct_samples(top, linear, result, index, count)
        widest = max(widest, x[y > -6].max(initial=0))
        # The spike of outbreaks that die at once would flatten all else.
        highest = max(highest, np.nanmax(10 ** y[min(size // 25 + 1, size) :], initial=0))
    for axes in (whole, top, linear):
        axes.set(xlabel=symbol, ylabel=f"$P({symbol})$" if axes is linear else rf"$\log_{{10}} P({symbol})$")
    whole.set_title("whole range")
    top.set(
        xlim=(0, min(1.05 * widest, 1.01) or 1),
        ylim=(-6, None),
        title="likely values; points: direct sampling",
    )
    top.set_ylim(top=max(np.log10(len(result["count"])) for result in series) + 0.3)
    linear.set(xlim=top.get_xlim(), ylim=(0, 1.3 * highest or None), title="linear scale")
    if any(map(_label, series)):
        whole.legend()
    yield "density", figure


def _direct_samples(log: Axes, linear: Axes, result: Result, index: int, count: int) -> None:
    counts, size = result["direct_counts"], len(result["count"]) - 1
    seen = np.flatnonzero(counts)
    starts = np.arange(seen[0], seen[-1] + 1, (seen[-1] - seen[0]) // DIRECT_POINTS + 1)
    widths, sums = np.diff(starts, append=seen[-1] + 1), np.add.reduceat(counts, starts)
    kept = sums >= 4
    x, sums = ((starts + (widths - 1) / 2) / size)[kept], sums[kept]
    density, look = (
        sums * size / widths[kept] / counts.sum(),
        {"markerfacecolor": "none", "markeredgewidth": 0.6},
    )
    points(log, x, np.log10(density), 1 / np.log(10) / np.sqrt(sums), index, count, **look)
    points(linear, x, density, density / np.sqrt(sums), index, count, **look)


def _rate_functions(series: Sequence[Result], limits: Sequence[Result], symbol: str) -> Figures:
    figure, (axes,) = panels()
    for index, result in enumerate(series):
        x, rate = result["count"] / result["count"][-1], result["rate_function"]
        error = np.nan_to_num(result["rate_function_error"], posinf=0)
        band(
            axes,
            x,
            np.where(np.isfinite(rate), rate, np.nan),
            error,
            index,
            len(series),
            label=_label(result),
        )
    for index, limit in enumerate(limits[:MAX_SERIES]):
        label = f"N → ∞ {_label(limit)}"
        points(
            axes, limit["fraction"], limit["limit"], limit["limit_error"], index, color="black", label=label
        )
    highest = max(
        np.max(r["rate_function"], where=np.isfinite(r["rate_function"]), initial=1e-9) for r in series
    )
    axes.set(xlabel=symbol, ylabel=f"rate function Φ({symbol})", ylim=(-0.03 * highest, 1.08 * highest))
    if any(map(_label, series)):
        axes.legend()
    yield "rate-function", figure


def _curves(result: Result, symbol: str) -> Figures:
    size, duration = len(result["count"]) - 1, result["outbreak_duration"]
    value = result["outbreak_final_size" if symbol == "C" else "outbreak_peak_size"] / size
    curves = np.split(result["outbreak_infected"] / size, np.cumsum(duration)[:-1])
    figure, (single, many) = panels(2, title=_label(result))
    for index, wanted in enumerate(np.quantile(value, [0.15, 0.55, 0.95])):
        nearest = np.argsort(np.abs(value - wanted), kind="stable")[: min(CURVES_SHOWN, len(value) // 10 + 1)]
        single.plot(
            np.append(curves[nearest[0]], 0), color=colour(index), label=f"{symbol} = {value[nearest[0]]:.2f}"
        )
        for outbreak in nearest:
            many.plot(np.append(curves[outbreak], 0), color=colour(index), linewidth=0.4, alpha=0.5)
    for axes, title in ((single, "one outbreak each"), (many, f"{len(nearest)} outbreaks each")):
        axes.set(xlabel="step τ", ylabel="fraction infected i(τ)", title=title)
    single.legend()
    yield "curves", figure


def _heat_maps(result: Result, symbol: str) -> Figures:
    groups = result["group"]
    if len(groups) < 2:
        return
    figure, axes = panels(2, title=_label(result))
    for ax, name, label in zip(axes, ("infected", "cumulative"), ("$V_i$", "$V_c$"), strict=True):
        mesh = ax.pcolormesh(groups, groups, result[f"disparity_{name}"], rasterized=True)
        figure.colorbar(mesh, ax=ax, label=f"disparity {label}")
        ax.set(xlabel=symbol, ylabel=f"{symbol}′")
    yield "disparity", figure

    shown = {name: label for name, label in MEASURES.items() if f"{name}_density" in result}
    figure, axes = panels(len(shown), 3 if len(shown) > 4 else 2, _label(result))
    for ax, (name, label) in zip(axes, shown.items(), strict=True):
        density = result[f"{name}_density"].T
        mesh = ax.pcolormesh(groups, result[name], density, norm=PowerNorm(0.5), rasterized=True)
        figure.colorbar(mesh, ax=ax, label=f"ρ({label} | {symbol})")
        points(
            ax, groups, result[f"{name}_mean"], result[f"{name}_mean_error"], color="white", markersize=1.2
        )
        ax.set(xlabel=symbol, ylabel=label)
    yield "conditionals", figure
