from pathlib import Path

import pytest
from spec.configs import BASE, errors_of, on_network, study_of
from support.running import cli

LABELLED = on_network("kind: file, path: edges.txt")


@pytest.fixture(autouse=True)
def _edges(_work_in_a_scratch_folder):
    Path("edges.txt").write_text("10 20\n20 30\n")


@pytest.mark.parametrize(
    "text, line, message",
    [
        (BASE + "runs: 5\nruns: 6", 5, "runs: given twice (first on line 4); keep one"),
        (BASE + "rusn: 5", 4, "did you mean 'runs'?"),
        (BASE + "recovery: 0.1", 4, "as in model.recovery"),
        (BASE + "initial:\n  count: 1\n  runs: 5", 6, "at the top level"),
        (BASE + "initial:\n\tcount: 1", 5, "indented with a tab; use spaces"),
        (BASE + "runs:5\nseed: 1", 4, "a colon and a space"),
        (BASE + 'output: "C:\\Users"', 4, "Windows path"),
        (BASE + "runs: \x01", 4, "control characters"),
        (BASE + "---\nruns: 1", 4, "one config a file"),
        (BASE + "runs: 0", 4, "runs: must be greater than or equal to 1"),
        (BASE + "runs: 1.5", 4, "expected a whole number"),
        (BASE + "runs: true", 4, "expected a number"),
        (BASE + "runs: 10,000", 4, "no thousands separator"),
        (BASE + "runs: 10.000", 4, "could be 10 or 10000"),
        (BASE + "runs: [1, 2]", 4, "put them under grid"),
        (BASE + "initial: [0, 1]", 4, "its keys are nodes, count"),
        (BASE + "initial: {count: 51}", 4, "do not fit in 50 nodes"),
        (BASE + "initial: {nodes: [3]}\nimmune: {nodes: [3]}", 5, "both immune and infected"),
        (BASE.replace("0.001", "0,001"), 3, "write a decimal point"),
        (BASE.replace("0.001", "1.5"), 3, "a probability, at most 1"),
        (BASE.replace("0.1", "0"), 3, "a run never ends"),
        (BASE.replace("sir", "sis"), 1, "add t_max"),
        (BASE.replace("time: discrete, ", ""), 3, "model.time: this key is missing"),
        (BASE.replace("sweep", "swep"), 1, "did you mean 'sweep'?"),
        (on_network("kind: smallworld"), 2, "did you mean 'small_world'?"),
        (on_network("kind: networkx, generator: pth"), 2, "network.generator: 'pth'"),
        (on_network("kind: networkx, generator: path, args: 5"), 2, "network.args: expected"),
        (on_network("kind: networkx, generator: barabasi_albert, args: [3, 5]"), 2, "network.args"),
        (on_network("kind: file, path: edge.txt"), 2, "did you mean edges.txt?"),
        (on_network("kind: file, path: edges.txt, columns: [1]"), 2, "expected at least 2 items"),
        (on_network("kind: file, graph: 5"), 2, "give a path"),
        (LABELLED + "initial: {nodes: [0]}", 4, "no node has the label '0'"),
        (BASE + "grid:\n  model.infection:\n  - 0.1\n  - 2", 7, "at most 1"),
        (BASE + "grid: {modle.infection: [0.1]}", 4, "did you mean 'model'?"),
        (BASE + "grid: {model.infection: [0,1, 0,2]}", 4, "write decimal points"),
        (BASE + "grid: {output: [a, b]}", 4, "cannot vary"),
        (BASE + "grid: {seed: []}", 4, "has no values"),
        (BASE + "grid: {dt: {from: 0, to: 1, points: 3, log: true}}", 4, "ends above zero"),
        (BASE + "grid: {seed: [1]}\ncases: [{seed: 2}]", 5, "both grid and cases"),
        (BASE + "cases:\n- {runs: 1}\n- {runs: 0}", 6, "runs: must be"),
    ],
    ids=lambda value: "" if str(value).startswith("experiment") else None,
)
def test_one_mistake_gives_one_error_with_its_place(text, line, message):
    (error,) = errors_of(text)
    assert error.startswith(f"study.yaml, line {line}: ")
    assert message in error


def test_all_errors_are_listed_at_once_in_the_order_of_the_lines():
    text = (
        BASE.replace("n: 50", "n: 0").replace("recovery", "ratio: -1, recovery")
        + "seed: -1\nrusn: 1\nseed: 2"
    )
    assert [error.split(": ")[1] for error in errors_of(text)] == [
        "network.n",
        "model.ratio",
        "seed",
        "rusn",
        "seed",
    ]
    assert len(errors_of(BASE + "runs: 0\ninitial: {nodes: [77, 88]}\ngrid: {seed: [1, 2, 3]}")) == 3


def test_an_error_in_an_input_file_has_both_lines():
    Path("edges.txt").write_text("1 2\n2 3\n3 4\nNA 1\n")
    assert errors_of(LABELLED)[0].startswith("study.yaml, line 2: network: edges.txt, line 4: 'NA'")


def test_nodes_go_by_label():
    Path("edges.txt").write_text("10 no\nno 010\n010 1.10\n1.10 1.1\n")
    spec = study_of(LABELLED + "initial: {nodes: [no, 010, 1.10]}").points[0].spec
    assert spec.initial.nodes == ["010", "1.10", "no"]


def test_check_prints_what_was_read():
    Path("edges.txt").write_text("from,to,weight\na,b,2\nb,a,1\nb,b,1\nc,d,1\n")
    Path("study.yaml").write_text(LABELLED)
    printed = cli("check", "study.yaml").stdout
    for fact in ("4 nodes, 2 edges, 2 components", "dropped 1 loop", "ignored column 3", "are not used"):
        assert fact in printed
