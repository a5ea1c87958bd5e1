"""The chain of single SIS events on a small network, solved on all 2^N states (Shkarayev and Zia, III).

Bit i of a state is set if node i is infected. A table by [state, node] is about the step that changes
that node; a current is positive in the direction in which the node is infected.
"""

from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from epirun.arrays import Array
from epirun.theory.levels import stationary

ROUNDING = 1e-11  # a loop whose two directions differ by less is balanced


class Cube:
    """rates[u, v] is the rate at which u infects v, in units of the recovery rate."""

    def __init__(self, rates: Array) -> None:
        self.rates = rates
        self.size = size = len(rates)
        states = np.arange(2**size)[:, None]
        self.infected = (states >> np.arange(size) & 1).astype(bool)
        self.neighbour = states ^ (1 << np.arange(size))
        changes = np.where(self.infected, 1.0, self.infected @ rates)
        changes[0] = 1  # reinfection
        self.chance = changes / changes.sum(axis=1, keepdims=True)
        rows = np.arange(len(states) + 1) * size
        self.transitions = csr_array((self.chance.ravel(), self.neighbour.ravel(), rows), copy=True)
        self.transitions.eliminate_zeros()
        # Recoveries lead from every state to 0, so the states that 0 leads to are the only closed class.
        self.recurrent = np.zeros(len(states), bool)
        self.recurrent[breadth_first_order(self.transitions, 0, return_predecessors=False)] = True

    @cached_property
    def probability(self) -> Array:
        count = np.where(self.recurrent, self.infected.sum(axis=1), -1)
        return stationary(self.transitions, [np.flatnonzero(count == n) for n in range(count.max() + 1)])

    @cached_property
    def flow(self) -> Array:
        """The share of all steps that take each way out of each state."""
        return self.probability[:, None] * self.chance

    def reverse(self, table: Array) -> Array:
        """The entry of each step's reverse."""
        return table.ravel()[self._reverse_index]

    @cached_property
    def _reverse_index(self) -> Array:
        return self.neighbour * self.size + np.arange(self.size)

    def current(self, flow: Array) -> Array:
        """Eq. 27, from each state to the one in which the node is infected too; 0 if it is already."""
        return np.where(self.infected, 0.0, flow - self.reverse(flow))

    def vorticity(self, flow: Array) -> Array:
        """Eqs. C5 and C6: at [i, j], the current around SS → IS → II → SI, summed over the other nodes."""
        # The net current of node i with node j susceptible, less that with j infected.
        along = (flow * self._signs).T @ self._signs
        return along - along.T

    @cached_property
    def _signs(self) -> Array:
        return 1.0 - 2 * self.infected

    @cached_property
    def affinity(self) -> Array:
        """ln of a step's chance over that of its reverse: infinite if it has none, 0 if it never occurs."""
        occurs = self.recurrent[:, None] & (self.chance > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(occurs, np.log(self.chance / self.reverse(self.chance)), 0.0)

    def entropy_production(self, flow: Array) -> float:
        """Per step (Schnakenberg 1976)."""
        return float(np.vdot(flow, self.affinity)) if np.isfinite(self.affinity).all() else np.inf

    def loop_affinity(self) -> Array:
        """Kolmogorov's criterion on the faces of each pair (Eq. A6): the largest |ln(Π/Π_R)|."""
        largest, chance = np.zeros((self.size, self.size)), self.chance
        for i, j in combinations(range(self.size), 2):
            base = np.flatnonzero(self.recurrent & ~self.infected[:, i] & ~self.infected[:, j])
            # The two directions have the same recoveries and leave the same states.
            products = [
                chance[base, u] * chance[base | 1 << u, v] * chance[base | 1 << v, v]
                for u, v in ((i, j), (j, i))
            ]
            with np.errstate(divide="ignore", invalid="ignore"):
                largest[i, j] = largest[j, i] = np.fmax.reduce(np.abs(np.log(products[0] / products[1])))
        return np.where(largest > ROUNDING, largest, 0.0)

    def count_in(self, group: Array) -> Array:
        return self.infected[:, group].sum(axis=1)

    def angular_momentum(self, first: Array, second: Array, longest: int) -> Array:
        """Eq. 38 for these groups of nodes, at the lags 0…longest."""
        counts = np.column_stack([self.count_in(first), self.count_in(second)]).astype(float)
        weighted, expected, curve = self.probability * counts.T, counts, np.zeros(longest + 1)
        for lag in range(1, longest + 1):
            expected = self.transitions @ expected
            products = weighted @ expected
            curve[lag] = products[0, 1] - products[1, 0]
        return curve
