from collections import Counter

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.toys import litter, numbers, reference, write_config

import epirun
from epirun.runner.shards import cost_of, deal, distinct_points
from epirun.spec.study import load_study

pytestmark = pytest.mark.usefixtures("toy")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(1, 256), st.integers(1, 10**6)), min_size=1), st.integers(1, 40))
def test_every_task_has_one_owner_and_the_loads_are_even(sizes, count):
    study = load_study({"experiment": "toy", "cases": [{"tasks": t, "slices": s} for t, s in sizes]})
    dealt, loads, points = deal(study, count), Counter(), distinct_points(study)
    for point in points:
        assert sorted(task for tasks in dealt[point.hash].values() for task in tasks) == [
            *range(point.spec.tasks)
        ]
        for shard, tasks in dealt[point.hash].items():
            assert 0 <= shard < count and tasks
            loads[shard] += cost_of(point) * len(tasks) / point.spec.tasks
    largest_task = max(cost_of(point) / point.spec.tasks for point in points)
    assert max(loads.values()) <= 1.15 * loads.total() / count + 2 * largest_task


def test_the_one_big_point_among_small_ones_is_shared_by_all():
    cases = [{"tasks": 256, "slices": 1, "seed": seed} for seed in range(50)] + [
        {"tasks": 256, "slices": 10**4}
    ]
    study = load_study({"experiment": "toy", "cases": cases})
    assert [len(deal(study, 4)[point.hash]) for point in study.points] == [1] * 50 + [4]


@pytest.mark.parametrize(
    ("keys", "count"),
    [({"tasks": 7}, 3), ({"tasks": 1, "grid": {"seed": [1, 2, 3, 4, 5]}}, 2), ({"tasks": 2}, 5)],
)
def test_shards_compute_nothing_twice_and_a_plain_run_merges(toy, call, keys, count):
    config = write_config(**keys)
    expected, slices = reference(config), sorted(toy.slices_done)
    toy.slices_done.clear()
    for shard in [*reversed(range(count)), 0]:
        assert call("run", config, "--shard", f"{shard}/{count}")[:2] == (0, "")
    assert sorted(toy.slices_done) == slices
    assert call("run", config)[0] == 0
    assert sorted(toy.slices_done) == slices and numbers(config) == expected and litter() == []


def test_a_plain_run_does_the_share_of_a_lost_shard(toy, call):
    config = write_config(rounds=2)
    expected = reference(config)
    toy.slices_done.clear()
    call("run", config, "--shard", "1/2")
    call("run", config, "--workers", 3)
    assert len(toy.slices_done) == 24 and numbers(config) == expected


def test_shards_go_through_rounds_even_if_their_number_changes(toy, call):
    config = write_config(tasks=6, rounds=3)
    expected = reference(config)
    toy.slices_done.clear()
    for rounds, count in enumerate((2, 3, 6), 1):
        for shard in range(count):
            assert call("run", config, "--shard", f"{shard}/{count}")[0] == 0
        assert epirun.load(config)[0]["rounds"] == rounds and len(toy.slices_done) == 18 * rounds
    assert numbers(config) == expected


@pytest.mark.parametrize("text", ["2/2", "-1/2", "1", "a/b", "0/0", ""])
def test_a_bad_shard_is_refused(call, text):
    status, _, notices = call("run", write_config(), f"--shard={text}")
    assert status == 2 and "I/N" in notices
