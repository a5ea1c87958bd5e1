"""A dataset of `moments` over time, beside its exact twin."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from epirun.plots.choosing import thinned
from epirun.plots.labels import caption
from epirun.plots.style import colour, points
from epirun.store.result import Result

MAX_MARKERS = 51
TITLE_WIDTH = 45


def title(result: Result) -> str:
    return textwrap.fill(caption(result.parameters), TITLE_WIDTH, break_long_words=False)


def series(
    axes: Axes, result: Result, name: str, index: int, *, squared: bool = False, **options: Any
) -> None:
    time, values, errors = result[result.variables[name].dimensions[0]], result[name], result[f"{name}_error"]
    if squared:
        values, errors = values**2, 2 * np.abs(values) * errors
    some = thinned(len(time), MAX_MARKERS)
    points(axes, time[some], values[some], errors[some], index, **{"markerfacecolor": "none", **options})
    if f"{name}_exact" in result:
        with np.errstate(over="ignore"):  # a ratio to a mean that has all but died out
            axes.plot(time, result[f"{name}_exact"] ** (1 + squared), color=colour(index), linewidth=0.9)
