"""`ness` beside a plain event loop, and how its cost grows with size and lags."""

import numba
import numpy as np

from benchmarks.harness import Row, compute, cpu_seconds
from epirun.networks.tournament import circulant_tournament, links_of

STEPS = 40_000_000


@numba.njit
def plain_loop(rates, steps):
    """Update all N rates at each event, and find the next by a linear search. It measures nothing."""
    size = len(rates)
    infected, pressure, total = np.ones(size, np.bool_), rates.sum(axis=0), float(size)
    rate = np.ones(size)
    for _ in range(steps):
        if infected.any():
            node, mark = 0, np.random.random() * total - rate[0]
            while mark > 0 and node < size - 1:
                node += 1
                mark -= rate[node]
        else:
            node = np.random.randint(size)
        infected[node] = not infected[node]
        change, total = 1.0 if infected[node] else -1.0, 0.0
        for v in range(size):
            pressure[v] += change * rates[node, v]
            rate[v] = 1.0 if infected[v] else pressure[v]
            total += rate[v]
    return infected.sum()


def step_seconds(n, steps=STEPS, repeats=2, **keys):
    """Of a whole point: burn-in, all tallies, and the merge."""
    config = {
        "experiment": "ness",
        "network": {"kind": "tournament", "n": n, "group_size": n // 4},
        "model": {"infection": 1.6 / (n - 1)},
        "steps": steps,
        "lags": [n // 2],
        "distribution_lags": [],
    }
    return cpu_seconds(lambda: compute(config | keys), repeats) / steps


def measure():
    small, large = step_seconds(41), step_seconds(401)
    rates, steps = 2 * 0.004 * links_of(circulant_tournament(401)), 1_000_000
    plain = cpu_seconds(lambda: plain_loop(rates, steps)) / steps
    yield Row(
        "ness, a step at N=401", _ns(large), f"plain Numba loop {_ns(plain)}", plain / large, at_least=10
    )
    yield Row("ness, N=401 against N=41", _ns(large), f"N=41 {_ns(small)}", large / small, at_most=1.5)

    one, forty = step_seconds(81), step_seconds(81, lags=list(range(5, 201, 5)))
    yield Row("ness, 40 lags against one, N=81", _ns(forty), f"one lag {_ns(one)}", forty / one, at_most=3)
    paper = step_seconds(81, 10**8, 1, distribution_lags=[40]) * 1e8
    yield Row("ness, N=81, 1e8 steps, with p(L)", "", "", paper, " s")


def _ns(seconds):
    return f"{seconds * 1e9:.1f} ns"
