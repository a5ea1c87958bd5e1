"""The range of values, cut into ladders and these into overlapping windows.

A *ladder* is the range of values for one of the `kinds` of outbreak. A *cell* is one value on one ladder.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from epirun.arrays import Array
from epirun.kernels.chains.rules import Split

MAX_BLOCKS = 32  # long jumps are tallied by the block of cells in which they end
TAPERING = (90, 30, 10, 3)  # the widths of the last windows


@dataclass(frozen=True)
class Ladder:
    major: bool
    bottom: int
    top: int
    first_cell: int
    typical: int  # a value that plain runs of this kind often have
    tapers: bool  # it reaches the largest possible value, where the last bins are slow and get narrow windows

    @property
    def offset(self) -> int:
        """From a value to its cell."""
        return self.first_cell - self.bottom

    def tapering(self, widest: int) -> list[int]:
        return [gap for gap in TAPERING if gap < widest and self.tapers]

    @property
    def cells(self) -> slice:
        return self.cells_of(self.bottom, self.top)

    def cells_of(self, first: int, last: int) -> slice:
        return slice(first + self.offset, last + self.offset + 1)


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
    """Each cell lies in two windows, one of even and one of odd number, unless its ladder has just one.

    Where the range stops short of the `support`, it is *open*: its last cell holds all values from there on.
    """

    def __init__(
        self,
        bottom: int,
        top: int,
        split: Split | None,
        widths: Callable[[Array], Array],
        typical: int = 0,
        support: tuple[int, int] | None = None,
        roaming: bool = False,
    ) -> None:
        self.bottom, self.top = bottom, top
        self.is_open_below, self.is_open_above = np.not_equal(
            (bottom, top), support or (bottom, top)
        ).tolist()
        self.split, tapers = split or Split(0, -1, 0), not self.is_open_above
        self.ladders = [Ladder(True, bottom, top, 0, bottom, tapers)]
        if split:
            minor = Ladder(False, bottom, min(split.high, top), 0, bottom, tapers and split.high >= top)
            major = Ladder(True, max(split.low, bottom), top, minor.cells.stop, typical, tapers)
            self.ladders = [minor, major]
        self.value = np.concatenate([np.arange(ladder.bottom, ladder.top + 1) for ladder in self.ladders])
        self.cell_count = len(self.value)
        self.block = -(-self.cell_count // MAX_BLOCKS)
        self.block_count = -(-self.cell_count // self.block)
        self.windows = [
            window for ladder in self.ladders for window in _windows(ladder, widths(self.value[ladder.cells]))
        ]
        self.roamers = [Window(ladder, ladder.bottom, ladder.top) for ladder in self.ladders if roaming]
        self.ranges = self.windows + self.roamers

    def clip(self, value: int) -> int:
        return min(max(value, self.bottom), self.top)

    def is_major(self, value: Any, size: Any) -> Any:
        return (value > self.split.high) | ((value >= self.split.low) & (size >= self.split.size))

    def by_cell(self, counts: Array) -> Array:
        """From counts[minor or major, value]."""
        values = np.arange(counts.shape[1])
        cells = [np.clip(values, ladder.bottom, ladder.top) + ladder.offset for ladder in self.ladders]
        return np.bincount(np.concatenate(cells), counts[-len(self.ladders) :].ravel(), self.cell_count)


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
        *(ladder.top - gap for gap in ladder.tapering(int(widths[-1]) // 4)),
        *[ladder.top + 1] * 2,
    ]
    return [Window(ladder, first, stop - 1) for (first, _), (_, stop) in pairwise(pairwise(edges))]
