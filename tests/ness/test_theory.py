import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, expm
from scipy.special import gamma, gammaincc
from support.jump_chain import PlainChain

from epirun.networks.tournament import circulant_tournament, links_of, random_tournament
from epirun.theory import levels
from epirun.theory.balanced import Balanced
from epirun.theory.cube import Cube


def balanced_on(tournament, ratio, asymmetry):
    links = links_of(tournament).astype(int)
    return Balanced(tournament.size, ratio, asymmetry, links - links.T)


def random_rates(size, density, seed):
    rng = np.random.default_rng(seed)
    return rng.lognormal(-1, 1, (size, size)) * (rng.random((size, size)) < density) * (1 - np.eye(size))


def test_reference_values_of_seven_nodes():
    balanced = balanced_on(random_tournament(7, 0, 1, 0), 1.6 / 6, 1)
    cube = Cube(balanced.rates())
    for empty in (cube.probability[0], balanced.count_probability[0]):
        assert empty == pytest.approx(0.0497060153, abs=1e-10)
    assert balanced.vorticity_amplitude() == pytest.approx(0.0264831686, abs=1e-10)
    assert_allclose(cube.vorticity(cube.flow), 0.0264831686 * balanced.direction, atol=1e-10)


@settings(max_examples=30)
@given(st.integers(2, 6), st.floats(0, 1), st.integers(0, 1000))
def test_the_cube_is_the_plain_chain(size, density, seed):
    rates = random_rates(size, density, seed)
    cube, plain = Cube(rates), PlainChain(rates)
    assert_allclose(cube.probability, plain.probability, atol=1e-11)
    assert_allclose(cube.current(cube.flow), plain.current(), atol=1e-11)
    assert_allclose(cube.vorticity(cube.flow), plain.vorticity(), atol=1e-11)
    first, second = [0], list(range(1, min(size, 3)))
    means = [np.dot(*plain.momentum_law(first, second, lag)) for lag in range(4)]
    assert_allclose(cube.angular_momentum(first, second, 3), means, atol=1e-11)


