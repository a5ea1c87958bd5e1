from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import binom, binomtest
from support import bands
from support.agreement import FALSE_ALARM, assert_coverage, assert_within_errors
from support.running import SHARED, compute, needs_real_data, spec_of

import epirun
from epirun.stats.observed import standing

SIZE, STEPS = 30, 12
SIS = {
    "experiment": "depth",
    "network": {"kind": "complete", "n": SIZE},
    "model": {"kind": "sis", "time": "discrete", "infection": 0.02, "recovery": 0.2},
    "initial": {"count": 5},
    "runs": 200,
    "t_max": STEPS,
}
OBSERVED = np.array([5, 6, 8, 8, 11, 13, 12, 16, 19, 18, 20, 17, 21])


def write(values, times=None, name="seen.csv"):
    times = range(len(values)) if times is None else times
    Path(name).write_text(
        "time,infected\n" + "".join(f"{t},{v}\n" for t, v in zip(times, values, strict=True))
    )
    return name


def counts(config):
    size = config["network"]["n"]
    return np.rint(size * compute({**config, "keep_curves": True})["curves"]).astype(np.int32)


def exact_standing(infection):
    """The depth and the distance of OBSERVED, from the Markov chain of the number infected."""
    n = np.arange(SIZE + 1)
    step = np.array(
        [
            np.convolve(binom.pmf(n, i, 0.8), binom.pmf(n, SIZE - i, 1 - (1 - infection) ** i))[: SIZE + 1]
            for i in n
        ]
    )
    laws = np.array([np.linalg.matrix_power(step, t)[5] for t in range(STEPS + 1)])
    below, above = ((laws * side).sum(axis=1) for side in (n < OBSERVED[:, None], n > OBSERVED[:, None]))
    score = ((laws.cumsum(axis=1) - (n >= OBSERVED[:, None])) ** 2).sum(axis=1)
    return np.mean(1 - below**2 - above**2), score.mean()


@given(arrays(float, st.tuples(st.integers(3, 8), st.integers(1, 5)), elements=st.integers(0, 3)))
def test_equals_the_count_over_all_pairs(table):
    observed, curves = table[0], table[1:]
    found, pooled = standing(observed, curves), [bands.depth_of(curve, table) for curve in table]
    distances = [np.abs(observed - np.clip(observed, low, high)) for low, high in bands.bands(curves)]
    assert found.depth[0] == pytest.approx(float(bands.depth_of(observed, curves)))
    assert found.distance[0] == pytest.approx(np.mean(distances))
    assert found.share[0] == np.mean([depth < pooled[0] for depth in pooled[1:]])


def test_a_point_agrees_with_the_markov_chain_and_not_with_a_slightly_wrong_one():
    result = compute({**SIS, "runs": 20_000, "observed": write(OBSERVED)})
    values, errors = (
        np.array([result[f"observed_depth{end}"], SIZE * result[f"observed_distance{end}"]])
        for end in ("", "_error")
    )
    assert_within_errors(values, errors, exact_standing(0.02))
    with pytest.raises(AssertionError):
        assert_within_errors(values, errors, exact_standing(0.0205))


def test_errors_cover_the_exact_values():
    found = [standing(OBSERVED, curves) for curves in counts({**SIS, "runs": 30_000}).reshape(150, 200, -1)]
    for name, exact in zip(("depth", "distance"), exact_standing(0.02), strict=True):
        assert_coverage(*np.array([getattr(one, name) for one in found]).T, exact)
    shares, errors = np.array([one.share for one in found]).T
    assert_coverage(shares, errors, shares.mean())


def test_the_true_model_calls_one_curve_in_twenty_an_outlier():
    samples = counts({**SIS, "runs": 16_000}).reshape(400, 40, -1)
    outliers = sum(standing(sample[0], sample[1:]).outlier for sample in samples)
    assert binomtest(outliers, 400, 0.05).pvalue > FALSE_ALARM


def test_a_wide_ensemble_holds_the_curve_deeper_and_still_loses():
    rng = np.random.default_rng(1)
    observed = rng.standard_normal(100)
    narrow, true, wide = (
        standing(observed, width * rng.standard_normal((200, 100))) for width in (0.3, 1, 5)
    )
    assert wide.depth > true.depth
    assert true.distance < min(wide.distance, narrow.distance)
    assert narrow.outlier and not true.outlier


