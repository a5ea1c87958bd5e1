"""The inner loops of `stats.balance` and `stats.pinning`, which pass over a hundred flows for each cell."""

import math

import numpy as np

from epirun.arrays import Array
from epirun.kernels.jit import kernel

FAINT, FEW = 0.01, 10.0  # of a flow


@kernel
def pair_flows(tally: Array, log_weight: Array) -> tuple[Array, Array, Array, Array, Array]:
    """The fields of `stats.balance.Links`, for all pairs of visited cells with a flow between them."""
    cells, reach, count = len(tally), tally.shape[1] // 2, 0
    lower, upper = np.empty(cells * reach, np.int64), np.empty(cells * reach, np.int64)
    forward, backward, offset = np.empty(cells * reach), np.empty(cells * reach), np.empty(cells * reach)
    level = np.empty(cells)
    for cell in range(cells):
        level[cell] = log_weight[cell] - math.log(tally[cell, reach]) if tally[cell, reach] > 0 else np.nan
    for cell in range(cells):
        for jump in range(1, min(reach + 1, cells - cell)):
            up, down = tally[cell, reach + jump], tally[cell + jump, reach - jump]
            gap, least, most = level[cell + jump] - level[cell], min(up, down), max(up, down)
            if most == 0 or math.isnan(gap):
                continue
            # Under poor weights one flow of a step can be a sum of many tiny chances. That measures the step
            # well, but would count for nothing, so it is scaled to a few.
            if jump == 1 and 1e-300 < least < FAINT and most >= 1:
                scaled = min(most, FEW)
                gap += math.copysign(math.log(scaled / least), down - up)
                up, down = max(up, scaled), max(down, scaled)
            lower[count], upper[count], offset[count] = cell, cell + jump, gap
            forward[count], backward[count], count = up, down, count + 1
    return lower[:count], upper[:count], forward[:count], backward[:count], offset[:count]


@kernel
def balance_terms(
    lower: Array, upper: Array, forward: Array, backward: Array, offset: Array, x: Array, bands: int
) -> tuple[float, Array, Array]:
    """−ln(likelihood) of the flows if ln P is x, its downhill gradient, and its Hessian as [cell, band]."""
    misfit, pull, hessian = 0.0, np.zeros(len(x)), np.zeros((len(x), bands))
    for link in range(len(lower)):
        low, high, total = lower[link], upper[link], forward[link] + backward[link]
        odds = x[high] - x[low] + offset[link]
        ratio = math.exp(-abs(odds))
        greater = 1 / (1 + ratio)  # of the two flows' shares
        misfit += (backward[link] if odds > 0 else forward[link]) * abs(odds) - total * math.log(greater)
        excess = forward[link] - total * greater * (1.0 if odds > 0 else ratio)
        curvature = total * ratio * greater**2
        pull[high] += excess
        pull[low] -= excess
        hessian[high, 0] += curvature
        hessian[low, 0] += curvature
        hessian[low, high - low] -= curvature
    return misfit, pull, hessian


@kernel
def flows_across_cuts(
    flows: Array, block: int, by_cell: Array, by_blocks: Array
) -> tuple[Array, Array, Array]:
    """From flows[cell, block], each times the factors of its cell and of its pair of blocks.

    Return [cell, cut] of what rises across each cut between blocks, and of what falls; and the plain sums
    for the pairs of blocks whose factor is not NaN.
    """
    cells, blocks = flows.shape
    rising, falling = np.zeros((cells, blocks - 1)), np.zeros((cells, blocks - 1))
    pairs = np.zeros((blocks, blocks))
    for cell in range(cells):
        own = cell // block
        for first, step, across in ((blocks - 1, -1, rising), (0, 1, falling)):
            total = 0.0
            for other in range(first, own, step):
                if not math.isnan(by_blocks[own, other]):
                    pairs[own, other] += flows[cell, other]
                    total += flows[cell, other] * by_cell[cell] * by_blocks[own, other]
                across[cell, other - (step < 0)] = total
    return rising, falling, pairs


@kernel
def solve_factored(factor: Array, sources: Array) -> Array:
    """Solve a tridiagonal system for all columns at once, which LAPACK does one by one.

    `factor` is its Cholesky factor, as two bands.
    """
    x, (rows, columns) = sources.copy(), sources.shape
    for row in range(rows):
        before, link = max(row - 1, 0), factor[1, row - 1] if row else 0.0
        for column in range(columns):
            x[row, column] = (x[row, column] - link * x[before, column]) / factor[0, row]
    for row in range(rows - 1, -1, -1):
        after, link = min(row + 1, rows - 1), factor[1, row] if row < rows - 1 else 0.0
        for column in range(columns):
            x[row, column] = (x[row, column] - link * x[after, column]) / factor[0, row]
    return x
