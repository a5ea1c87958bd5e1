"""The sweep's kernels, from the config to the merged statistics."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import SYSTEM_PYTHON, Row, compute, cpu_seconds, peer, timed_command
from epirun.spec.study import load_study

SIR = {
    "experiment": "sweep",
    "network": {"kind": "small_world", "n": 3200, "k": 4, "p": 0.1},
    "model": {"kind": "sir", "time": "discrete", "infection": 0.1763, "recovery": 0.14},
    "runs": 10_000,
}
SIS = {
    "experiment": "sweep",
    "network": {"kind": "small_world", "n": 1000, "k": 8, "p": 0.01},
    "model": {"kind": "sis", "time": "discrete", "infection": 0.05, "recovery": 0.1},
    "initial": {"fraction": 0.1, "placement": "cluster"},
    "runs": 100,
    "t_max": 9000,
}
EVENTS = {
    "experiment": "sweep",
    "network": {"kind": "networkx", "generator": "barabasi_albert_graph", "args": {"n": 10_000, "m": 3}},
    "model": {"kind": "sis", "time": "continuous", "infection": 0.5, "recovery": 1},
    "initial": {"count": 1000},
    "runs": 30,
    "t_max": 20,
    "dt": 0.1,
}


def seconds_per_run(config):
    return cpu_seconds(lambda: compute(config)) / config["runs"]


def graph_tool(config):
    network = load_study(config).points[0].spec.network.build()
    arcs = np.column_stack([network.sources(), network.arcs.target])
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/edges", arcs[arcs[:, 0] < arcs[:, 1]], "%d")
        return peer("graph_tool_runs.py", config["model"]["kind"], f"{folder}/edges", python=SYSTEM_PYTHON)


def discrete_sir():
    ours = seconds_per_run(SIR)
    for name, theirs in (("epiworldpy", peer("epiworld_sir.py")), ("graph-tool", graph_tool(SIR))):
        beside = f"{name} {1 / theirs:.0f}/s" if theirs else name
        yield Row(
            "discrete SIR, small world, n=3200",
            f"{1 / ours:.0f} outbreaks/s",
            beside,
            theirs and theirs / ours,
            at_least=15,
        )
    anew = seconds_per_run({**SIR, "network": {**SIR["network"], "resample": True}})
    yield Row(
        "its time with a new network each run",
        f"{1 / anew:.0f} outbreaks/s",
        "one network",
        anew / ours,
        at_most=2,
    )


def discrete_sis():
    ours, theirs = seconds_per_run(SIS), graph_tool(SIS)
    beside = f"graph-tool {theirs * 1e3:.0f} ms" if theirs else "graph-tool"
    yield Row(
        "discrete SIS, n=1000, 100 runs of 9000 steps",
        f"{ours * 1e3:.1f} ms a run",
        beside,
        theirs and theirs / ours,
        at_least=12,
    )


def continuous_sis():
    # Real events only: recoveries come at the rate of the number infected, and infections make up the rest.
    infected = compute(EVENTS)["prevalence_mean"] * 10_000
    events = 2 * infected[1:].sum() * EVENTS["dt"] + infected[-1] - infected[0]
    ours, theirs = events / seconds_per_run(EVENTS), peer("eon_sis.py")
    beside = f"EoN {theirs:.2g}/s" if theirs else "EoN"
    yield Row(
        "continuous SIS, Barabási–Albert, n=1e4",
        f"{ours:.2g} events/s",
        beside,
        theirs and ours / theirs,
        at_least=100,
    )


def large_network():
    with tempfile.TemporaryDirectory() as folder:
        config = {**SIR, "network": {"kind": "small_world", "n": 10**6, "k": 10, "p": 0.1}, "runs": 20}
        Path(folder, "large.yaml").write_text(json.dumps(config))
        seconds, gigabytes = timed_command("sweep", f"{folder}/large.yaml", "--output", folder)
    yield Row(
        "memory of SIR on 1e6 nodes and 5e6 edges",
        f"20 runs in {seconds:.1f} s",
        "",
        gigabytes,
        " GB",
        at_most=1,
    )


def measure():
    for workload in (discrete_sir, discrete_sis, continuous_sis, large_network):
        yield from workload()
