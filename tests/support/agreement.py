"""Statistical assertions. Each would fail a correct program about once in 10,000 seeds."""

import numpy as np
from scipy import stats

FALSE_ALARM = 1e-4


def law_p_value(counts, probabilities):
    """Pearson's test of a histogram, with the rare bins pooled. An impossible outcome gives 0."""
    counts, probabilities = np.ravel(counts), np.ravel(probabilities)
    if counts[probabilities <= 0].any():
        return 0.0
    expected = probabilities * counts.sum()
    order = np.argsort(expected)
    rare = max(np.searchsorted(np.cumsum(expected[order]), 10) + 1, (expected < 10).sum())
    seen, due = (np.append(x[order[rare:]], x[order[:rare]].sum()) for x in (counts, expected))
    return stats.chi2.sf(((seen - due) ** 2 / due).sum(), len(due) - 1) if len(due) > 1 else 1.0


def assert_same_law(counts, probabilities):
    assert law_p_value(counts, probabilities) > FALSE_ALARM


def assert_within_errors(measured, errors, exact, degrees_of_freedom=np.inf, slack=1e-12):
    """No value is further off than chance allows among so many (Bonferroni)."""
    gaps = np.abs(np.asarray(measured) - exact)
    limit = stats.t.isf(FALSE_ALARM / 2 / gaps.size, degrees_of_freedom)
    np.testing.assert_array_less(gaps, limit * np.asarray(errors) + slack)


def assert_coverage(measured, errors, exact, degrees_of_freedom=np.inf):
    """Independent estimates lie within one and two errors of the truth as often as they should."""
    scores = np.abs(np.asarray(measured) - exact) / errors
    for width in (1, 2):
        claimed = 1 - 2 * stats.t.sf(width, degrees_of_freedom)
        covered = int((scores <= width).sum())
        assert stats.binomtest(covered, scores.size, claimed).pvalue > FALSE_ALARM, (
            width,
            covered,
            scores.size,
        )
