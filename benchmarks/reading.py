"""Reading an edge list of 1e6 nodes and 5e6 edges, and the memory of a whole run on it."""

import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks.harness import Row, cpu_seconds, timed_command
from epirun.readers.networks import read_network

NODES, EDGES = 1_000_000, 5_000_000
FORMS = {"numbers": "{0} {1}\n", "short text labels": "n{0}\tn{1}\n", "weights": "{0},{1},0.{2}\n"}
CONFIG = """\
network: {{kind: file, path: edges, weight: {weighted}, directed: false}}
model: {{kind: sir, time: discrete, infection: 0.2, recovery: 0.5}}
initial: {{count: 10}}
runs: 2
"""


def write_edges(path, template, nodes, edges):
    """In pieces: a child process starts with the peak memory of this one."""
    rng = np.random.default_rng(0)
    with open(path, "w") as file:
        for _ in range(edges // 50_000):
            rows = rng.integers([0, 0, 1], [nodes, nodes, 1000], (50_000, 3))
            file.writelines(template.format(*row) for row in rows.tolist())


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path, config = folder / "edges", folder / "run.yaml"
        for form in ("numbers", "weights"):
            config.write_text(CONFIG.format(weighted=form == "weights"))
            for share in (100, 1):  # the small run compiles the kernel
                write_edges(path, FORMS[form], NODES // share, EDGES // share)
                _, gigabytes = timed_command("sweep", config, "--workers", 1, "--output", folder)
            yield Row(
                f"Peak memory of a sweep on a file of 5e6 edges, {form}",
                "",
                "",
                1000 * gigabytes,
                " MB",
                at_most=700,
            )

        for form, template in FORMS.items():
            write_edges(path, template, NODES, EDGES)
            began = time.process_time()
            read_network(path, weight=form == "weights")
            yield Row(f"Read 5e6 edges, {form}", "", "", time.process_time() - began, " s", at_most=10)

        write_edges(path, FORMS["numbers"], NODES // 10, EDGES // 10)
        ours = cpu_seconds(lambda: read_network(path))
        theirs = cpu_seconds(lambda: nx.read_edgelist(path, nodetype=int, data=False), repeats=1)
        yield Row("Read 5e5 edges", f"{ours:.2f} s", f"networkx, {theirs:.2f} s", theirs / ours)
