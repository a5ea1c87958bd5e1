"""One independent copy of the sampler: a walker in each window, and the tallies of a round."""

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.chains import Burst, Chain
from epirun.experiments.largedev.layout import Layout, Window
from epirun.kernels.chains.rules import Rules
from epirun.kernels.random import new_stream
from epirun.machine import require_memory

SCOUT = -1  # the extra walker, which finds the first outbreak of each window
LEAST_DIRECT_RUNS = 200
_WALKER = "walker_"


class Replica:
    """A view of a task's state."""

    def __init__(self, chain: Chain, layout: Layout, index: int, state: Arrays) -> None:
        self.chain, self.layout, self.index, self.state = chain, layout, index, state
        self._unread = np.zeros(state["tally"].shape)
        self._fields = [name for name in state if name.startswith(_WALKER)]

    @classmethod
    def first_state(cls, chain: Chain, layout: Layout, index: int) -> Arrays:
        spec, rows, cells = chain.arena.spec, len(layout.windows) + 1, layout.cell_count
        rng = new_stream(spec.dynamics_key(spec.observable, spec.method), index)
        walker = chain.typical_walker(rng)
        size = 2 * spec.replicas * rows * sum(array.nbytes for array in walker.values())
        require_memory(size, f"the {spec.method} method on this network", "use fewer replicas or nodes")
        counters = ("round", "step", "attempt", "moves", "unfinished", "stalled_rounds", "most_reached")
        return {
            **{name: np.zeros(1, np.int64) for name in counters},
            **{_WALKER + name: np.zeros((rows, *array.shape), array.dtype) for name, array in walker.items()},
            "rng": rng,
            "row": np.arange(rows),  # of each window's walker; exchanges permute these
            "measures": np.zeros((rows, 2), np.int64),  # for each row, the value and the final size
            "knob": np.full(rows, float(chain.first_knob)),
            "log_weight": np.zeros((2, cells)),  # for the even and the odd windows
            "tally": np.zeros((2, cells, chain.columns)),
            "direct": np.zeros(cells, np.int64),
        }

    def count(self, name: str) -> int:
        return int(self.state[name][0])

    def walker(self, number: int) -> Arrays:
        row = self.state["row"][number]
        return {name.removeprefix(_WALKER): self.state[name][row] for name in self._fields}

    def measures(self, number: int) -> Array:
        return self.state["measures"][self.state["row"][number]]

    def place(self, number: int, walker: Arrays) -> None:
        for name, array in self.walker(number).items():
            array[...] = walker[name]
        self.measures(number)[:] = self.chain.measure(walker)

    def burst(
        self, number: int, window: Window, log_weight: Array, tally: Array | None, penalty: float = 0.0
    ) -> Burst:
        """Move walker `number` within `window`. One that has yet to find its way there tallies nothing."""
        ladder, state = window.ladder, self.state
        if tally is None or not window.holds(self.measures(number)[0]):
            tally = self._unread
        rules = Rules(
            split=self.layout.split,
            major=ladder.major,
            bottom=ladder.bottom - ladder.first_cell,
            first=window.first,
            last=window.last,
            reach=self.chain.reach,
            log_weight=log_weight,
            penalty=float(penalty),
        )
        burst = self.chain.walk(
            self.walker(number), rules, tally, number % 2, state["knob"][number], state["rng"]
        )
        self.measures(number)[:] = burst.value, burst.size
        state["moves"] += burst.moves
        state["unfinished"] += burst.unfinished
        return burst

    def sample(self, number: int, penalty: float = 0.0) -> Burst:
        """A burst in a window, then an exchange with the next."""
        window, state = self.layout.windows[number], self.state
        burst = self.burst(number, window, state["log_weight"][number % 2], state["tally"], penalty)
        self._exchange(number, number + 1)
        return burst

    def next_window(self, bursts: Array) -> int:
        """Pass over the windows again and again, so that each gets its bursts evenly spaced."""
        passes = int(bursts.max())
        self.state["attempt"] += 1
        while True:
            turn, number = divmod(self.count("step"), len(bursts))
            self.state["step"] += 1
            if (turn + 1) * int(bursts[number]) // passes > turn * int(bursts[number]) // passes:
                return number

    def _exchange(self, one: int, other: int) -> None:
        windows, weights = self.layout.windows, self.state["log_weight"]
        if other == len(windows) or windows[one].ladder != windows[other].ladder:
            return
        mine, theirs = self.measures(one)[0], self.measures(other)[0]
        if windows[one].holds(theirs) and windows[other].holds(mine):
            cells = np.array([mine, theirs]) + windows[one].ladder.first_cell - windows[one].ladder.bottom
            gain = np.diff(weights[one % 2, cells] - weights[other % 2, cells])[0]
            if gain >= 0 or self.generator("exchange", self.count("moves")).exponential() > -gain:
                self.state["row"][[one, other]] = self.state["row"][[other, one]]

    def generator(self, *purpose: object) -> np.random.Generator:
        """Random numbers beside the chain's own."""
        return np.random.default_rng(
            self.chain.arena.spec.dynamics_key(self.index, self.count("round"), *purpose)
        )

    def simulate_directly(self) -> None:
        """Keep the plain runs in step with the moves, at about a fifth of the time."""
        arena, direct = self.chain.arena, self.state["direct"]
        done = int(direct.sum())
        due = LEAST_DIRECT_RUNS + int(self.count("moves") * self.chain.runs_per_move)
        runs = arena.direct_runs(f"direct {self.index}", done, due - done)
        direct += np.bincount(
            self.layout.cell(getattr(runs, arena.spec.observable), runs.final_size), minlength=len(direct)
        )
