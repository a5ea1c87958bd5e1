import numba
import numpy as np
import pytest
from scipy import stats
from support.agreement import FALSE_ALARM, assert_same_law, law_p_value

from epirun.kernels import coins, random
from epirun.kernels.geometric import NEVER, geometric, geometric_law

DRAWS = 1_000_000


@numba.njit
def draws(kind, count, rng, n=0, p=0.0):
    values = np.empty(count)
    for i in range(count):
        if kind == 0:
            values[i] = random.uniform(rng)
        elif kind == 1:
            values[i] = random.exponential(rng)
        elif kind == 2:
            values[i] = random.below(rng, n)
        else:
            values[i] = random.binomial(rng, n, p)
    return values


@numba.njit
def geometric_draws(rng, law):
    return np.array([geometric(rng, law) for _ in range(DRAWS)])


def test_the_generator_is_numpys_sfc64():
    rng, twin = random.new_stream(5, 7), np.random.SFC64()
    twin.state = {**twin.state, "state": {"state": rng.copy()}}
    assert np.array_equal(draws(0, 100, rng, 0, 0.0), np.random.Generator(twin).random(100))


def test_neighbouring_streams_are_unrelated():
    firsts = np.array(
        [[draws(0, 1, random.new_stream(key, i), 0, 0.0)[0] for i in range(5000)] for key in (0, 1)]
    )
    for a, b in ((firsts[0], firsts[1]), (firsts[0, 1:], firsts[0, :-1])):
        assert_same_law(np.histogram2d(a, b, 8, [[0, 1], [0, 1]])[0], np.full(64, 1 / 64))


def test_exponential_is_right_into_its_tail():
    edges = np.append(np.linspace(0, 12, 600), np.inf)
    values = draws(1, 5 * DRAWS, random.new_stream(1, 0), 0, 0.0)
    assert_same_law(np.histogram(values, edges)[0], -np.diff(np.exp(-edges)))


def test_below_has_no_bias_at_large_n():
    values = draws(2, DRAWS, random.new_stream(2, 0), 3 * 2**30, 0.0).astype(np.int64)
    assert_same_law(np.bincount(values % 3), np.full(3, 1 / 3))


@pytest.mark.parametrize(
    ("n", "p"), [(0, 0.5), (7, 0), (7, 1), (30, 0.2), (20, 0.5), (400, 0.93), (10**6, 0.01)]
)
def test_binomial(n, p):
    values = draws(3, DRAWS, random.new_stream(3, n), n, float(p)).astype(int)
    assert_same_law(np.bincount(values, minlength=n + 1), stats.binom.pmf(np.arange(n + 1), n, p))


@pytest.mark.parametrize("p", [1, 0.9, 0.1763, 1e-3])
def test_geometric(p):
    counts = np.bincount(geometric_draws(random.new_stream(4, 0), geometric_law(p)), minlength=50_000)
    assert_same_law(counts, stats.geom.pmf(np.arange(50_000), p))


def test_a_rounded_probability_would_be_noticed():
    counts = np.bincount(geometric_draws(random.new_stream(4, 0), geometric_law(0.1763)), minlength=500)
    assert law_p_value(counts, stats.geom.pmf(np.arange(500), 0.18)) < FALSE_ALARM


def test_what_cannot_happen_never_does():
    assert set(geometric_draws(random.new_stream(4, 0), geometric_law(0.0))) == {NEVER}


@pytest.mark.parametrize("p", [0.0, 1e-5, 0.05, 0.5, 0.7777, 0.9999, 1.0])
def test_coins_are_independent_and_exact(p):
    rng, pool, words = random.new_stream(6, 0), coins.new_coins(), []
    coins.seed_coins(pool, rng)
    for _ in range(1000):
        coins.refill(pool, p, rng)
        words.append(pool.words.copy())
    tosses = np.unpackbits(np.array(words).view(np.uint8)).reshape(1000, coins.POOL, 64)
    for axis in (1, 2):
        n = tosses.shape[axis]
        assert_same_law(
            np.bincount(tosses.sum(axis, int).ravel(), minlength=n + 1), stats.binom.pmf(range(n + 1), n, p)
        )
