"""The hash names the science and nothing else. A literal here must never change: results are filed by it."""

import gzip
from pathlib import Path

import networkx as nx
import pytest
import yaml
from spec.configs import BASE, hash_of, on_network, study_of

from epirun.spec.study import load_study

BASE_HASH = "dfd52d5132064b4f"
FILE_HASH = "bbe0b343b365b094"

SAME = {
    "as it is": BASE,
    "key order": "".join(reversed(BASE.splitlines(keepends=True))),
    "comments": "---\n# note\n" + BASE,
    "block style": yaml.dump(yaml.safe_load(BASE)),
    "exponents": BASE.replace("0.001", "1e-3").replace("50", "5e1"),
    "50.0": BASE.replace("50", "50.0"),
    "ratio": BASE.replace("infection: 0.001", "ratio: 0.01"),
    "capitals": BASE.replace("sir", "SIR").replace("complete", "Complete").replace("sweep", "SWEEP"),
    "defaults": BASE + "seed: 0\nruns: 1e3\ndt: 1\ninitial: {nodes: [0]}\nimmune: {count: 0}",
    "output": BASE + "output: elsewhere",
    "a grid of one": BASE + "grid: {network.n: [50]}",
    "anchors": "x-rates: &rates {recovery: 0.1}\n" + BASE.replace("recovery: 0.1", "<<: *rates"),
    "byte-order mark": BASE.encode("utf-8-sig"),
    "utf-16 and crlf": BASE.replace("\n", "\r\n").encode("utf-16"),
    "from a web page": "```yaml\n" + BASE.replace(" ", "\u00a0") + "```\n",
}


@pytest.mark.parametrize("form", SAME)
def test_spelling_leaves_the_hash_alone(form):
    assert hash_of(SAME[form]) == BASE_HASH


def test_other_points_and_the_way_in_leave_it_alone():
    assert study_of(BASE + "grid: {network.n: [20, 50]}").points[1].hash == BASE_HASH
    assert hash_of(BASE.replace("50", "7"), "network.n=50") == BASE_HASH
    assert load_study(yaml.safe_load(BASE)).points[0].hash == BASE_HASH


def test_each_change_of_the_science_changes_it():
    changes = ["seed=1", "runs=5", "t_max=9", "dt=2", "network.n=51", "model.time=continuous"]
    changes += ["model.infection=0.0011", "initial.count=1", "initial.nodes=1", "immune.count=1"]
    assert len({BASE_HASH, *(hash_of(BASE, change) for change in changes)}) == len(changes) + 1


def test_pinned_hashes_of_generators():
    assert hash_of(on_network("kind: small-world, n: 50, k: 4, p: 0.1")) == "d2f69fbb02e72ba5"
    for call in ("barabasi_albert_graph, args: {m: 2, n: 50}", "barabasi_albert, args: [5e1, 2]"):
        assert hash_of(on_network(f"kind: networkx, generator: {call}")) == "9c9a800ac887b702"


def test_a_file_counts_by_its_content():
    Path("a.txt").write_text("10 20 1.5\n20 30 2\n")
    Path("b.csv.gz").write_bytes(gzip.compress(b"to,from\r\n30,20\r\n10,20\r\n20,10\r\n"))
    assert hash_of(on_network("kind: file, path: a.txt")) == FILE_HASH
    assert hash_of(on_network("kind: file, path: b.csv.gz, columns: [1, 2], weight: no")) == FILE_HASH
    assert (
        load_study(yaml.safe_load(BASE) | {"network": nx.path_graph([30, 20, 10])}).points[0].hash
        == FILE_HASH
    )
    others = {hash_of(on_network(f"kind: file, path: a.txt, {key}: true")) for key in ("weight", "directed")}
    assert len(others | {FILE_HASH}) == 3


def test_paths_start_at_the_config():
    Path("study").mkdir()
    Path("study/a.txt").write_text("10 20\n20 30\n")
    Path("study/a.yaml").write_text(on_network("kind: file, path: a.txt"))
    assert load_study("study/a.yaml").points[0].hash == FILE_HASH


def test_a_largedev_hash_is_pinned():
    config = """\
experiment: largedev
seed: 1
network: {kind: small_world, n: 200, k: 4, p: 0.1}
model: {infection: 0.1763, recovery: 0.14}
observable: peak_size
"""
    assert hash_of(config) == hash_of(config, "tails=0.5", "max_moves=10") == "4471b2f16cb299a5"
