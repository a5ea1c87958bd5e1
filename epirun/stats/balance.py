"""A distribution over a row of cells, from the flows between them.

Detailed balance says that forward / backward = exp(x[upper] − x[lower] + offset), with x = ln P. All
pairs are fitted at once, as a logistic regression, so that those with few counts bias nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from epirun.arrays import Array
from epirun.kernels.flows import FAINT, balance_terms, pair_flows

_STIFFNESS = 1e-2  # holds the slopes of the guess where there are no flows, and little else
_CONVERGED = 1e-3
_MAX_STEPS = 60


class Links(NamedTuple):
    lower: Array
    upper: Array
    forward: Array
    backward: Array
    offset: Array

    @classmethod
    def joined(cls, *parts: "Links") -> "Links":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def flow_links(tally: Array, log_weight: Array) -> Links:
    """From tally[cell, reach + jump], the flows under these weights; the middle column counts proposals."""
    return Links(*pair_flows(np.ascontiguousarray(tally), log_weight))


def histogram_links(visits: Array, log_weight: Array, window: Array) -> Links:
    """From the visits under known weights. Only cells of one `window` are compared; overlaps glue windows."""
    parts = []
    for jump in (1, 2, 3):  # the longer ones bridge empty cells
        lower = np.flatnonzero((window[:-jump] == window[jump:]) & (visits[:-jump] + visits[jump:] > 0))
        upper, scale = lower + jump, 1 / jump**4
        offset = log_weight[upper] - log_weight[lower]
        parts.append(Links(lower, upper, scale * visits[upper], scale * visits[lower], offset))
    return Links.joined(*parts)


def components(links: Links, cells: int) -> Array:
    """Labels of the sets of cells that flows join both ways. Only within one are ratios known."""
    up, down = links.forward > FAINT, links.backward > FAINT  # a fainter flow would not outweigh the guess
    # Most cells are joined to the next, and a row of those counts as one.
    is_joined = np.bincount(links.upper[up & down & (links.upper - links.lower == 1)], minlength=cells) > 0
    row = np.cumsum(~is_joined) - 1
    lower, upper = row[links.lower], row[links.upper]
    up, down = up & (lower != upper), down & (lower != upper)
    ends = np.append(lower[up], upper[down]), np.append(upper[up], lower[down])
    graph = csr_array((np.ones(len(ends[0]), bool), ends), shape=(row[-1] + 1, row[-1] + 1))
    return connected_components(graph, connection="strong")[1][row]


def solve_balance(links: Links, guess: Array) -> Array:
    """ln P up to a constant, by Newton's method on a banded system."""
    cells, bands = len(guess), int((links.upper - links.lower).max(initial=1)) + 1

    def terms(x: Array) -> tuple[float, Array, Array]:
        misfit, pull, hessian = balance_terms(*links, x, bands)
        strain = np.diff(x - guess)
        hessian[:, 1] -= _STIFFNESS
        hessian[:, 0] += _STIFFNESS * np.r_[np.full(cells - 1, 2), 1] + 1e-14 * hessian[:, 0]
        pull += np.diff(_STIFFNESS * strain, prepend=0, append=0)
        return float(misfit + _STIFFNESS / 2 * strain @ strain), pull, hessian.T

    x, (least, pull, hessian) = guess, terms(guess)
    for _ in range(_MAX_STEPS * (cells > 1)):
        step = solveh_banded(hessian, pull, lower=True, check_finite=False)
        if np.abs(np.diff(step)).max() < _CONVERGED:
            return x + step
        # The likelihood is far from quadratic beyond a few units.
        step = np.cumsum(np.clip(np.diff(step, prepend=step[0]), -3, 3))
        for _ in range(12):
            value, pull, hessian = terms(x + step)
            if value <= least:
                break
            step /= 2
        else:
            break
        x, least = x + step, value
    return x


def step_variance(links: Links, x: Array) -> Array:
    """Of x[i + 1] − x[i], if all proposals were independent: from the links that cross that step."""
    odds = x[links.upper] - x[links.lower] + links.offset
    strength = (links.forward + links.backward) * expit(odds) * expit(-odds) * (links.upper - links.lower)
    crossing = np.cumsum(
        np.bincount(links.lower, strength, len(x)) - np.bincount(links.upper, strength, len(x))
    )
    return 1 / np.maximum(crossing[:-1], _STIFFNESS)
