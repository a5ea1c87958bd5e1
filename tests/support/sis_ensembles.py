"""Configs for `moments`, and replicate curves from a simulator that shares nothing with epirun."""

import numpy as np


def complete(size=50, alpha=1, gamma=0.5, infected=5, **changes):
    return {
        "experiment": "moments",
        "network": {"kind": "complete", "n": size},
        "model": {"infection": alpha, "per_capita": True, "recovery": gamma},
        "initial": {"count": infected},
        "t_max": 20,
        "dt": 0.1,
        **changes,
    }


def gillespie(count, time, seed, size=50, alpha=1.0, gamma=0.5, infected=5, immunity=False):
    """The number infected, as curves × times."""
    rng = np.random.default_rng(seed)
    curves, now = np.zeros((count, len(time))), np.zeros(count)
    sick, well = np.full(count, infected), np.full(count, size - infected)
    for column, until in enumerate(time):
        while (active := np.flatnonzero(now < until)).size:
            up, down = alpha * sick[active] * well[active] / size, gamma * sick[active]
            with np.errstate(divide="ignore"):
                now[active] += rng.exponential(size=len(active)) / (up + down)
            fires = now[active] < until
            caught = rng.random(len(active)) * (up + down) < up
            sick[active] += fires * np.where(caught, 1, -1)
            well[active] += fires * np.where(caught, -1, 1 - immunity)
        curves[:, column], now[:] = sick, until
    return curves