@settings(max_examples=25)
@given(st.sampled_from([3, 5, 7]), st.floats(0.01, 3), st.floats(0, 1), st.integers(0, 1000))
def test_closed_forms_are_the_plain_chain(size, ratio, asymmetry, seed):
    balanced = balanced_on(random_tournament(size, 0, seed, 0), ratio, asymmetry)
    plain, infected = PlainChain(balanced.rates()), Cube(balanced.rates()).infected
    assert_allclose(
        np.exp(balanced.log_state_probability)[infected.sum(axis=1)], plain.probability, atol=1e-12
    )
    assert_allclose(balanced.current(infected), plain.current(), atol=1e-12)
    assert_allclose(balanced.vorticity_amplitude() * balanced.direction, plain.vorticity(), atol=1e-12)
    order = np.random.default_rng(seed).permutation(size)
    first, second = order[: size // 3], order[size // 3 : size - seed % 2]
    assert_allclose(balanced.plane(first, second), plain.plane(first, second), atol=1e-12)


def test_the_empty_state_has_the_probability_of_eq_18():
    expected = np.exp(-1 / 0.02) / (2 * 0.02**80 * gammaincc(81, 1 / 0.02) * gamma(81))
    assert Balanced(81, 0.02).count_probability[0] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("ratio", [0, 1e-14, 1 / 2000, 1.6 / 2000, 1e9])
def test_closed_forms_do_not_overflow(ratio):
    balanced = balanced_on(circulant_tournament(2001), ratio, 1)
    assert balanced.count_probability.sum() == pytest.approx(1, abs=1e-9)
    assert balanced.count_probability[::2].sum() == pytest.approx(0.5, abs=1e-9)
    assert 0 <= balanced.vorticity_amplitude() < 1
    groups = np.arange(20), np.arange(20, 40)
    assert balanced.plane(*groups)[0].sum() == pytest.approx(1, abs=1e-9)
    assert np.isfinite(balanced.angular_momentum(*groups, np.array([0, 1, 1000, 10**6]))).all()


def test_linear_noise_has_its_reference_values_and_is_the_matrix_exponential():
    balanced, lags = balanced_on(circulant_tournament(81), 0.02, 1), np.array([1, 10, 40, 100, 1000])
    curve = balanced.angular_momentum(np.arange(20), np.arange(20, 40), lags)
    assert_allclose(curve[:4], [0.0364, 0.287, 0.508, 0.222], rtol=2e-3)
    law, n = balanced.count_probability, np.arange(82)
    mean = law @ n
    for value, time in zip(curve, lags / (mean + 0.02 * mean * (81 - mean)), strict=True):
        grown = expm((1 - mean / 81) * 0.02 * balanced.direction.T * time)
        turned = grown[20:40, :20].sum() - grown[:20, 20:40].sum()
        expected = law @ (n * (81 - n)) / (81 * 80) * np.exp(-(1 + 0.02 * mean) * time) * turned
        assert value == pytest.approx(expected, abs=1e-11)


def test_the_balanced_form_is_recognised_only_where_it_holds():
    rates = balanced_on(circulant_tournament(5), 0.3, 0.4).rates()
    found = Balanced.of_rates(rates)
    assert (found.ratio, found.asymmetry) == pytest.approx((0.3, 0.4))
    assert Balanced.of_rates(np.triu(np.ones((5, 5)), 1)) is None
    rates[0, 1] += 1e-6
    assert Balanced.of_rates(rates) is None


@pytest.mark.parametrize("ratio", [1e-6, 0.1, 1e6])
def test_thirteen_nodes_keep_the_relative_precision_of_rare_states(ratio):
    balanced = balanced_on(random_tournament(13, 0, 1, 0), ratio, 1)
    cube = Cube(balanced.rates())
    assert_allclose(
        np.log(cube.probability), balanced.log_state_probability[cube.infected.sum(axis=1)], atol=1e-9
    )


@pytest.mark.parametrize("link", [1e-1, 1e-9, 1e-20])
def test_sweeps_agree_with_elimination_or_give_way_to_it(link, monkeypatch):
    """Two long-lived cliques, which the chain seldom passes between."""
    rates = block_diag(1e6 * (1 - np.eye(4)), 2e6 * (1 - np.eye(4)))
    rates[0, 4] = rates[5, 1] = link
    eliminated = Cube(rates).probability
    monkeypatch.setattr(levels, "WIDEST_TO_ELIMINATE", 0)
    monkeypatch.setattr(levels, "MAX_SWEEPS", 200)
    cube = Cube(rates)
    assert_allclose(cube.probability, eliminated, rtol=1e-8)
    assert_allclose(cube.reverse(cube.flow).sum(axis=1), cube.probability, rtol=1e-8)


def test_kolmogorov_and_entropy_tell_equilibrium_from_its_absence():
    even, driven, one_way = (Cube(balanced_on(circulant_tournament(5), 0.4, s).rates()) for s in (0, 0.5, 1))
    assert not even.loop_affinity().any()
    assert even.entropy_production(even.flow) == pytest.approx(0, abs=1e-14)
    plain = PlainChain(driven.rates)
    assert driven.entropy_production(driven.flow) == pytest.approx(plain.entropy_production(), rel=1e-10)
    loops = [[s, s + 1, s + 3, s + 2, s] for s in range(0, 32, 4)]
    ratios = [
        np.prod(plain.matrix[loop[:-1], loop[1:]] / plain.matrix[loop[1:], loop[:-1]]) for loop in loops
    ]
    assert driven.loop_affinity()[0, 1] == pytest.approx(np.abs(np.log(ratios)).max())
    assert one_way.entropy_production(one_way.flow) == one_way.loop_affinity().max() == np.inf
