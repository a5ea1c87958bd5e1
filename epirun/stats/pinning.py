"""Corrections to a distribution whose slopes are known: by long jumps, and by the counts of plain runs.

Errors of slopes add up like a random walk, whose variance from each cell to the next is the *looseness*.
That is the prior of the correction. The counts are Poisson. And as many jumps must cross each cut between
two blocks of cells upwards as downwards.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, cho_solve_banded, cholesky_banded
from scipy.special import expit

from epirun.arrays import Array
from epirun.kernels.flows import flows_across_cuts, solve_factored

_MAX_STEPS, _CONVERGED = 60, 1e-2
_LEAST_FLOW = 5  # across a cut, in the busier direction, for it to count
_MOST_SHORTFALL = 10  # of a cell's visits, that is made up for. Or one jump from it could outweigh all others
_LOPSIDED = 2.0  # ln of the ratio of the flows across a cut, beyond which one of them may be missing
_SHARED = 0.9  # of the errors of two cuts that the very same jumps cross


class Jumps(NamedTuple):
    flows: Array  # [cell, block]
    visits: Array
    log_weight: Array
    block: int  # the cells in one
    is_whole: Array  # marks the blocks that take part: those whose cells were all visited


class Cuts(NamedTuple):
    """For each cut, from that after the first block on."""

    imbalance: Array  # ln(up / down); NaN if either is 0
    gradient: Array  # [cell, cut]
    crossing: Array  # [cut, cut]: the flow that crosses both, in the busier direction
    doubt: Array  # a further error, where few jumps cross one way, and by chance perhaps none the other


class Pinned(NamedTuple):
    log_probability: Array
    variance: Array  # as far as the model of the errors knows; huge where nothing ties a cell to the counts


def cuts_at(jumps: Jumps, x: Array) -> Cuts:
    """If ln P were x."""
    cells = len(jumps.flows)
    own, starts = np.arange(cells) // jumps.block, np.arange(0, cells, jumps.block)
    visits, weighted = np.maximum(jumps.visits, 1), x + jumps.log_weight
    # A pair of blocks counts as much as the one that has the fewer visits for its probability.
    level = np.logaddexp.reduceat(weighted, starts) - np.log(np.add.reduceat(visits, starts))
    shortfall = np.minimum(np.exp(weighted - level[own]) / visits, _MOST_SHORTFALL)
    by_blocks = np.where(np.outer(jumps.is_whole, jumps.is_whole), expit(level[:, None] - level), np.nan)
    rising, falling, pairs = flows_across_cuts(jumps.flows, jumps.block, shortfall, by_blocks)
    up, down = rising.sum(axis=0), falling.sum(axis=0)
    is_crossed = (up > 1e-300) & (down > 1e-300)
    up, down = np.where(is_crossed, up, 1), np.where(is_crossed, down, 1)
    both = _across(np.maximum(pairs, pairs.T))
    raw_up, raw_down = (np.diag(_across(each)) + 1e-300 for each in (pairs, pairs.T))
    lopsided = np.maximum(np.abs(np.log(raw_up) - np.log(raw_down)) - _LOPSIDED, 0)
    return Cuts(
        imbalance=np.where(is_crossed, np.log(up) - np.log(down), np.nan),
        gradient=rising / up - falling / down,
        crossing=np.triu(both) + np.triu(both, 1).T,
        doubt=lopsided * _LEAST_FLOW / np.maximum(np.diag(both), 1e-3),
    )


def _across(pairs: Array) -> Array:
    """[i, j], for i ≤ j: the sum of the pairs of blocks from below cut i to above cut j."""
    return np.triu(pairs, 1).cumsum(axis=0)[:-1, :0:-1].cumsum(axis=1)[:, ::-1]


def cut_covariance(cuts: Cuts, measured_error: Array) -> Array:
    """From the counts, stretched to the errors that replicas show at nearby cuts. NaN marks useless cuts."""
    flow = np.diag(cuts.crossing)
    is_useful = (flow >= _LEAST_FLOW) & np.isfinite(measured_error)
    flow = np.where(is_useful, flow, 1)
    stretch, nearby = np.where(is_useful, measured_error**2 * flow / 2, 0), np.ones(7)
    pooled, count = (np.convolve(x, nearby)[3:-3] for x in (stretch, is_useful))
    error = np.sqrt(2 / flow * np.maximum(np.maximum(pooled / np.maximum(count, 1), stretch / 2), 0.5))
    correlation = _SHARED * cuts.crossing / np.sqrt(np.outer(flow, flow)) + (1 - _SHARED) * np.eye(len(flow))
    return np.where(np.outer(is_useful, is_useful), correlation * np.outer(error, error), np.nan)


def pin(
    x: Array, looseness: Array, counts: Array, runs: Array, jumps: Sequence[tuple[Jumps, Array]]
) -> Pinned:
    """Correct ln P by Gauss–Newton. `runs` is 0 for cells whose counts are not to be used.

    Each set of jumps comes with the covariance of its cuts.
    """
    stiffness, correction = 1 / looseness, np.zeros(len(x))
    for _ in range(_MAX_STEPS):
        pull, curvature = _poisson(counts, runs, x + correction)
        pull += np.diff(stiffness * np.diff(correction), prepend=0, append=0)
        diagonal = curvature + np.append(stiffness, 0) + np.append(0, stiffness)
        factor = cholesky_banded([diagonal, np.append(-stiffness, 0)], lower=True)
        step = cho_solve_banded((factor, True), pull)
        imbalance, gradient, covariance = _useful_cuts(jumps, x + correction)
        response = solve_factored(factor, gradient)
        gain = np.linalg.inv(covariance + gradient.T @ response)
        step -= response @ (gain @ (imbalance + step @ gradient))
        correction += step
        if np.abs(step).max() < _CONVERGED:
            break
    mirrored = cholesky_banded([diagonal[::-1], np.append(-stiffness[::-1], 0)], lower=True)
    precision = factor[0] ** 2 + mirrored[0, ::-1] ** 2 - diagonal
    return Pinned(
        x + correction, 1 / np.maximum(precision, 1e-12) - np.einsum("ij,ij->i", response @ gain, response)
    )


def _poisson(counts: Array, runs: Array, x: Array) -> tuple[Array, Array]:
    """The gradient of the likelihood, and the curvature with which one step would reach each count."""
    expected = runs * np.exp(np.minimum(x, 5))
    gap = np.log(np.maximum(counts, 1)) - np.log(np.maximum(runs, 1)) - x
    with np.errstate(invalid="ignore", divide="ignore"):
        secant = np.where(np.abs(gap) > 1e-6, (counts - expected) / gap, counts)
    return counts - expected, np.where(counts > 0, secant, expected)


def _useful_cuts(jumps: Sequence[tuple[Jumps, Array]], x: Array) -> tuple[Array, Array, Array]:
    imbalances, gradients, covariances = [np.empty(0)], [np.empty((len(x), 0))], [np.empty((0, 0))]
    for each, covariance in jumps:
        cuts = cuts_at(each, x)
        kept = np.isfinite(cuts.imbalance + np.diag(covariance))
        imbalances.append(cuts.imbalance[kept])
        gradients.append(cuts.gradient[:, kept])
        covariances.append(covariance[np.ix_(kept, kept)] + np.diag(cuts.doubt[kept] ** 2))
    return np.concatenate(imbalances), np.hstack(gradients), block_diag(*covariances)
