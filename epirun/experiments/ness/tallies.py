"""What a chain counts as it goes. No tally grows with the number of steps."""

from collections.abc import Callable, Sequence

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.kernels.paths import count_exits, count_momenta, sum_momenta, trace

# The ways out of a point in the plane of the two groups' counts.
ELSEWHERE, FIRST_DOWN, FIRST_UP, SECOND_DOWN, SECOND_UP = range(5)


class Coordinate:
    """The sum of `values` over the infected nodes."""

    def __init__(self, values: Array) -> None:
        self.values = values
        self.stride = np.column_stack([-values, values]).astype(np.int32).ravel()

    def at(self, infected: Array) -> int:
        return int(self.values[infected].sum())


class Exits:
    """The steps, by the coordinate at which they begin and the way that they take: ways[node, infected]."""

    def __init__(self, values: Array, ways: Array) -> None:
        self.coordinate, self.ways = Coordinate(values), ways.astype(np.uint8).ravel()
        self.shape = (int(values.sum()) + 1, int(ways.max()) + 1)

    @classmethod
    def of_count(cls, size: int) -> "Exits":
        return cls(np.ones(size, int), np.zeros((size, 2)))

    @classmethod
    def of_cube(cls, size: int) -> "Exits":
        return cls(1 << np.arange(size), np.arange(size).repeat(2))

    @classmethod
    def of_plane(cls, size: int, first: Array, second: Array) -> "Exits":
        values, ways = np.zeros(size, int), np.full((size, 2), ELSEWHERE)
        values[first], ways[first] = len(second) + 1, (FIRST_DOWN, FIRST_UP)
        values[second], ways[second] = 1, (SECOND_DOWN, SECOND_UP)
        return cls(values, ways)

    def add(self, counts: Array, infected: Array, moves: Array) -> None:
        count_exits(moves, self.coordinate.stride, self.ways, self.coordinate.at(infected), counts)


class Momenta:
    """L between each measured step and the one a lag later.

    A chain runs on for the longest lag after its last measured step. So all lags have the same steps,
    and none changes the numbers of another.
    """

    def __init__(self, size: int, groups: list[Array], lags: list[int], histogram_lags: list[int]) -> None:
        self.coordinates = [Coordinate(np.bincount(group, minlength=size)) for group in groups]
        self.lags, self.histogram_lags = np.array(lags), histogram_lags
        self.longest = max(lags + histogram_lags)
        bins = 2 * len(groups[0]) * len(groups[1]) + 1
        self.shapes = {"momentum_sums": (len(lags),)} | {f"momenta_{lag}": (bins,) for lag in histogram_lags}

    def add(self, state: Arrays, infected: Array, moves: Array, done: int, measured: int) -> None:
        """These moves follow `done` others, of which the latest are remembered in the state."""
        kept = min(done, self.longest)
        path = np.empty((2, kept + len(moves)), np.int32)
        path[:, :kept] = state.get("recent", 0)
        for coordinate, row in zip(self.coordinates, path, strict=True):
            trace(moves, coordinate.stride, coordinate.at(infected), row[kept:])
        state["recent"] = path[:, max(0, path.shape[1] - self.longest) :].copy()

        def span(lag: Array | int) -> tuple[Array, Array]:
            return kept + np.maximum(lag - done, 0), kept + np.minimum(lag + measured - done, len(moves))

        x, y = path
        sum_momenta(x, y, self.lags, *span(self.lags), state["momentum_sums"])
        for lag in self.histogram_lags:
            first, last = map(int, span(lag))
            count_momenta(x, y, lag, first, last, state[f"momenta_{lag}"])


def packed(name: str, tally: Array) -> Arrays:
    """A finished tally in little memory: most of its cells are empty, and the others small."""
    filled = tally != 0
    values = tally[filled]
    kind = np.min_scalar_type(-1 - int(np.abs(values).max(initial=0)))
    return {f"{name}_filled": np.packbits(filled), f"{name}_values": values.astype(kind)}


class Chains:
    """The finished chains of a point. They are independent, so their scatter allows for autocorrelation."""

    def __init__(
        self, states: list[Arrays], steps: Sequence[int], shapes: dict[str, tuple[int, ...]]
    ) -> None:
        self.states, self.steps, self.shapes = states, steps, shapes

    def tally(self, chain: int, name: str) -> Array:
        state, tally = self.states[chain], np.zeros(self.shapes[name])
        filled = np.unpackbits(state[f"{name}_filled"], count=tally.size).view(bool)
        tally.ravel()[filled] = state[f"{name}_values"]
        return tally

    def per_step(self, name: str, linear: Callable[[Array], Array] = np.asarray) -> tuple[Array, Array]:
        """The mean per step of a linear function of a tally, and its standard error."""
        count, total = len(self.steps), sum(self.steps)
        sums = squares = origin = np.zeros(())
        for chain, steps in enumerate(self.steps):
            value = linear(self.tally(chain, name))
            # About the first chain's mean, nothing large cancels.
            origin = origin if chain else value / steps
            sums, squares = sums + value, squares + (value - origin * steps) ** 2 / steps
        mean = sums / total
        variance = np.maximum(squares / total - (mean - origin) ** 2, 0) / (count - 1)
        return mean, np.sqrt(variance)

    def share(self, name: str, linear: Callable[[Array], Array] = np.asarray) -> tuple[Array, Array]:
        """The same for a number of steps. What was never seen still has the error of one step."""
        mean, error = self.per_step(name, linear)
        return mean, np.maximum(error, 1 / sum(self.steps))
