"""Configs, notes and figures, as a user meets them."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from support.running import ROOT, spec_of

import epirun
from epirun.errors import InputError
from epirun.experiments.ness import EXAMPLE
from epirun.plots import save_figures
from epirun.plots.ness import figures
from epirun.spec.study import load_study

CONFIG = {
    "experiment": "ness",
    "network": {"kind": "tournament", "n": 7, "group_size": 2},
    "model": {"infection": 0.3},
    "steps": 10_000,
}
COMPLETE = {"network": {"kind": "complete", "n": 8}}


def hash_of(settings):
    return load_study(CONFIG, settings=settings).points[0].hash


def run(settings):
    return epirun.run(CONFIG, settings=settings, workers=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"network.n": 8}, r"network.n: must be odd.*use 7 or 9"),
        ({"network.n": 1}, r"network.n: must be greater"),
        ({"network.n": 10**6 + 1}, r"network.n: must be less"),
        ({"network.n": 161, "network.group_size": 80}, r"at most n/3.*use 53 or less"),
        ({"network.n": 9, "network.group_size": 3, "network.layout": "circulant"}, r"2 or less, or layout"),
        ({"network.resample": True}, r"put network.seed in the grid"),
        ({"network": {"kind": "complete", "n": 1}}, r"use a network with 2 to"),
        ({"model.recovery": 0}, r"no unique steady state"),
        ({"model.asymmetry": 1.5}, r"model.asymmetry: must be less"),
        ({"model.infection": 1e12}, r"the limit is 1e\+09"),
        ({"model.kind": "sir"}, r"model.kind: .* continuous-time SIS only"),
        ({**COMPLETE, "model.asymmetry": 0.5}, r"belongs to network.kind: tournament"),
        ({**COMPLETE, "lags": [5]}, r"lags: .*add groups"),
        ({"groups": [[0, 1], [1, 2]]}, r"'1' is in both groups"),
        ({"groups": [[0], [9]]}, r"no node has the label '9'"),
        ({"groups": [[0], []]}, r"two lists of node labels"),
        ({"groups": [0, 1, 2]}, r"two lists of node labels"),
        ({"lags": []}, r"give from 1 to"),
        ({"lags": [-1]}, r"lags.*must be greater"),
        ({"lags": [1.5]}, r"whole number"),
        ({"lags": [10**7]}, r"must be less"),
        ({"lags": {"from": 1, "to": 5}}, r"lags: give one of step, points"),
        ({"lags": {"from": 1, "to": 5, "step": 0.5}}, r"whole number of steps"),
        ({"lags": {"from": 1, "to": 1e5, "step": 1}}, r"give from 1 to 10000 lags"),
        ({"distribution_lags": list(range(17))}, r"at most 16"),
        ({"network.n": 5001, "network.group_size": 1200, "distribution_lags": 5}, r"use smaller groups"),
        ({"steps": 5}, r"steps: must be greater"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(settings, message):
    with pytest.raises(InputError, match=message):
        hash_of(settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"model.asymmetry": 1},
        {"model.recovery": 1.0, "model.kind": "SIS"},
        {"model": {"ratio": 0.3}},
        {"groups": [[1, 0], ["3", 2]]},
        {"burn_in": 1e4},
        {"lags": 1, "distribution_lags": [1]},
        {"lags": {"from": 1, "to": 1, "step": 1}},
    ],
)
def test_the_same_science_has_the_same_hash(settings):
    assert hash_of(settings) == hash_of({}) == "f6b9fd17838014cc"


def test_lags_may_be_spaced_in_the_logarithm():
    assert spec_of({**CONFIG, "lags": {"from": 1, "to": 10, "points": 6, "log": True}}).lags == [
        1,
        2,
        3,
        4,
        6,
        10,
    ]


def test_a_stored_spec_names_its_own_point():
    for settings in ({}, COMPLETE, {"groups": [[5], [6]], "lags": [1, 2, 3, 4], "distribution_lags": 9}):
        (result,) = run(settings)
        assert load_study(result.spec).points[0].hash == result.hash


def test_a_short_burn_in_is_noted():
    settings = {"network.n": 201, "model.infection": 0.01, "steps": 64_000}
    assert not run(settings)[0].notes
    assert "raise burn_in" in run({**settings, "burn_in": 0})[0].notes[0]


def test_a_network_in_two_parts_is_noted_and_never_has_both_infected():
    (result,) = run({"network": nx.Graph([(0, 1), (2, 3)]), "model.infection": 2})
    assert any("not every node can reach every other" in note for note in result.notes)
    both = [state for state in range(16) if state & 3 and state & 12]
    assert not result["state_probability"][both].any()
    assert not result["state_probability_exact"][both].any()


def test_with_no_infection_half_of_the_steps_begin_with_nobody_infected():
    (result,) = run({"model.infection": 0, "steps": 64 * 101})
    for name in ("infected_count_probability", "infected_count_probability_exact"):
        np.testing.assert_allclose(result[name][:3], [0.5, 0.5, 0], atol=1e-12)


def test_the_figures_follow_the_content():
    def names(settings):
        return [name for name, _ in figures(run(settings))]

    small = ["counts", "probabilities", "currents", "vorticity"]
    assert names(COMPLETE) == small
    groups = ["plane", "angular-momentum", "distribution-1"]
    assert names({"grid.model.asymmetry": [0, 0.5, 1]}) == [*small, *groups, "lines"]
    assert names({"network.n": 17}) == ["counts", *groups]


def test_saving_a_figure_with_a_root_sign_logs_nothing(caplog):
    assert any("probabilities.pdf" in path.name for path in save_figures(run(COMPLETE), Path(), "small"))
    assert caplog.messages == []


def test_the_example_and_the_papers_configs_are_valid():
    Path("example.yaml").write_text(EXAMPLE)
    paths = ["example.yaml", *sorted((ROOT / "configs" / "shkarayev-zia").glob("*.yaml"))]
    assert [len(load_study(path).points) for path in paths] == [2, 2, 5, 1, 2]
