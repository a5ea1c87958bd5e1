import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epirun.stats.steady_state import NOT_REACHED, steady_state

TIME = np.arange(3000.0)
RISE = 0.6 - 0.5 * np.exp(-TIME / 50)
SETTLED = 196  # ⌈50 ln(1 / 0.02)⌉


def noise(seed, memory=1):
    white = np.random.default_rng(seed).standard_normal(len(TIME) + memory - 1)
    return np.convolve(white, np.ones(memory), "valid") / np.sqrt(memory)


@pytest.mark.parametrize("window", [1, 3, 30, 300])
def test_an_exponential_settles_where_it_should_whatever_the_window(window):
    assert steady_state(RISE, window, 0.02) == (SETTLED, RISE[SETTLED:].mean())


@pytest.mark.parametrize("window", [15, 30, 60])
@pytest.mark.parametrize("threshold", [0.01, 0.02, 0.04])
def test_halving_or_doubling_a_default_moves_little(window, threshold):
    start, value = steady_state(RISE + 0.002 * noise(1, 10), window, threshold)
    assert start == pytest.approx(SETTLED, rel=0.25)
    assert value == pytest.approx(0.6, abs=1e-3)


@given(st.integers(SETTLED + 50, len(TIME) - 1), st.sampled_from([-0.5, 0.05, 100]))
def test_one_wild_step_moves_nothing(time, jump):
    assert steady_state(RISE + jump * (time == TIME), 30, 0.02).start == SETTLED


def test_slow_noise_above_the_threshold_does_not_delay_it():
    starts = [steady_state(RISE + 0.01 * noise(seed, 40), 30, 0.02).start for seed in range(100)]
    assert 80 < min(starts) <= max(starts) < SETTLED + 50


def test_crossing_the_level_on_the_way_is_not_arriving():
    dip = np.interp(TIME, [0, 4, 10, 600, 601], [1, 0.5, 0.485, 0.485, 0.5])
    assert steady_state(dip, 30, 0.02).start == 601


def test_a_second_wave_is_not_noise():
    assert steady_state(RISE + 0.1 * ((TIME >= 1000) & (TIME < 1100)), 30, 0.02).start == 1100


@pytest.mark.parametrize(
    "median",
    [
        TIME,
        TIME[:10],
        1 - np.exp(-TIME / 1500),
        TIME / 3000 + 0.03 * noise(2),
        np.where(TIME < 2900, 1.0, 2.0),
    ],
    ids=["line", "short line", "slow rise", "noisy line", "late jump"],
)
def test_a_curve_that_still_moves_has_not_reached_it(median):
    assert steady_state(median, max(3, len(median) // 100), 0.02) is NOT_REACHED


def test_a_median_that_ends_at_zero_has_the_value_zero():
    assert steady_state(np.maximum(100 - TIME, 0), 30, 0.02) == (98, 0)
    assert steady_state(np.maximum(2990 - TIME, 0), 30, 0.02).value == 0


def test_a_constant_is_steady_from_the_start():
    assert steady_state(np.full(5, 0.25), 3, 0.02) == (0, 0.25)
    assert steady_state(np.zeros(1), 3, 0.02) == (0, 0)


def test_a_median_of_counts_may_flicker_by_one():
    median = np.where((TIME > 2800) & (TIME < 2900), 8, np.minimum(TIME, 7))
    assert steady_state(median, 30, 0.02, resolution=1).start == 7
