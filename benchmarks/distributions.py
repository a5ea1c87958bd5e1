"""Whole distributions on the paper's network, at the default tolerance, on two workers."""

import json
import tempfile
from pathlib import Path

import numpy as np

import epirun
from benchmarks.harness import Row, timed_command

SYMBOLS = {"final_size": "C", "peak_size": "M"}

# The nodes, the infection, the observable, and the minutes allowed.
RUNS = [
    (800, 0.1763, "final_size", 1),
    (800, 0.1763, "peak_size", 2),
    (6400, 0.1763, "final_size", 15),
    (6400, 0.1763, "peak_size", 60),
    (3200, 0.4, "peak_size", None),
]


def config_for(size, infection, observable):
    return {
        "experiment": "largedev",
        "seed": 1,
        "network": {"kind": "small_world", "n": size, "k": 4, "p": 0.1},
        "model": {"infection": infection, "recovery": 0.14},
        "observable": observable,
    }


def timed(config):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "run.yaml").write_text(json.dumps(config))
        return timed_command("run", f"{folder}/run.yaml", "--output", folder, "--workers", 2)


def whole_distribution(size, infection, observable, minutes):
    timed(config_for(20, infection, observable))  # compiles
    seconds, gigabytes = timed(config_for(size, infection, observable))
    work = f"P({SYMBOLS[observable]}), n={size}, λ={infection}"
    return Row(work, f"{gigabytes:.2f} GB", "", seconds / 60, " min", at_most=minutes)


def agreement(observable):
    """The largest gap between the two methods over all bins. The slow one gets a loose tolerance."""
    config = config_for(200, 0.1763, observable)
    with tempfile.TemporaryDirectory() as folder:
        ours = dict(epirun.run(config, output=folder)[0])
        loose = {"method": "wang_landau", "tolerance": 0.2, "relative_tolerance": 0.02, "replicas": 4}
        theirs = dict(epirun.run(config | loose, output=folder)[0])
    gaps = (ours["log10_probability"][1:] - theirs["log10_probability"][1:]) / np.hypot(
        ours["log10_probability_error"][1:], theirs["log10_probability_error"][1:]
    )
    work = f"largest gap between the methods in P({SYMBOLS[observable]}), n=200"
    lowest = [
        f"down to {r['log10_probability_min']:.2f} ± {r['log10_probability_min_error']:.2f}"
        for r in (ours, theirs)
    ]
    return Row(work, lowest[0], f"`wang_landau` {lowest[1]}", np.abs(gaps).max(), " errors")


def measure():
    yield from map(agreement, SYMBOLS)
    yield from (whole_distribution(*run) for run in RUNS)
