"""The chain of single SIS events, written out plainly. It shares no code with epirun."""

import itertools
from math import comb

import numpy as np
from scipy import sparse


class PlainChain:
    """rates[u][v] is the rate at which u infects v; nodes recover at rate 1."""

    def __init__(self, rates):
        self.size = size = len(rates)
        self.matrix = np.zeros((2**size, 2**size))
        for state, v in itertools.product(range(2**size), range(size)):
            pressure = sum(rates[u][v] for u in range(size) if state >> u & 1)
            self.matrix[state, state ^ 1 << v] = 1 if state == 0 or state >> v & 1 else pressure
        self.matrix /= self.matrix.sum(axis=1, keepdims=True)
        equations = self.matrix.T - np.eye(2**size)
        equations[0] = 1
        self.probability = np.linalg.solve(equations, np.eye(2**size)[0])
        self.flow = self.probability[:, None] * self.matrix
        self.net = self.flow - self.flow.T

    def current(self):
        return np.array([[self.net[s, s | 1 << v] for v in range(self.size)] for s in range(2**self.size)])

    def vorticity(self):
        sums = np.zeros((self.size, self.size))
        for i, j in itertools.permutations(range(self.size), 2):
            for s in range(2**self.size):
                if not s & (1 << i | 1 << j):
                    loop = [s, s | 1 << i, s | 1 << i | 1 << j, s | 1 << j, s]
                    sums[i, j] += sum(self.net[a, b] for a, b in itertools.pairwise(loop))
        return sums

    def entropy_production(self):
        both = self.matrix > 0
        return np.sum(self.flow[both] * np.log(self.flow[both] / self.flow.T[both]))

    def count(self, group):
        return np.array([sum(state >> u & 1 for u in group) for state in range(2**self.size)])

    def plane(self, first, second):
        """The joint law of two counts, and the net currents toward each count + 1."""
        x, y = self.count(first), self.count(second)
        plane = np.zeros((3, len(first) + 1, len(second) + 1))
        for s in range(2**self.size):
            ahead = (self.net[s, x > x[s]].sum(), self.net[s, y > y[s]].sum())
            plane[:, x[s], y[s]] += (self.probability[s], *ahead)
        return plane

    def momentum_law(self, first, second, lag):
        """The values of L, and their probabilities."""
        x, y, largest = self.count(first), self.count(second), len(first) * len(second)
        joint = self.probability[:, None] * np.linalg.matrix_power(self.matrix, lag)
        momenta = np.outer(x, y) - np.outer(y, x) + largest
        return np.arange(-largest, largest + 1), np.bincount(momenta.ravel(), joint.ravel(), 2 * largest + 1)


def momentum_moments_in_equilibrium(size, group, ratio, lag):
    """The deviation and excess kurtosis of L on a complete graph, where three counts describe a state."""
    limits = (group, group, size - 2 * group)
    shape = tuple(limit + 1 for limit in limits)
    counts = np.indices(shape).reshape(3, -1)
    n, matrix = counts.sum(axis=0), 0
    for count, limit, stride in zip(counts, limits, (shape[1] * shape[2], shape[2], 1), strict=True):
        up = (limit - count) * np.where(n > 0, ratio * n, 1)
        matrix += sparse.diags_array([up[:-stride], 1.0 * count[stride:]], offsets=[stride, -stride])
    total = matrix.sum(axis=1)
    matrix = sparse.diags_array(1 / total) @ matrix
    # Detailed balance gives the time spent in a state, and its total rate the share of the steps.
    time = np.cumprod([1.0, 1.0, *(ratio * np.arange(1, size))])
    ways = np.prod([[float(comb(m, k)) for k in row] for m, row in zip(limits, counts, strict=True)], axis=0)
    law = ways * time[n] * total / (ways * time[n] * total).sum()
    x, y = counts[:2].astype(float)

    def moment(power):
        later = np.array([y**k * x ** (power - k) for k in range(power + 1)]).T
        for _ in range(lag):
            later = matrix @ later
        return sum(
            comb(power, k) * law @ (x**k * (-y) ** (power - k) * later[:, k]) for k in range(power + 1)
        )

    return np.sqrt(moment(2)), moment(4) / moment(2) ** 2 - 3
