from pathlib import Path

import pytest
from spec.configs import BASE, errors_of, study_of


def varied(text, *settings):
    return [tuple(point.parameters.values()) for point in study_of(BASE + text, *settings).points]


@pytest.mark.parametrize(
    "axis, values",
    [
        ("{from: 0.1, to: 0.14, step: 0.01}", [0.1, 0.11, 0.12, 0.13, 0.14]),
        ("{from: 0.3, to: 0.1, step: 0.1}", [0.3, 0.2, 0.1]),
        ("{from: 0, to: 1, step: 0.4}", [0, 0.4, 0.8]),
        ("{from: 0, to: 0.3, points: 4}", [0, 0.1, 0.2, 0.3]),
        ("{from: 1e-3, to: 1, points: 4, log: true}", [0.001, 0.01, 0.1, 1]),
        ("0.5", [0.5]),
    ],
)
def test_ranges_are_decimal(axis, values):
    assert varied(f"grid: {{model.infection: {axis}}}") == [(value,) for value in values]


def test_cases_are_outermost_and_the_last_axis_is_fastest():
    text = "cases: [{network.n: 5, dt: 1}, {network.n: 6, dt: 2}]\n"
    text += "grid: {seed: [1, 2], model: {recovery: [0.5, 1]}}"
    assert varied(text) == [(n, n - 4, seed, rate) for n in (5, 6) for seed in (1, 2) for rate in (0.5, 1)]


def test_a_key_applies_inside_a_varied_block():
    text = "grid: {network.n: [9], network: [{kind: complete}, {kind: small_world, k: 2, p: 0}]}"
    networks = [point.spec.network for point in study_of(BASE + text).points]
    assert [(network.kind, network.n) for network in networks] == [("complete", 9), ("small_world", 9)]


def test_set_replaces_an_axis_a_case_or_the_grid():
    text = "grid: {seed: [1, 2]}"
    assert varied(text, "seed=7") == [(7,)]
    assert varied(text, "seed={from: 3, to: 4, step: 1}") == [(3,), (4,)]
    assert varied(text, "grid.runs=[5]") == [(1, 5), (2, 5)]
    assert varied(text, "grid={runs: [5, 6]}") == [(5,), (6,)]
    assert {p.spec.runs for p in study_of(BASE + "cases: [{runs: 1}, {runs: 2}]", "runs=1e2").points} == {100}


@pytest.mark.parametrize("setting", ["runs=0", "runs", "rusn=1", "modle.recovery=1", "runs={"])
def test_an_error_in_a_setting_blames_the_command_line(setting):
    assert errors_of(BASE, setting)[0].startswith("--set")


def test_a_grid_past_the_limit_is_refused_before_it_is_made():
    axes = ", ".join(f"k{k}: {{from: 1, to: 2, points: 1e5, log: true}}" for k in range(1000))
    assert "the limit is 100000" in errors_of(BASE + f"grid: {{{axes}}}")[0]
    assert "more than 100000 values" in errors_of(BASE + "grid: {dt: {from: 1, to: 2, step: 1e-300}}")[0]


def test_numbers_in_quotes_are_numbers_and_labels_stay_text():
    text = "grid: {model.infection: ['1e-3', 0.002], initial.nodes: ['7'], seed: ['12345678901234567891']}"
    assert varied(text) == [(0.001, "7", 12345678901234567891), (0.002, "7", 12345678901234567891)]


def test_a_dotted_key_adds_to_a_bare_path():
    Path("runs.csv").write_text("a,b,c\n1,2,3\n0,1,1\n")
    study = study_of("experiment: depth\ncurves: runs.csv\ngrid: {curves.column: [[a, b], [b, c]]}")
    assert [point.spec.curves.curves.names for point in study.points] == [["a", "b"], ["b", "c"]]
