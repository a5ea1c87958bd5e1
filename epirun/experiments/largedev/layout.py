"""The range of values, cut into ladders and these into overlapping windows.

Where outbreaks are either minor or major, no walker crosses easily from the one kind to the other. Each kind
then has a ladder of its own, and plain simulation gives their shares. A *cell* is one value on one ladder.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.rules import Split
from epirun.kernels.runs import Runs

PILOT_RUNS = 2000
_LEAST_SHARE = 0.005  # of the pilot, for a kind of outbreak to count
_SEPARATION = 0.85  # the share of the variance of the final size that lies between the two kinds
_LEAST_MAJOR_VALUE = 40  # below this, walkers cross well enough


@dataclass(frozen=True)
class Ladder:
    major: bool
    bottom: int
    top: int
    first_cell: int

    @property
    def cells(self) -> slice:
        return self.cells_of(self.bottom, self.top)

    def cells_of(self, first: int, last: int) -> slice:
        return slice(self.first_cell + first - self.bottom, self.first_cell + last - self.bottom + 1)


@dataclass(frozen=True)
class Window:
    ladder: Ladder
    first: int
    last: int

    @property
    def cells(self) -> slice:
        return self.ladder.cells_of(self.first, self.last)

    @property
    def width(self) -> int:
        return self.last - self.first + 1

    def holds(self, value: int) -> bool:
        return self.first <= value <= self.last


class Layout:
    """Each cell lies in two windows, one of even and one of odd number, unless its ladder has just one."""

    def __init__(self, bottom: int, top: int, split: Split | None, width: int) -> None:
        self.bottom, self.top = bottom, top
        self.split = split or Split(0, -1, 0)
        self.ladders = [Ladder(True, bottom, top, 0)]
        if split:
            minor = Ladder(False, bottom, split.high, 0)
            self.ladders = [minor, Ladder(True, split.low, top, minor.cells.stop)]
        self.value = np.concatenate([np.arange(ladder.bottom, ladder.top + 1) for ladder in self.ladders])
        self.cell_count = len(self.value)
        self.windows = [window for ladder in self.ladders for window in _windows(ladder, width)]

    def is_major(self, value: Array, size: Array) -> Array:
        return (value > self.split.high) | ((value >= self.split.low) & (size >= self.split.size))

    def cell(self, value: Array, size: Array) -> Array:
        major = self.ladders[-1]
        return np.where(
            self.is_major(value, size), major.first_cell + value - major.bottom, value - self.bottom
        )


def find_split(pilot: Runs, observable: str) -> Split | None:
    """Otsu's threshold on the final size, if that falls into two well-parted groups."""
    sizes, values = np.sort(pilot.final_size), getattr(pilot, observable)
    below = np.arange(1, len(sizes))
    lower = np.cumsum(sizes)[:-1] / below
    upper = (sizes.sum() - lower * below) / below[::-1]
    between = below * below[::-1] * (upper - lower) ** 2 / len(sizes) ** 2
    best = int(np.argmax(between))
    if between[best] <= _SEPARATION * sizes.var() or min(best + 1, len(below) - best) < _LEAST_SHARE * len(
        sizes
    ):
        return None
    size = int((lower[best] + upper[best]) / 2)
    minor, major = values[pilot.final_size < size], values[pilot.final_size >= size]
    if np.median(major) < _LEAST_MAJOR_VALUE:
        return None
    if observable == "final_size":
        return Split(size, size - 1, size)
    # Peaks of both kinds may count from well among the minor ones up to the typical major one.
    high = min(int(np.median(major)), size - 1)
    return (
        Split(max(min(int(minor.max()) // 2, high // 4), high // 12, int(minor.min())), high, size)
        if minor.max() < high
        else None
    )


def _windows(ladder: Ladder, width: int) -> list[Window]:
    count = ladder.top - ladder.bottom + 1
    halves = round(2 * count / width)
    if halves <= 2:
        return [Window(ladder, ladder.bottom, ladder.top)]
    edges = [ladder.bottom + count * i // halves for i in (0, *range(halves + 1), halves)]
    return [Window(ladder, first, stop - 1) for (first, _), (_, stop) in pairwise(pairwise(edges))]
