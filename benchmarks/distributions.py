"""Whole distributions on the paper's network, at the default tolerance, on two workers."""

import json
import tempfile
from pathlib import Path

from benchmarks.harness import Row, timed_command

# The nodes, the infection, the observable, and the minutes allowed.
RUNS = [
    (800, 0.1763, "final_size", 1),
    (800, 0.1763, "peak_size", 2),
    (6400, 0.1763, "final_size", 15),
    (6400, 0.1763, "peak_size", 60),
    (3200, 0.4, "peak_size", None),
]


def run(size, infection, observable):
    config = {
        "seed": 1,
        "network": {"kind": "small_world", "n": size, "k": 4, "p": 0.1},
        "model": {"infection": infection, "recovery": 0.14},
        "observable": observable,
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "run.yaml").write_text(json.dumps(config))
        return timed_command("largedev", f"{folder}/run.yaml", "--output", folder, "--workers", 2)


def measure(runs=RUNS):
    for size, infection, observable, minutes in runs:
        run(20, infection, observable)  # compiles
        seconds, gigabytes = run(size, infection, observable)
        work = f"P({'M' if observable == 'peak_size' else 'C'}), n={size}, λ={infection}"
        yield Row(work, f"{gigabytes:.2f} GB", "", seconds / 60, " min", at_most=minutes)
