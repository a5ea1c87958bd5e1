"""The range of values, cut into ladders and these into overlapping windows.

Where outbreaks are either minor or major, no walker crosses easily from the one kind to the other. Each kind
then has a ladder of its own, and plain simulation gives their shares. A *cell* is one value on one ladder.
"""

from collections.abc import Callable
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
    typical: int  # a value that plain runs of this kind often have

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

    @property
    def middle(self) -> float:
        return (self.first + self.last) / 2

    def holds(self, value: int) -> bool:
        return self.first <= value <= self.last


class Layout:
    """Each cell lies in two windows, one of even and one of odd number, unless its ladder has just one."""

    def __init__(
        self, bottom: int, top: int, split: Split | None, widths: Callable[[Array], Array], typical: int = 0
    ) -> None:
        self.bottom, self.top = bottom, top
        self.split = split or Split(0, -1, 0)
        self.ladders = [Ladder(True, bottom, top, 0, bottom)]
        if split:
            minor = Ladder(False, bottom, split.high, 0, bottom)
            self.ladders = [minor, Ladder(True, split.low, top, minor.cells.stop, typical)]
        self.value = np.concatenate([np.arange(ladder.bottom, ladder.top + 1) for ladder in self.ladders])
        self.cell_count = len(self.value)
        self.windows = [
            window for ladder in self.ladders for window in _windows(ladder, widths(self.value[ladder.cells]))
        ]

    def is_major(self, value: Array, size: Array) -> Array:
        return (value > self.split.high) | ((value >= self.split.low) & (size >= self.split.size))

    def cell(self, value: Array, size: Array) -> Array:
        major = self.ladders[-1]
        return np.where(
            self.is_major(value, size), major.first_cell + value - major.bottom, value - self.bottom
        )


def find_split(pilot: Runs, observable: str) -> tuple[Split | None, int]:
    """Otsu's threshold, if the final size falls into two well-parted groups; and the typical major value."""
    sizes, values = np.sort(pilot.final_size), getattr(pilot, observable)
    below = np.arange(1, len(sizes))
    lower = np.cumsum(sizes)[:-1] / below
    upper = (sizes.sum() - lower * below) / below[::-1]
    between = below * below[::-1] * (upper - lower) ** 2 / len(sizes) ** 2
    best = int(np.argmax(between))
    if between[best] <= _SEPARATION * sizes.var() or min(best + 1, len(below) - best) < _LEAST_SHARE * len(
        sizes
    ):
        return None, 0
    size = int((lower[best] + upper[best]) / 2)
    minor, major = values[pilot.final_size < size], values[pilot.final_size >= size]
    if (typical := int(np.median(major))) < _LEAST_MAJOR_VALUE:
        return None, 0
    if observable == "final_size":
        return Split(size, size - 1, size), typical
    # Peaks of both kinds may count from well among the minor ones to well below the major ones.
    high = min(2 * typical // 3, size - 1)
    low = max(min(int(minor.max()) // 2, high // 3), high // 8, int(minor.min()))
    return Split(low, high, size) if minor.max() < high else None, typical


def tapering(ladder: Ladder, widest: int) -> list[int]:
    """Ever smaller distances from the top. The last bins are few and slow, and get narrow windows."""
    return [gap for gap in (90, 30, 10, 3) if gap < widest and ladder.major]


def _windows(ladder: Ladder, widths: Array) -> list[Window]:
    """`widths` are those wanted at each value of the ladder."""
    width = int(widths.max())
    stretched = np.cumsum(width / widths)  # a scale on which the windows are equally wide
    halves = round(2 * stretched[-1] / width)
    if halves <= 2:
        return [Window(ladder, ladder.bottom, ladder.top)]
    inner = np.searchsorted(stretched, stretched[-1] * np.arange(halves) / halves, side="right")
    edges = [
        ladder.bottom,
        *(ladder.bottom + inner).tolist(),
        *(ladder.top - gap for gap in tapering(ladder, width // 4)),
        *[ladder.top + 1] * 2,
    ]
    return [Window(ladder, first, stop - 1) for (first, _), (_, stop) in pairwise(pairwise(edges))]