def test_the_true_point_is_recovered_from_simulated_observations():
    def ensemble(infection, recovery, seed, runs):
        model = {"kind": "sir", "time": "continuous", "per_capita": True}
        model |= {"infection": infection, "recovery": recovery}
        large = {"network": {"kind": "complete", "n": 1000}, "initial": {"count": 30}, "t_max": 20}
        return counts({**SIS, **large, "model": model, "seed": seed, "runs": runs})

    grid = [(infection, recovery) for infection in (0.7, 1, 1.4) for recovery in (0.2, 0.3, 0.45)]
    ensembles = [ensemble(*point, seed=1, runs=100) for point in grid]
    hits = [
        min(range(9), key=lambda i: standing(observed, ensembles[i]).distance) == true
        for true, point in enumerate(grid)
        for observed in ensemble(*point, seed=2, runs=10)
    ]
    assert np.mean(hits) > 0.9


def ranking(observed, **changes):
    config = {**SIS, "observed": observed, "grid": {"model.infection": [0.005, 0.02, 0.06]}, **changes}
    (found,) = epirun.run(config, workers=1).analyses_named("ranking")
    return found


def test_the_ranking_names_the_best_point():
    found = ranking(write(OBSERVED))
    assert found["best"] == found["parameters"][0] == "model.infection = 0.02"
    assert np.all(np.diff(found["observed_distance"]) > 0)
    assert found["observed_outlier"].tolist() == [0, 1, 1]
    assert not found["outlier_to_all"] and not found.notes


def test_the_ranking_says_when_no_point_explains_the_curve():
    found = ranking(write([30, 0] * 6))
    assert found["outlier_to_all"] and "outlier to all" in found.notes[0]


def test_counts_fractions_and_shifted_clocks_are_the_same_observation():
    plain = compute({**SIS, "observed": write(OBSERVED)})
    for observed in (
        write(OBSERVED / SIZE, name="fractions.csv"),
        {"path": write(OBSERVED * 7, name="larger.csv"), "population": 7 * SIZE},
        {"path": write(OBSERVED, range(100, 113), "later.csv"), "start": 100},
    ):
        other = compute({**SIS, "observed": observed})
        assert all(other[name] == plain[name] for name in ("observed_depth", "observed_distance"))


def test_an_observation_may_outlast_all_runs():
    model = {**SIS["model"], "infection": 0, "recovery": 1}
    result = compute({**SIS, "model": model, "observed": write([5, 0, 3], [0, 4, 9])})
    assert (result["observed_depth"], result["observed_distance"]) == pytest.approx((2 / 3, 1 / SIZE))


@pytest.mark.parametrize(
    ("values", "times", "message"),
    [
        ([1, 2, 31], [0, 1, 2], "population"),
        ([1, -2, 3], [0, 1, 2], "cannot be -2"),
        ([1, 2, 3], [-1, 0, 1], "set `start` to -1"),
        ([1, 2, 3], [11, 12, 13], "raise t_max"),
        ([1, 2, 3], [0, 0.5, 1], "multiple of dt"),
    ],
)
def test_observations_that_do_not_fit_are_refused(values, times, message):
    with pytest.raises(epirun.InputError, match=message):
        spec_of({**SIS, "observed": write(values, times)})


def test_a_file_of_several_curves_needs_a_column():
    Path("two.csv").write_text("day,a,b\n0,1,2\n1,3,4\n2,4,1\n")
    with pytest.raises(epirun.InputError, match=r"\(a, b\); choose one with `column`"):
        spec_of({**SIS, "observed": "two.csv"})


@needs_real_data
def test_the_boarding_school_influenza_lies_inside_the_grid():
    found = ranking(
        {"path": str(SHARED / "data" / "bsflu_data.txt"), "column": "B"},
        network={"kind": "complete", "n": 763},
        model={"kind": "sir", "time": "continuous", "per_capita": True},
        initial={"count": 1},
        t_max=14,
        grid={"model.infection": [1, 1.7, 3], "model.recovery": [0.2, 0.45, 0.9]},
    )
    assert found["best"] == "model.infection = 1.7, model.recovery = 0.45"
    assert not found["observed_outlier"][0]
