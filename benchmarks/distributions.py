"""Distributions, on the paper's network unless stated, at the default tolerance, on two workers.

For their CPU time on one core instead: python -m benchmarks.distributions [the end of a row's name …]
"""

import json
import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import epirun
from benchmarks import tails
from benchmarks.harness import Row, timed_command

SYMBOLS = {"final_size": "C", "peak_size": "M"}
AIRPORTS = "EPIRUN_USAIR97"  # names the file USAir97.net of the Pajek collection, if it is at hand
GAMMA_SEIR = {
    "kind": "seir",
    "time": "continuous",
    "infection": 0.15,
    "latent_period": {"law": "gamma", "mean": 3, "sd": 1.5},
    "infectious_period": {"law": "gamma", "mean": 7, "sd": 3.5},
}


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


def studies():
    clique = {"network": {"kind": "complete", "n": 200}, "initial": {"count": 10}}
    clique["model"] = {"infection": 0.003, "recovery": 0.2}
    yield "complete graph, n=200, λ=0.003, μ=0.2, 10 initial cases", config_for(200, 0, "final_size") | clique
    for observable in SYMBOLS:
        if path := os.environ.get(AIRPORTS):
            airports = {"network": {"kind": "file", "path": os.path.abspath(path), "weight": False}}
            airports["model"] = {"infection": 0.05, "recovery": 0.2}
            yield "USAir97, unweighted, λ=0.05, μ=0.2", config_for(332, 0, observable) | airports
        for size in (800, 3200, 6400):
            yield f"n={size}", config_for(size, 0.1763, observable)
        yield "n=6400, `down_to: 1e-12`", config_for(6400, 0.1763, observable) | {"down_to": 1e-12}
    yield (
        "n=3200, continuous SEIR with gamma periods",
        config_for(3200, 0, "final_size") | {"model": GAMMA_SEIR},
    )
    for observable in SYMBOLS:
        yield "n=50,000, `down_to: 1e-12`", config_for(50_000, 0.1763, observable) | {"down_to": 1e-12}
    yield "n=3200, λ=0.4", config_for(3200, 0.4, "peak_size")


def distribution(work, config):
    timed(config_for(20, 0.1763, config["observable"]) | {"model": config["model"]})  # compiles
    seconds, gigabytes = timed(config)
    return Row(f"P({SYMBOLS[config['observable']]}), {work}", f"{gigabytes:.2f} GB", "", seconds, " s")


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
    yield from (distribution(*study) for study in studies())


if __name__ == "__main__":
    named = {f"P({SYMBOLS[config['observable']]}), {work}": config for work, config in studies()}
    for ending in sys.argv[1:] or named:
        for work in (work for work in named if work.endswith(ending)):
            print(tails.timed(work, named[work], minutes=60), flush=True)
