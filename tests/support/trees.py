"""Exact laws of the final size on trees, from generating functions."""

import numpy as np


def _periods(infection, recovery):
    """The chance of each period, and that of infecting a given neighbour in it."""
    period = np.arange(1, int(60 / recovery))
    return recovery * (1 - recovery) ** (period - 1), 1 - (1 - infection) ** period


def tree_law(children, depth, infection, recovery):
    """On a full tree, from its root."""
    law = np.array([0.0, 1.0])
    for _ in range(depth):
        total = 0
        for chance, transmits in zip(*_periods(infection, recovery), strict=True):
            branch = transmits * law
            branch[0] += 1 - transmits
            total = total + chance * np.polynomial.polynomial.polypow(branch, children)
        law = np.append(0, total)
    return law
