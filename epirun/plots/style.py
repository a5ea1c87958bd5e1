"""The look of all figures: theory as lines, data as points or bands, colour-blind-safe colours."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps, cycler  # type: ignore[attr-defined]
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epirun.arrays import Array
from epirun.errors import printable

Figures = Iterator[tuple[str, Figure]]

# Okabe and Ito's palette.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>"
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
STYLE = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": True,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "font.size": 9,
    "image.cmap": SEQUENTIAL,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.2,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
    "text.usetex": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
}
_LONGEST_LABEL = 60


def panels(count: int = 1, columns: int = 3, title: str = "") -> tuple[Figure, list[Axes]]:
    """A figure with this many panels, in rows of at most `columns`."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(3.7 * columns + 0.8 * (count == 1), 3.0 * rows + 0.3), layout="constrained")
    if title:
        figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def numbered(name: str, number: int, count: int) -> str:
    """The name of figure `number` of `count`."""
    return f"{name}-{number}" if count > 1 else name


def literal(text: Any) -> str:
    """Users' text as a label that matplotlib prints and does not interpret."""
    shown = printable(str(text))
    shown = shown if len(shown) <= _LONGEST_LABEL else shown[: _LONGEST_LABEL - 1] + "…"
    return " " * shown.startswith("_") + shown.replace("$", r"\$")


def caption(parameters: Mapping[str, Any]) -> str:
    """`n = 800, infection = 0.1`."""
    return ", ".join(
        f"{literal(key.rpartition('.')[2])} = {literal(value)}" for key, value in parameters.items()
    )


def colour(index: int, count: int = 1) -> Any:
    """For series `index` of `count`."""
    return (
        COLOURS[index]
        if max(count, index + 1) <= len(COLOURS)
        else colormaps[SEQUENTIAL](0.9 * index / count)
    )


def points(
    axes: Axes, x: Any, y: Any, error: Any = None, index: int = 0, count: int = 1, **options: Any
) -> None:
    """Measured values with their error bars."""
    look = {"color": colour(index, count), "marker": MARKERS[index % len(MARKERS)], "linestyle": "none"}
    errors = None if error is None else np.where(np.isfinite(error), error, np.nan)
    axes.errorbar(x, y, errors, **{**look, "elinewidth": 0.8, **options})


def band(
    axes: Axes, x: Array, y: Array, error: Array, index: int = 0, count: int = 1, **options: Any
) -> None:
    """A densely measured curve, shaded to ± `error`."""
    (line,) = axes.plot(x, y, **{"color": colour(index, count), **options})
    axes.fill_between(x, y - error, y + error, color=line.get_color(), alpha=0.25, linewidth=0)
