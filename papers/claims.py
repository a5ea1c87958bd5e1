"""What the papers state, and where each statement is found in our results.

A measure gives a value and its error, or else words and whether they bear the statement out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from papers.studies import Config


@dataclass(frozen=True)
class Claim:
    config: Config
    quantity: str
    stated: str
    measure: Callable


def select(results, analysis=None, **where):
    """The finished points or analyses whose varied keys end in these names and have these values."""
    return [
        result
        for result in (results.analyses_named(analysis) if analysis else results)
        if result.status == "done"
        and where.items()
        <= {key.rpartition(".")[2]: value for key, value in result.parameters.items()}.items()
    ]


def stored(name, at=None, analysis=None, **where):
    def measure(results):
        result = select(results, analysis, **where)[0]
        return [result[key] if at is None else result[key][at] for key in (name, f"{name}_error")]

    return measure


def claims(paper, name, *rows):
    return [Claim(Config(paper, name), *row) for row in rows]


def share(found, test):
    hits = sum(bool(test(result)) for result in found)
    if not found:
        raise LookupError
    return f"{hits} of {len(found)}", hits == len(found)


def equation(name):
    def measure(results):
        worst = max(result[f"{name}_worst"] for result in select(results))
        return f"up to {worst:.1f} errors off", all(result[name] == "holds" for result in results)

    return measure


def below(limit, measure):
    def judged(results):
        value, error = measure(results)
        return f"{value:.4f} ± {error:.4f}", abs(value) + 3 * error < limit

    return judged


def collapse(results):
    peaks = [(r["peak_angular_momentum"] / r.attributes["nodes"]) for r in select(results, asymmetry=1)]
    return ", ".join(f"{peak:.5f}" for peak in peaks), max(peaks) < 1.05 * min(peaks)


def peaks_at_threshold(name):
    def measure(results):
        lines = [line for line in select(results, "threshold") if line.spec["across"] == ["model.ratio"]]
        lines = [line for line in lines if np.isfinite(line["threshold"])]
        return share(lines, lambda line: line[f"{name}_peak"] == line["threshold"])

    return measure


def depth_threshold(**where):
    def measure(results):
        value = select(results, "threshold", **where)[0]["threshold"]
        return f"{value:g}, on a grid of 0.1", value == 0.4

    return measure


def _largest(results):
    """The point at N=6400, finished or not: `converged` says which."""
    (result,) = [r for r in results if r.parameters["network.n"] == 6400 and r.status != "missing"]
    return result


def converged(results):
    result = _largest(results)
    return f"{result.status}, {result['direct_largest_gap']:.1f} errors off at most", result.status == "done"


def decades(results):
    """Between the likeliest and the rarest bin."""
    result = _largest(results)
    log10 = result["log10_probability"]
    return log10.max() - result["log10_probability_min"], result["log10_probability_min_error"]


def second_peak(results):
    """The top of a parabola through the second peak; the error is from shifting ln P by its own errors."""
    result = _largest(results)
    log10, error, x = result["log10_probability"], result["log10_probability_error"], result["count"] / 6400
    near = (x > 0.03) & (log10 > log10[x > 0.03].max() - 0.15)
    tilt = error[near] * np.linspace(-1, 1, near.sum())
    tops = [np.polynomial.Polynomial.fit(x[near], log10[near] + t, 2).deriv().roots()[0] for t in (0, tilt)]
    return tops[0], abs(tops[1] - tops[0])


def duration_law(label, law, **stated):
    return [
        (f"{label}: {name}", text, stored(f"longest_{law}_{name}", analysis="duration_scaling"))
        for name, text in stated.items()
    ]


_MOMENTS_OF_L = ("mean", "deviation", "skewness", "kurtosis")

CLAIMS = [
    *claims(
        "nakamura",
        "fig1-fit",
        ("α, by the Fano-corrected line", "1.00", stored("alpha_fit")),
        ("γ", "0.50(3)", stored("gamma_fit")),
        ("α, by the plain line", "below 1", below(1, stored("alpha_plain"))),
    ),
    *claims(
        "nakamura",
        "fig2-equations",
        ("Eq. 7", "holds", equation("mean_equation")),
        ("Eq. 8 as printed", "holds", equation("printed_equation")),
        ("Eq. 8 as corrected", "holds", equation("variance_equation")),
    ),
    *claims(
        "nakamura",
        "fig4-skewness",
        *(
            (
                f"skewness at γ/α = {ratio}, t = 20",
                "below 1/N",
                below(1 / 50, stored("skewness", -1, recovery=ratio)),
            )
            for ratio in (0.1, 0.5)
        ),
    ),
    *claims(
        "shkarayev-zia",
        "fig1-3-small",
        ("N=7: P0, by Eq. 14", "0.0497060153", stored("infected_count_probability", 0, asymmetry=1)),
        ("N=7: vorticity, by Eq. 34", "0.0264831686", stored("vorticity_amplitude", asymmetry=1)),
        ("N=7: vorticity at σ=0", "0.000000", stored("vorticity_amplitude", asymmetry=0)),
    ),
    *claims(
        "shkarayev-zia",
        "fig4-collapse",
        ("highest ⟨L⟩/N at N = 41, 81, 161, 401", "one curve (within 5%)", collapse),
        ("N=81: share infected", "about 0.4", stored("prevalence", n=81, asymmetry=1)),
    ),
    *(
        claim
        for name, label, where, values in (
            (
                "fig5-distribution",
                "random tournament",
                {"asymmetry": 1},
                ("0.512", "27.8", "0.0597", "0.696"),
            ),
            ("fig5-circulant", "circulant tournament", {}, ("0.512", "27.8", "0.0597", "0.696")),
            ("fig5-distribution", "σ=0", {"asymmetry": 0}, ("0.000", "27.6", "0.000", "0.704")),
        )
        for moment, value in zip(_MOMENTS_OF_L, values, strict=True)
        for claim in claims(
            "shkarayev-zia", name, (f"N=81, {label}: {moment} of L", value, stored(f"L40_{moment}", **where))
        )
    ),
    *claims(
        "lopez-pintado",
        "fig3-heat-maps",
        ("threshold at k=8, p=0.01", "0.4", depth_threshold(k=8, p=0.01)),
        *(
            (f"lines along λ on which {name.upper()} peaks at the threshold", "all", peaks_at_threshold(name))
            for name in ("wacr", "bwacr", "ssp")
        ),
        (
            "points that spread, at λ=0.7",
            "all",
            lambda r: share(select(r, ratio=0.7), lambda p: p["ssv"] > 0),
        ),
        (
            "points steady by 9000 steps",
            "all",
            lambda r: share(select(r), lambda p: p["steady_state_reached"]),
        ),
    ),
    *claims(
        "lopez-pintado",
        "seed1-fig3-heat-maps",
        ("1% seed: steady state at k=4, p=0.01, λ=0.6", "0.00", stored("ssv", k=4, p=0.01, ratio=0.6)),
    ),
    *claims(
        "lopez-pintado",
        "sir-fig3-heat-maps",
        (
            "SIR: points with WACR < BWACR, of those that peak after the start",
            "all",
            lambda r: share([p for p in select(r) if p["ssp"] > 0], lambda p: p["wacr"] < p["bwacr"]),
        ),
    ),
    *claims(
        "feld-hartmann",
        "fig03-threshold",
        ("λc(∞), by the power law", "0.1763(2)", stored("power_limit", analysis="threshold_scaling")),
        ("its amplitude", "0.24(24)", stored("power_amplitude", analysis="threshold_scaling")),
        ("its exponent", "−0.91(21)", stored("power_exponent", analysis="threshold_scaling")),
        ("λc(∞), by the logarithmic law", "0.1750(4)", stored("log_limit", analysis="threshold_scaling")),
    ),
    *claims(
        "feld-hartmann",
        "fig04-05-duration",
        *duration_law(
            "longest Δt90, a + bN^c", "offset", offset="−50(4)", amplitude="36(2)", exponent="0.2824(43)"
        ),
        *duration_law("longest Δt90, bN^c", "power", amplitude="19.1(6)", exponent="0.340(4)"),
    ),
    *claims(
        "feld-hartmann",
        "fig06-critical-duration",
        *duration_law("Δt90 at λc, bN^c", "power", amplitude="51(3)", exponent="0.1555(8)"),
        *duration_law("Δt90 at λc, α ln(βN)", "log", amplitude="25.3(6)", scale="0.39(6)"),
    ),
    *claims(
        "feld-hartmann",
        "fig07-08-size",
        ("N=6400: decades of P(C)", "about 115", decades),
        ("N=6400: second peak of P(C)", "about 0.8", second_peak),
        ("N=6400: P(C) converges, and the chains match plain runs", "yes", converged),
    ),
    *claims(
        "feld-hartmann",
        "fig20-22-peak",
        ("N=6400: decades of P(M)", "about 2500", decades),
        ("N=6400: second peak of P(M)", "about 0.125", second_peak),
        ("N=6400: P(M) converges, and the chains match plain runs", "yes", converged),
    ),
]
