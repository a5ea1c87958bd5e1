"""The steady state of a chain that moves one level up or down in each step.

Such a chain has period 2, so powers of its matrix never settle. Both methods here keep the relative
precision of small probabilities, as they only ever add positive terms to form them.
"""

from itertools import pairwise

import numpy as np
from scipy.linalg import inv
from scipy.sparse import csr_array

from epirun.arrays import Array

WIDEST_TO_ELIMINATE = 500  # states in a level; elimination takes the cube of this
MAX_SWEEPS = 1500
SETTLED, AGREED = 2e-14, 1e-10  # relative: from sweep to sweep, and from start to start


def stationary(transitions: csr_array, levels: list[Array]) -> Array:
    """transitions[s, t] is the chance to go from s to t. `levels` lists the recurrent states, by level."""
    ups = [transitions[low][:, high] for low, high in pairwise(levels)]
    downs = [transitions[high][:, low] for low, high in pairwise(levels)]
    shapes = _by_sweeps(ups, downs) if max(map(len, levels)) > WIDEST_TO_ELIMINATE else None
    shapes = shapes or _by_elimination(ups, downs)
    # As much probability flows up from one level as down from the next.
    ratios = [
        (low @ up).sum() / (high @ down).sum()
        for (low, high), up, down in zip(pairwise(shapes), ups, downs, strict=True)
    ]
    probability = np.zeros(transitions.shape[0])
    for states, shape, mass in zip(levels, shapes, np.cumprod([1.0, *ratios]), strict=True):
        probability[states] = mass * shape
    return probability / probability.sum()


def _by_elimination(ups: list[csr_array], downs: list[csr_array]) -> list[Array]:
    """The law within each level, by folding the levels into each other from the top.

    As in Grassmann, Taksar and Heyman's method, a diagonal is the sum of its row and not a difference.
    """
    visits = []  # to each state of a level, from each, until the chain drops below that level
    returns = np.zeros((downs[-1].shape[0],) * 2)
    for up, down in zip(reversed(ups), reversed(downs), strict=True):
        np.fill_diagonal(returns, 0)
        np.fill_diagonal(returns, -returns.sum(axis=1) - down.sum(axis=1))
        visits.append(inv(np.negative(returns, out=returns).T, overwrite_a=True).T)
        returns = up @ visits[-1] @ down
    shapes = [np.ones(1)]
    for up, visited in zip(ups, reversed(visits), strict=True):
        shapes.append(_normalised(shapes[-1] @ up @ visited))
    return shapes


def _by_sweeps(ups: list[csr_array], downs: list[csr_array]) -> list[Array] | None:
    """The same by iteration; None unless two different starts settle on one answer."""
    rng, found = np.random.default_rng(0), []
    for spread in (0, 5):
        shapes = [np.ones(1), *(_normalised(rng.lognormal(0, spread, up.shape[1])) for up in ups)]
        if not _settle(shapes, ups, downs):
            return None
        found.append(shapes)
    return found[0] if _are_close(found[0], found[1], AGREED) else None


def _settle(shapes: list[Array], ups: list[csr_array], downs: list[csr_array]) -> bool:
    """Gauss–Seidel sweeps up and down. A level gets as much from each side as it gives to that side."""
    top = len(ups)
    from_below, from_above = [up.T for up in ups], [down.T for down in downs]
    rises, falls = [up.sum(axis=1) for up in ups], [down.sum(axis=1) for down in downs]
    for _ in range(MAX_SWEEPS):
        before = list(shapes)
        for n in (*range(1, top), *range(top, 1, -1)):
            inflow = (shapes[n] @ falls[n - 1]) * _normalised(from_below[n - 1] @ shapes[n - 1])
            if n < top:
                inflow += (shapes[n] @ rises[n]) * _normalised(from_above[n] @ shapes[n + 1])
            shapes[n] = _normalised(inflow)
        if _are_close(before, shapes, SETTLED):
            return True
    return False


def _are_close(first: list[Array], second: list[Array], tolerance: float) -> bool:
    return np.allclose(np.concatenate(first), np.concatenate(second), rtol=tolerance, atol=1e-300)


def _normalised(weights: Array) -> Array:
    return weights / weights.sum()
