"""The plane of final size (rows) and peak (columns), cut into tiles, and those gathered into windows.

A *group* is what the result reports. It is one tile, or several where ln P bends too much for one.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.experiments.largedev.support import Support
from epirun.kernels.chains.tiling import REACH, SIDE, UNTILTED, VISITS, Tiling

WINDOW = 6  # tiles each way
# A tile is at most this × √N wide. The curvature of ln P goes as 1/N, so a plane then fits to about 1.
WIDEST = 0.5
_SIDES = VISITS + np.array([1, SIDE])  # the columns of a tally for the next tile to the right, and below


class Window(NamedTuple):
    rows: slice
    columns: slice
    parity: int
    bounds: tuple[int, int, int, int]  # the least and the largest final size, then the same for the peak

    @property
    def tiles(self) -> tuple[slice, slice]:
        return self.rows, self.columns

    def holds(self, peak: int, size: int) -> bool:
        return self.bounds[0] <= size <= self.bounds[1] and self.bounds[2] <= peak <= self.bounds[3]


class Tiles:
    """Each tile lies in two windows, one of each parity, which are half a window apart both ways."""

    def __init__(self, nodes: int, bins: int, sizes: Support, peaks: Support) -> None:
        self.nodes, self.group_width = nodes, math.ceil((nodes + 1) / bins)
        self.groups = nodes // self.group_width + 1
        widest = max(WIDEST * math.sqrt(nodes), 2)

        def row_width(size: int) -> float:
            """Outbreaks that die at once stand apart from all others."""
            return min((size - sizes.bottom + 1) / 2, widest)

        def column_width(peak: int) -> float:
            """At low peaks ln P goes as −C/M. The lowest add little to their group, and share a tile."""
            return widest if peak == peaks.bottom else min(math.sqrt(2 * peak**3 / nodes), widest)

        self.edges = self._edges(sizes, row_width), self._edges(peaks, column_width)
        self.widest = max(int(np.diff(edges).max()) for edges in self.edges)
        self.middles = [(edges[:-1] + edges[1:] - 1) / 2 for edges in self.edges]
        self.shape = len(self.middles[0]), len(self.middles[1])
        self.count = self.shape[0] * self.shape[1]
        counts = np.arange(nodes + 1)
        strips = [np.searchsorted(edges[1:-1], counts, "right") for edges in self.edges]
        self._strip = np.column_stack(strips)
        self._from_middle = counts[:, None] - np.column_stack(
            [m[s] for m, s in zip(self.middles, strips, strict=True)]
        )

        # The pairs of counts in each tile whose peak does not exceed the final size.
        in_column = np.clip(counts[:, None] + 1 - self.edges[1][:-1], 0, np.diff(self.edges[1]))
        area = np.add.reduceat(in_column[: sizes.top + 1], self.edges[0][:-1])
        self.is_possible, self.log_area = area > 0, np.log(np.maximum(area, 1))
        self.size_group, self.peak_group = np.meshgrid(
            *(edges[:-1] // self.group_width for edges in self.edges), indexing="ij"
        )
        self.group = self.size_group * self.groups + self.peak_group

        self.whole = self._window(slice(0, self.shape[0]), slice(0, self.shape[1]), 0)
        self.windows = [window for window in self._windows() if self.is_possible[window.tiles].any()]
        self.window_at = np.full((2, *self.shape), -1)
        for number, window in enumerate(self.windows):
            self.window_at[window.parity][window.tiles] = number
        self.neighbour = self._neighbours()
        lower, side = np.nonzero(self.neighbour[:, _SIDES] >= 0)
        self.sides = lower, self.neighbour[lower, _SIDES[side]]  # the pairs of tiles that share one

    def tile_of(self, peak: Array | int, size: Array | int) -> tuple[Array, Array]:
        return self._strip[size, 0], self._strip[peak, 1]

    def middles_of(self, window: Window) -> list[Array]:
        return [middles[strips] for middles, strips in zip(self.middles, window.tiles, strict=True)]

    def tiling(self, plane: Array, window: Window, size: int) -> Tiling:
        """For a walker of this final size. It shares `plane`."""
        walker = np.array([size, *window.bounds], np.int64)
        return Tiling(self.shape[1], self._strip.ravel(), self._from_middle.ravel(), plane.ravel(), walker)

    def log_weight(self, plane: Array, peak: int, size: int) -> float:
        level, by_size, by_peak = plane[self.tile_of(peak, size)]
        return level + by_size * self._from_middle[size, 0] + by_peak * self._from_middle[peak, 1]

    def along_ridge(self, plane: Array, window: Window) -> Array:
        """For each peak, ln(weight) at the most probable final size within the window."""
        surface = np.where(self.is_possible, plane[..., 0] + self.log_area, np.inf)[window.tiles].min(axis=0)
        kept = np.isfinite(surface)
        return np.interp(np.arange(self.nodes + 1), self.middles[1][window.columns][kept], surface[kept])

    def _edges(self, support: Support, width: Callable[[int], float]) -> Array:
        """The first count of each strip, and one more than the last of all."""
        edges = [support.bottom]
        while (first := edges[-1]) <= support.top:
            room = min((first // self.group_width + 1) * self.group_width, support.top + 1) - first
            edges.append(first + room // math.ceil(room / max(int(width(first)), 1)))
        return np.array(edges)

    def _windows(self) -> list[Window]:
        def strips(count: int, parity: int) -> list[slice]:
            firsts = range(-parity * WINDOW // 2, count, WINDOW)
            return [slice(max(first, 0), min(first + WINDOW, count)) for first in firsts]

        return [
            self._window(rows, columns, parity)
            for parity in (0, 1)
            for rows, columns in product(*(strips(count, parity) for count in self.shape))
        ]

    def _window(self, rows: slice, columns: slice, parity: int) -> Window:
        sizes, peaks = (edges.tolist() for edges in self.edges)
        bounds = sizes[rows.start], sizes[rows.stop] - 1, peaks[columns.start], peaks[columns.stop] - 1
        return Window(rows, columns, parity, bounds)

    def _neighbours(self) -> Array:
        """[tile, column of a tally]: the tile to which that flow goes; −1 for none."""
        numbers = np.pad(np.arange(self.count).reshape(self.shape), REACH, constant_values=-1)
        around = np.lib.stride_tricks.sliding_window_view(numbers, (SIDE, SIDE))
        neighbour = around.reshape(self.count, -1)
        return np.where(neighbour == np.arange(self.count)[:, None], -1, neighbour)


def inflow_of(counts: Array) -> Array:
    """Into each tile of a rectangle from the others, given their tallies as counts[row, column, …]."""
    rows, columns = counts.shape[:2]
    inflow = np.zeros((rows + SIDE - 1, columns + SIDE - 1))
    for flow in range(UNTILTED):
        down, across = divmod(flow, SIDE)
        inflow[down : down + rows, across : across + columns] += counts[..., flow] * (flow != VISITS)
    return inflow[REACH:-REACH, REACH:-REACH]
