import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.agreement import assert_same_law, assert_within_errors
from support.running import compute, spec_of

from epirun.networks.tournament import circulant_tournament, links_of, random_tournament


def assert_regular(network, group_size):
    links, n = links_of(network), network.size
    assert network.directed
    assert (links ^ links.T == ~np.eye(n, dtype=bool)).all()
    assert (links.sum(axis=0) == n // 2).all()
    assert links[:group_size, group_size : 2 * group_size].all()


@given(st.integers(1, 25), st.floats(0, 1), st.integers(0, 2**60))
def test_every_allowed_tournament_is_regular_and_has_its_groups(half, share, key):
    n = 2 * half + 1
    for size in (0, round(share * (n // 3)), n // 3):
        assert_regular(random_tournament(n, size, key, 0), size)
    assert_regular(circulant_tournament(n), (n + 1) // 4)


def test_tournaments_with_groups_are_uniform():
    pairs = [pair for pair in itertools.combinations(range(7), 2) if not pair[0] < 2 <= pair[1] < 4]
    incidence = np.array([np.eye(7)[u] - np.eye(7)[v] for u, v in pairs])
    signs = 2 * (np.arange(2 ** len(pairs))[:, None] >> np.arange(len(pairs)) & 1) - 1
    possible = (signs @ incidence == [-2, -2, 2, 2, 0, 0, 0]).all(axis=1)
    rows, columns = np.transpose(pairs)
    drawn = [links_of(random_tournament(7, 2, 1, index))[rows, columns] for index in range(4000)]
    counts = np.bincount(np.array(drawn) @ (1 << np.arange(len(pairs))), minlength=len(possible))
    assert_same_law(counts, possible / possible.sum())


def test_trails_reach_all_24_regular_tournaments_of_five():
    assert len({random_tournament(5, 0, 1, index).digest for index in range(500)}) == 24


def test_only_a_random_layout_has_a_seed():
    def digests(layout):
        network = {"kind": "tournament", "n": 11, "layout": layout}
        config = {"experiment": "ness", "network": network, "model": {"infection": 1}}
        return {spec_of({**config, "seed": seed}).network.build().digest for seed in (1, 2)}

    assert (len(digests("random")), len(digests("circulant"))) == (2, 1)


@pytest.mark.parametrize("resample", [False, True])
def test_other_experiments_follow_the_links(resample):
    """On a cycle of three, an outbreak passes each link with probability 1/2."""
    network = {"kind": "tournament", "n": 3, "resample": resample}
    model = {"kind": "sir", "time": "discrete", "infection": 0.5, "recovery": 1}
    result = compute({"experiment": "sweep", "network": network, "model": model, "runs": 1000})
    assert_same_law(result["final_size_counts"], np.array([0, 0.5, 0.25, 0.25]))
    assert_within_errors(result["final_size_mean"], result["final_size_mean_error"], 1.75 / 3)
