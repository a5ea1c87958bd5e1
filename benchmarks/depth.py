"""Band depth beside statsmodels, its growth with size, and the cost of the measures beside a simulation."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, compute, cpu_seconds, peer
from epirun import band_depth
from epirun.simulation.ensemble import EnsembleJob
from epirun.spec.study import load_study

CURVES, TIMES = 1000, 9000


def point(k=8, ratio=0.4, n=1000, **settings):
    return {
        "experiment": "depth",
        "seed": 1,
        "network": {"kind": "small_world", "n": n, "k": k, "p": 0.01},
        "model": {"kind": "sis", "time": "discrete", "ratio": ratio, "recovery": 0.1},
        "initial": {"fraction": 0.1, "placement": "cluster"},
        "runs": 100,
        "t_max": TIMES,
        **settings,
    }


class SimulationAlone(EnsembleJob):
    def empty_tally(self, task):
        return {}

    def tally(self, task, state, first, runs):
        pass

    def merge(self, states):
        raise NotImplementedError


def simulate(config):
    spec = load_study(config).points[0].spec
    job = SimulationAlone(spec)
    for task in range(spec.task_count()):
        state = job.start(task)
        while job.advance(task, state) < 1:
            pass


def in_turns(*works):
    """The least CPU time of each. They alternate, so that a busy spell slows them alike."""
    return np.min([[cpu_seconds(work, 1) for work in works] for _ in range(5)], axis=0)


def beside_statsmodels(kind, curves, at_least=None):
    ours = cpu_seconds(lambda: band_depth(curves))
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "curves.npy"), curves)
        theirs = peer("statsmodels_depth.py", Path(folder, "curves.npy"))
    if theirs and kind == "reals":  # without ties its shortcut is right
        np.testing.assert_allclose(band_depth(curves), theirs["depth"], rtol=1e-9)
    return Row(
        f"band depth of {CURVES} curves of {TIMES} {kind}",
        f"{ours:.3f} s",
        f"statsmodels {theirs['seconds']:.2f} s" if theirs else "statsmodels",
        theirs and theirs["seconds"] / ours,
        at_least=at_least,
    )


def growth(what, small, large, at_most):
    few, many = in_turns(partial(band_depth, small), partial(band_depth, large))
    work = f"band depth of reals: cost of 8 times the {what}"
    return Row(work, f"{many:.3f} s", f"{few:.3f} s", many / few, at_most=at_most)


def measure():
    fractions = compute(point(n=250, runs=CURVES, t_max=TIMES - 1, keep_curves=True))["curves"]
    counts = np.rint(250 * fractions).astype(np.int64)
    reals = counts + np.random.default_rng(1).random(counts.shape)
    yield beside_statsmodels("counts", counts, at_least=10)
    yield beside_statsmodels("reals", reals)
    # Linear is 8, and n log n from 2000 curves is 10.2. The limits leave a quarter for noise and caches.
    # Fewer curves are no fair base: numpy sorts a few hundred values by a faster method.
    yield growth("times", reals[:500, :1000], reals[:500, :8000], 10)
    yield growth("curves", reals.reshape(-1, 250)[:2000], reals.reshape(-1, 250)[:16000], 12.7)

    for k, ratio in ((8, 0.4), (4, 0.6)):
        config = point(k, ratio)
        alone, whole = in_turns(partial(simulate, config), partial(compute, config))
        work = f"depth, 100 runs of {TIMES} steps on 1000 nodes (k={k}, λ={ratio}): cost with all measures"
        yield Row(work, f"{whole:.3f} s", f"simulation alone {alone:.3f} s", whole / alone, at_most=1.3)
