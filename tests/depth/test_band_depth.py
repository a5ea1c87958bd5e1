import doctest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support.bands import depth_of

import epirun
from epirun import InputError, band_depth
from epirun.stats import depth
from epirun.stats.central_regions import draw_subsamples

TIED = arrays(np.int64, st.tuples(st.integers(2, 9), st.integers(1, 7)), elements=st.integers(-1, 2))


def brute_force(curves):
    return [float(depth_of(curve, curves)) for curve in curves]


@given(TIED, st.sampled_from([1, 1.0, 0.1, 10**12]))
def test_equals_the_count_over_all_pairs(curves, scale):
    assert band_depth(curves * scale).tolist() == brute_force(curves)


def test_identical_curves_have_depth_one():
    assert epirun.band_depth(np.zeros((3, 5))).tolist() == [1, 1, 1]


def test_the_example_in_the_docstring():
    assert doctest.testmod(depth) == (0, 1)


@pytest.mark.parametrize(
    "levels",
    [
        np.array([-128, 0, 127], np.int8),
        np.array([False, True]),
        np.array([-(2**31), 0, 2**31 - 1], np.int32),
        np.array([-(2**63), 2**63 - 2, 2**63 - 1]),
        np.array([0, 1e-30, 1], np.float32),
        np.array([-np.inf, -0.0, 0.0, 1e308, np.inf]),
        np.array([1, 2.5, 3], object),
    ],
    ids=lambda levels: str(levels.dtype),
)
def test_extreme_values_keep_their_order(levels):
    picks = np.random.default_rng(1).integers(len(levels), size=(7, 12))
    assert band_depth(levels[picks]).tolist() == brute_force(levels[picks])


def test_blocks_that_are_counted_and_blocks_that_are_sorted_add_up(monkeypatch):
    monkeypatch.setattr(depth, "BLOCK_ENTRIES", 1)
    curves = np.random.default_rng(2).integers(4, size=(12, 70)).astype(float)
    curves[:, 20:40] /= 3
    curves[:, 60:] = 5
    assert band_depth(np.asfortranarray(curves)).tolist() == brute_force(curves)


@pytest.mark.parametrize("size", [8, 9, 14])
@pytest.mark.parametrize("scale", [1, 0.37])
def test_each_subsample_is_ranked_as_a_sample_of_its_own(size, scale):
    rng = np.random.default_rng(size)
    curves = scale * rng.integers(3, 12, size=(size, 30)).astype(float)
    curves[:, 0] = 7
    subsamples = draw_subsamples(size, seed=1)
    centres = depth.depth_and_median(curves, subsamples)
    for members, centre in zip([np.arange(size), *subsamples], centres, strict=True):
        assert centre.depth.tolist() == band_depth(curves[members]).tolist()
        np.testing.assert_allclose(centre.median, np.median(curves[members], axis=0), rtol=1e-15)


@pytest.mark.parametrize(
    ("curves", "message"),
    [
        ([[1, 2], [3, np.nan]], r"curves\[1, 1\] is missing"),
        ([[1, None], [3, 4]], r"curves\[0, 1\] is missing"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 2), "masked"),
        ([[1, 2], [3]], "one length"),
        ([["a"], ["b"]], "real numbers"),
        ([[1, 2, 3]], "two curves"),
        ([1, 2, 3], "two curves"),
        ([[], []], "two curves"),
    ],
)
def test_bad_tables_are_refused(curves, message):
    with pytest.raises(InputError, match=message):
        band_depth(curves)
