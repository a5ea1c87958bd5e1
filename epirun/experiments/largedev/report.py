"""The datasets of a largedev point, and whether it has converged."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains import Chain, VectorChain
from epirun.experiments.largedev.estimate import Estimate, Solution
from epirun.store.output import Output

DECADE = math.log(10)
DIRECT_GROUPS, LEAST_IN_GROUP = 20, 100
LARGEST_DIRECT_GAP = 5.0  # errors


@dataclass(frozen=True)
class Verdict:
    """The arrays are of ln P, for the possible values."""

    error: Array
    allowed: Array
    agrees_with_direct: bool

    @property
    def reached(self) -> int:
        return int(np.isfinite(self.error).sum())

    @property
    def worst(self) -> float:
        """The largest error, in units of the tolerance."""
        return float((self.error / self.allowed)[np.isfinite(self.error)].max(initial=1e-9))

    @property
    def is_precise(self) -> bool:
        return self.worst <= 1

    @property
    def converged(self) -> bool:
        return self.is_precise and self.agrees_with_direct and self.reached == len(self.error)

    def __str__(self) -> str:
        text = (
            f"{self.reached} of {len(self.error)} bins reached, errors up to {self.worst:.2g} × the tolerance"
        )
        return text + ", at odds with direct sampling" * (not self.agrees_with_direct)


def certain(arena: Arena, value: int) -> Output:
    """The result where there is only one possible value."""
    output = Output()
    _add_distribution(output, arena, value, lambda quantity: (quantity(np.zeros(1)), np.zeros(1)))
    output.notes.append(
        f"{arena.spec.observable} can only be {value}, so nothing was sampled, and no outbreaks are kept"
    )
    return output


def describe(chain: Chain, estimate: Estimate, states: Sequence[Arrays]) -> tuple[Output, Verdict]:
    spec, layout, output = chain.arena.spec, estimate.layout, Output()

    def measured(quantity: Callable[[Array], Array]) -> tuple[Array, Array]:
        return estimate.of(lambda solution: quantity(estimate.by_value(solution)))

    _add_distribution(output, chain.arena, layout.bottom, measured)
    gap = np.full(spec.size + 1, np.nan)
    gap[layout.bottom : layout.top + 1] = 2 * estimate.half_gap(estimate.by_value) / DECADE
    output.add(
        "log10_probability_gap",
        gap,
        "count",
        "by the replicas that started low, less by those that started high",
    )
    log_probability, error = measured(lambda x: x)
    allowed = DECADE * spec.tolerance + spec.relative_tolerance * np.abs(log_probability)
    verdict = Verdict(
        error, allowed, _compare_with_direct(output, estimate, spec.size, DECADE * spec.tolerance)
    )
    moves = sum(int(state["moves"][0]) for state in states)
    output.scalar(
        "bins_unreached",
        len(error) - verdict.reached,
        "possible values with no estimate and error yet",
        show=True,
    )
    output.scalar("largest_error", verdict.worst, "of log10 P, in units of the tolerance")
    output.scalar("moves", moves, "proposals made by all replicas")
    output.scalar("ladders", len(layout.ladders), "2 if minor and major outbreaks were sampled apart")
    output.scalar("rounds", int(states[0]["round"][0]) + 1, "rounds of sampling")
    if isinstance(chain, VectorChain):
        unfinished = sum(int(state["unfinished"][0]) for state in states)
        output.scalar("t_max", chain.t_max, "the steps of a run")
        output.scalar("unfinished", unfinished, "moves spent on outbreaks that outlasted t_max", show=True)
        output.add(
            "batch_size", np.mean([state["knob"][:-1] for state in states], axis=0), "window", "B, as tuned"
        )
        if unfinished > 1e-3 * moves:
            output.notes.append(
                f"{unfinished / moves:.1%} of the outbreaks outlasted t_max, and count as they stood then"
            )
    return output, verdict


def _add_distribution(
    output: Output,
    arena: Arena,
    bottom: int,
    measured: Callable[[Callable[[Array], Array]], tuple[Array, Array]],
) -> None:
    """`measured` gives a function of ln P, which starts at the value `bottom`, and its error."""
    size, symbol = arena.network.size, arena.spec.symbol

    def add(
        name: str, quantity: Callable[[Array], Array], outside: tuple[float, float], description: str
    ) -> None:
        values, errors = measured(quantity)
        margins = (bottom, size + 1 - bottom - len(values))
        output.add(
            name,
            np.pad(values, margins, constant_values=outside),
            "count",
            description,
            np.pad(errors, margins),
        )

    def tail(x: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return np.minimum(np.logaddexp.accumulate(x[::-1])[::-1], 0) / DECADE

    def rate(x: Array) -> Array:
        return (np.fmax.reduce(x) - x) / size

    def average(x: Array) -> Array:
        return np.array([np.nansum(np.exp(x) * (bottom + np.arange(len(x)))) / size])

    output.add("count", np.arange(size + 1), "count", f"{symbol} as a number of nodes")
    add(
        "log10_probability",
        lambda x: x / DECADE,
        (-np.inf, -np.inf),
        "−inf where impossible, NaN where not reached",
    )
    add("log10_tail_probability", tail, (0, -np.inf), "log10 of the probability of this count or more")
    add("rate_function", rate, (np.inf, np.inf), "−ln(P)/N, shifted so that its minimum is 0")
    log10, errors = (
        output.variables[name].values for name in ("log10_probability", "log10_probability_error")
    )
    rarest = int(np.argmin(np.where(np.isfinite(log10), log10, np.inf)))
    output.scalar(
        "log10_probability_min", log10[rarest], "of the rarest bin reached", errors[rarest], show=True
    )
    mean, error = measured(average)
    output.scalar("mean", mean[0], f"mean of {symbol}, as a fraction", error[0], show=True)
    output.add(
        "initial_nodes",
        [arena.network.label(node) for node in arena.outbreak.infected],
        "initial_node",
        "labels",
    )


def _compare_with_direct(output: Output, estimate: Estimate, size: int, tolerance: float) -> bool:
    """Store the histogram of plain runs. Return whether the chains, uncorrected by it, agree with it."""
    layout = estimate.layout
    counts = np.bincount(layout.value, estimate.best.direct, size + 1).astype(np.int64)
    output.add("direct_counts", counts, "count", "plainly simulated runs, for comparison")
    runs, counts = counts.sum(), counts[layout.bottom : layout.top + 1]
    # Groups of equal numbers of runs, and ever smaller ones towards the two ends.
    rare = np.geomspace(LEAST_IN_GROUP, max(runs / DIRECT_GROUPS, LEAST_IN_GROUP), 4)
    marks = np.concatenate([rare, np.linspace(0, runs, DIRECT_GROUPS + 1)[1:-1], runs - rare])
    starts = np.unique([0, *np.searchsorted(np.cumsum(counts), marks).clip(max=len(counts) - 1)])
    seen = np.add.reduceat(counts, starts)

    def grouped(solution: Solution) -> Array:
        unpinned = solution._replace(log_probability=solution.unpinned)
        with np.errstate(divide="ignore"):
            return np.log(np.add.reduceat(np.nan_to_num(np.exp(estimate.by_value(unpinned))), starts))

    values, errors = estimate.of(grouped)
    kept = (seen >= LEAST_IN_GROUP / 2) & np.isfinite(values)
    gaps, errors = (
        (values - np.log(np.maximum(seen, 1) / runs))[kept],
        np.sqrt(errors[kept] ** 2 + 1 / seen[kept]),
    )
    output.add(
        "direct_group", layout.bottom + starts[kept], "direct_group", "the first count of a group of bins"
    )
    output.add(
        "direct_gap",
        gaps / DECADE,
        "direct_group",
        "log10 P by the chains alone, less that of the plain runs",
        errors / DECADE,
    )
    output.scalar("direct_largest_gap", np.abs(gaps / errors).max(initial=0), "of those gaps, in errors")
    return not np.any((np.abs(gaps) > LARGEST_DIRECT_GAP * errors) & (np.abs(gaps) > tolerance))
