"""The tails of every scenario: against exact laws, at unknown edges, and across chains and interruptions."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from support import block_laws, scenario_laws, staged, under_measures, zoo
from support.agreement import assert_coverage, assert_within_errors
from support.running import compute, job_of, spec_of
from support.scenarios import DRAWN, GAMMA, LOCKDOWN, RING, SEIR, STEPS, config_for
from support.toys import numbers, reference, write_config

import epirun
from epirun.experiments.largedev import kinds, scouting
from epirun.experiments.largedev.chains import choose_chain
from epirun.experiments.largedev.state import ReplicaState
from epirun.job import run_plainly
from epirun.kernels.random import new_stream
from epirun.spec.study import load_study

FREEDOM = 7
OBSERVABLES = ("final_size", "peak_size")
slow = pytest.mark.slow


def assert_holds(result, log10):
    known = np.isfinite(log10)
    assert np.array_equal(result["log10_probability"] == -np.inf, log10 == -np.inf)
    ours, error = result["log10_probability"][known], result["log10_probability_error"][known]
    assert_within_errors(ours, error, log10[known], FREEDOM)
    assert zoo.worst_miss(result, log10) < zoo.LARGEST_MISS


def on_a_clique(size, discrete, observable, infection=0.01, trigger=(5, 1, 0.2)):
    """Discrete SIR or continuous SEIR under a trigger, and log10 of the exact law."""
    model = {"infection": infection, "infectious_period": 2}
    if discrete:
        joint = scenario_laws.clique_in_steps(size, infection, 0.5, trigger)
    else:
        model |= {"kind": "seir", "time": "continuous", "latent_period": 1}
        joint = scenario_laws.clique_seir(size, infection, 1, 2, trigger)
    config = {"experiment": "largedev", "network": {"kind": "complete", "n": size}, "model": model}
    config |= {"observable": observable, **zoo.with_lockdown(size, *trigger)}
    return config, block_laws.log10(joint.sum(axis=int(observable == "final_size")))


def test_the_exact_laws_agree_with_others():
    block = {"start": {"prevalence": 0.5}, "stop": {"prevalence": 0.2}, "transmission": 0.3}
    steps = {"time": "discrete", "infection": 0.2, "infectious_period": 2}
    seir = steps | {"time": "continuous", "latent_period": 3}
    tree = nx.Graph([(0, 1), (1, 2), (1, 3), (0, 4)])
    for ours, theirs in (
        (
            scenario_laws.clique_in_steps(6, 0.2, 0.5, (3, 1, 0.3)),
            under_measures.on_complete_graph(6, steps, 1, block)[0],
        ),
        (
            scenario_laws.clique_seir(6, 0.2, 3, 2, (3, 1, 0.3)),
            under_measures.on_complete_graph(6, seir, 1, block)[0],
        ),
        (
            scenario_laws.gamma_tree(tree, 0, 0.3, 3, 1.5),
            staged.final_size_law(nx.to_numpy_array(tree), 0.3, GAMMA),
        ),
    ):
        np.testing.assert_allclose(np.asarray(ours, float), theirs, rtol=1e-6)


@pytest.mark.parametrize(
    "size, discrete, observable, method",
    [
        (12, True, "final_size", "incremental"),
        (12, False, "peak_size", "incremental"),
        *(
            pytest.param(30, *keys, "incremental", marks=slow)
            for keys in itertools.product([True, False], OBSERVABLES)
        ),
        *(
            pytest.param(14, *keys, "simple", marks=slow)
            for keys in itertools.product([True, False], OBSERVABLES)
        ),
    ],
)
def test_under_a_trigger_to_the_end_of_the_support(size, discrete, observable, method):
    config, log10 = on_a_clique(size, discrete, observable, infection=0.004)
    result = compute(config | {"method": method})
    assert result["chain"] == ("local" if method == "incremental" else "simple")
    assert_holds(result, log10)


@pytest.mark.parametrize(
    "size, discrete, keys",
    [
        (14, True, {}),
        pytest.param(24, False, {}, marks=slow),
        pytest.param(14, True, {"method": "simple"}, marks=slow),
        pytest.param(60, True, {"down_to": 1e-7}, marks=slow),
    ],
)
def test_outbreaks_that_trigger_and_those_that_do_not_add_up(size, discrete, keys, monkeypatch):
    monkeypatch.setattr(kinds, "LEAST_MAJOR_VALUE", 1)
    config, log10 = on_a_clique(size, discrete, "final_size", infection=0.5 / size)
    assert kinds.split_by_trigger(job_of(config).arena, 5, size)[0]
    result = compute(config | keys)
    followed = ~np.isnan(result["log10_probability"])
    assert followed[log10 > -7].all() and followed.all() != ("down_to" in keys)
    assert_holds(result, np.where(followed, log10, np.nan))


@slow
def test_a_race_of_scouts_leaves_the_law_of_the_peak_as_it_is(monkeypatch):
    monkeypatch.setattr(kinds, "LEAST_MAJOR_VALUE", 1)
    monkeypatch.setattr(scouting, "RUNS_IN_A_HEAT", 20)
    config, log10 = on_a_clique(24, True, "peak_size")
    job = job_of(config)
    steps = scouting.scouting_steps(job.chain, job._layout(1, 24), upwards=True)
    assert scouting._race in [step.func for step in steps]
    assert_holds(compute(config), log10)


def test_a_stranded_walker_gives_way_to_its_neighbour_but_not_in_the_first_round(monkeypatch):
    job = job_of({"experiment": "largedev", **zoo.on_clique(80, 1, 0.001)})
    replica = job._replica(0, ReplicaState.of(job.start(0)))
    monkeypatch.setattr(replica, "burst", lambda *_: None)
    inside = replica.layout.windows[2].first
    for replica.state.round, expected in ((1, 1), (2, inside)):
        replica.measures(1)[:], replica.measures(2)[:] = inside, 1
        replica.sample(1)
        assert replica.value(2) == expected


def test_a_lockdown_that_starts_at_another_level_fails():
    config, log10 = on_a_clique(12, True, "final_size", infection=0.004)
    with pytest.raises(AssertionError):
        assert_holds(compute(config | zoo.with_lockdown(12, 3, 1, 0.2)), log10)


@slow
@pytest.mark.parametrize(
    "observable, name, size",
    [
        *((observable, "continuous seir", 40) for observable in OBSERVABLES),
        *((observable, "lockdowns", 40) for observable in OBSERVABLES),
        *((observable, "spillover", 40) for observable in OBSERVABLES),
        ("final_size", "gamma periods", 150),
    ],
)
def test_the_zoo(observable, name, size):
    config, log10 = zoo.case(observable, name, seed=1, size=size)
    assert_holds(compute(config), log10)


@slow
@pytest.mark.parametrize(
    "observable, name, size",
    [
        *(("final_size", name, 100) for name in ("hubs", "stars", "communities", "weights", "directed")),
        *(("final_size", name, 100) for name in ("many initial cases", "gamma periods")),
        ("final_size", "random index case", 60),
        ("final_size", "spillover", 30),
        *(("peak_size", name, 40) for name in ("hubs", "stars", "weights")),
    ],
)
def test_the_simple_chain_is_right_or_says_that_it_is_not_done(observable, name, size):
    config, log10 = zoo.case(observable, name, seed=1, size=size)
    (result,) = epirun.run(config | {"method": "simple", "max_moves": 2 * 10**6, "replicas": 4}, workers=1)
    assert result["chain"] == "simple"
    if result.status == "done":
        assert zoo.worst_miss(result, log10) < zoo.LARGEST_MISS
    else:
        assert result.status == "partial" and any("not converged" in note for note in result.notes)


@slow
@pytest.mark.parametrize("discrete, observable", [(True, "final_size"), (False, "peak_size")])
def test_the_errors_cover_as_they_claim(discrete, observable):
    config, log10 = on_a_clique(12, discrete, observable, infection=0.01)
    results = [compute(config | {"seed": seed}) for seed in range(30)]
    for count in (8, 12):
        ours, errors = (
            np.array([r[f"log10_probability{part}"][count] for r in results]) for part in ("", "_error")
        )
        assert_coverage(ours, errors, log10[count], FREEDOM)


AT_200 = {"network": {"kind": "small_world", "n": 200, "k": 4, "p": 0.1}, "down_to": 1e-7, "tolerance": 0.15}
BELOW_THRESHOLD = SEIR | {"infection": 0.12}
EARLY_LOCKDOWN = {"lockdown": {"start": {"prevalence": 0.05}, "stop": {"prevalence": 0.01}, "close": 0.6}}
MASKS_AT_WORK = {
    "masks": {"start": {"time": 3}, "stop": {"after": 10}, "transmission": 0.5, "layers": ["work"]}
}
HOME_AND_WORK = {
    "kind": "layers",
    "nodes": "ages.csv",
    "layers": {
        "home": {"kind": "small_world", "n": 200, "k": 2, "p": 0, "scale": 2},
        "work": {"kind": "small_world", "n": 200, "k": 2, "p": 1},
    },
}
TESTING = {"testing": {"start": {"cumulative": 0.05}, "isolate": {"share": 0.5, "after": 1}}}


@slow
@pytest.mark.parametrize("observable", OBSERVABLES)
@pytest.mark.parametrize(
    "keys",
    [
        {"model": BELOW_THRESHOLD},
        {"model": {"infection": 0.1, "recovery": 0.2}, "interventions": EARLY_LOCKDOWN},
        {
            "model": BELOW_THRESHOLD | {"infection": 0.2},
            "initial": {"count": 2, "resample": True},
            "immune": {"fraction": 0.3, "efficacy": 0.7, "resample": True},
            "interventions": TESTING,
        },
        {
            "network": HOME_AND_WORK,
            "model": BELOW_THRESHOLD
            | {"time": "discrete", "infection": 0.08, "susceptibility": {"age": {"old": 2}}},
            "among": {"age": "old"},
            "interventions": MASKS_AT_WORK,
        },
    ],
    ids=["seir", "lockdown", "leaks and isolation", "layers, traits, among and masks"],
)
def test_the_fast_and_the_simple_chain_agree_at_200_nodes(keys, observable, tmp_path):
    ages = "".join(f"{node},{'old' if node % 2 else 'young'}\n" for node in range(200))
    (tmp_path / "ages.csv").write_text(f"id,age\n{ages}")
    config = {"experiment": "largedev", "observable": observable, **AT_200, **keys}
    fast, simple = (compute(config | {"method": method}) for method in ("incremental", "simple"))
    assert fast["chain"] != simple["chain"] == "simple"
    both = np.isfinite(fast["log10_probability"]) & np.isfinite(simple["log10_probability"])
    assert fast["log10_probability"][both].min() < -6.5
    errors = np.hypot(fast["log10_probability_error"], simple["log10_probability_error"])
    assert_within_errors(
        fast["log10_probability"][both], errors[both], simple["log10_probability"][both], FREEDOM
    )


def computed_with_notes(config):
    job = job_of({"experiment": "largedev", "replicas": 4, **config})
    output = run_plainly(job, 4)
    return {name: variable.values[()] for name, variable in output.variables.items()}, " ".join(output.notes)


@pytest.mark.parametrize("down_to", [None, pytest.param(1e-9, marks=slow)])
def test_fixed_periods_put_the_last_peaks_out_of_reach(down_to):
    """The second generation of a row begins to transmit only when the first is over."""
    graph = nx.DiGraph([(0, 1), (0, 2), *itertools.pairwise([1, *range(3, 16 if down_to else 4)])])
    fixed = {"latent_period": {"law": "fixed", "mean": 2}, "infectious_period": {"law": "fixed", "mean": 1}}
    config = zoo.on(graph, [0], 0) | {"model": SEIR | fixed, "observable": "peak_size", "down_to": down_to}
    result, notes = computed_with_notes(config)
    assert "above 2 was found" in notes and "may be impossible" in notes
    assert np.isnan(result["log10_probability"][3:]).all()
    for name in ("log10_probability", "log10_tail_probability"):
        assert_within_errors(result[name][2], result[f"{name}_error"][2], 2 * np.log10(1 - np.exp(-0.3)), 3)


@slow
def test_contacts_in_the_wrong_order_put_the_last_size_out_of_reach(tmp_path):
    (tmp_path / "rows.txt").write_text("0 0 1\n2 0 2\n1 2 3\n")
    network = {"kind": "file", "path": str(tmp_path / "rows.txt"), "columns": [2, 3], "times": {"column": 1}}
    result, notes = computed_with_notes(
        {"network": network, "model": {"time": "continuous", "infection": 1e-8, "recovery": 1}}
    )
    assert "above 3 was found" in notes and np.isnan(result["log10_probability"][4])
    assert_within_errors(
        result["log10_probability"][3], result["log10_probability_error"][3], -16 - 2 / np.log(10), 3
    )


@slow
def test_sure_infection_leaves_gaps_and_no_number_in_them():
    """Behind one edge that a coin may close lies a star, which falls as a whole."""
    graph = nx.compose(nx.Graph([(0, 1)]), nx.star_graph(range(1, 5)))
    lockdown = {"lockdown": {"stop": {"time": 1}, "close": 0.25}}
    result, notes = computed_with_notes(zoo.on(graph, [0], 1, 1) | {"interventions": lockdown})
    assert "in 3 of the bins" in notes and np.isnan(result["log10_probability"][2:5]).all()
    ours, errors = result["log10_probability"][[1, 5]], result["log10_probability_error"][[1, 5]]
    assert_within_errors(ours, errors, np.log10([0.25, 0.75]), 3)


def test_among_counts_from_0_in_sweep_and_largedev_alike():
    config = config_for("drawn nodes, leaks and among", observable="peak_size", tails=[0.5], tolerance=0.2)
    (tails,) = epirun.run(config, workers=1)
    plain = {key: value for key, value in config.items() if key not in ("observable", "tolerance")}
    (sweep,) = epirun.run(plain | {"experiment": "sweep", "runs": 20_000}, workers=1)
    assert tails["count"].tolist() == list(range(9)) and np.isfinite(tails["log10_probability"]).all()
    share, error = 10 ** tails.summary["log10_P(M>=0.5)"], tails.summary["log10_P(M>=0.5)_error"]
    error = np.hypot(share * np.log(10) * error, sweep.summary["P(M>=0.5)_error"])
    assert_within_errors(share, error, sweep.summary["P(M>=0.5)"], FREEDOM)


def test_the_replicas_start_apart_in_the_number_of_lockdowns():
    network = {"kind": "small_world", "n": 200, "k": 4, "p": 0.1}
    lockdown = {"start": {"prevalence": 0.1}, "stop": {"prevalence": 0.02}, "close": 0.6}
    model = {"infection": 0.2, "recovery": 0.14}
    chain = job_of(
        {"experiment": "largedev", "network": network, "model": model, "interventions": {"it": lockdown}}
    ).chain
    walkers = [
        chain.starting_walker(replica % 2 == 1, replica, new_stream(1, replica)) for replica in range(4)
    ]
    starts = [chain.starts_of_interventions(walker) for walker in walkers]
    assert starts[0] == starts[2] == 0 < starts[1] < starts[3]


@pytest.mark.parametrize(
    "name", ["all on layers", pytest.param("lasting contacts from a random start", marks=slow)]
)
def test_shards_and_interruptions_change_no_number(name, call, monkeypatch):
    config = write_config("study.yaml", **config_for(name, observable="peak_size", replicas=4, tolerance=1))
    expected, study = reference(config), load_study(config)
    assert expected[0][1] == "done"
    for shard in range(2):
        assert call("run", config, "--shard", f"{shard}/2", "--output", "sharded")[0] == 0
    assert call("run", config, "--workers", 2, "--output", "sharded")[0] == 0
    assert numbers(config, "sharded") == expected

    def job_that_stops(spec):
        job, asked = study.experiment.job(spec), itertools.count()
        job.over_budget = lambda task: next(asked) >= 2 * 2**stops
        return job

    monkeypatch.setattr(
        "epirun.experiments.largedev.EXPERIMENT", replace(study.experiment, job=job_that_stops)
    )
    stops = 0
    while call("run", config, "--workers", 1)[0] == 3:
        stops += 1
    assert stops and numbers(config) == expected


@pytest.mark.parametrize(
    "keys, chain",
    [
        ({"model": STEPS}, "steps"),
        ({"model": STEPS | {"susceptibility": {"role": {"nurse": 2}}}}, "steps"),
        ({"model": STEPS, "initial": {"count": 1, "where": {"role": "nurse"}}}, "steps"),
        ({"model": STEPS, "initial": {"count": 1, "where": {"role": "nurse"}, "resample": True}}, "local"),
        ({"model": STEPS, "method": "simple"}, "simple"),
        ({}, "local"),
        ({"model": SEIR | {"infection": 1e9}}, "simple"),
    ],
)
def test_the_first_chain_that_allows_all_is_chosen(keys, chain):
    assert choose_chain(spec_of(config_for("continuous seir", observable="peak_size", **keys))).name == chain


def test_a_placement_that_is_drawn_once_keeps_to_where():
    where = {"count": 2, "where": {"role": "nurse"}}
    outbreak = job_of(config_for("continuous seir", model=STEPS, initial=where, immune=where)).arena.outbreak
    assert sorted([*outbreak.infected, *outbreak.immune]) == [0, 3, 6, 9]


@pytest.mark.parametrize(
    "keys, message",
    [
        *(
            ({"model": STEPS | {"kind": kind}}, "nodes are infected again")
            for kind in ("sis", "SIRS", "seirs")
        ),
        ({"model": STEPS | {"kind": "sird"}}, "seir"),
        ({"method": "wang_landau"}, "wang_landau covers only"),
        ({"outbreaks": 10}, "keeping outbreaks covers only"),
        ({"model": STEPS, "method": "simple", "outbreaks": 10}, "keeps no outbreaks"),
        ({"model": STEPS | {"recovery": 0}, "interventions": {"it": LOCKDOWN}}, "never ends"),
        ({"model": SEIR | {"infectivity": {"role": {"nurse": 0, "patient": 0}}}, **DRAWN}, "can transmit"),
        ({"t_max": 10}, "remove t_max"),
        ({"among": {"role": "vet"}}, "vet"),
        ({"network": RING | {"resample": True}}, "one network"),
        ({"group_by": "role"}, "group_by"),
        ({"record": "nodes"}, "record"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(epirun.InputError, match=message):
        spec_of(config_for("continuous seir", **keys))
