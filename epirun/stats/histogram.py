"""Samples kept as counts of their distinct values, and their statistics with standard errors."""

import math
from typing import NamedTuple, Self

import numpy as np

from epirun.arrays import Array

Estimate = tuple[float, float]  # a value and its standard error


class Histogram(NamedTuple):
    values: Array  # rising
    counts: Array

    @classmethod
    def of(cls, values: Array, counts: Array | None = None) -> Self:
        distinct, position = np.unique(values, return_inverse=True)
        return cls(distinct, np.bincount(position, counts, len(distinct)).astype(np.int64))

    @classmethod
    def pooled(cls, *parts: "Histogram") -> Self:
        return cls.of(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    def where(self, kept: Array) -> "Histogram":
        return Histogram(self.values[kept], self.counts[kept])

    def dense(self, length: int) -> Array:
        """The counts of 0…length−1."""
        return np.bincount(self.values.astype(np.int64), self.counts, length).astype(np.int64)

    def mean_and_variance(self) -> tuple[Estimate, Estimate]:
        shares = self.counts / max(self.total, 1)
        origin = shares @ self.values
        sums = np.array([self.counts @ (self.values - origin) ** k for k in range(1, 5)])
        (mean, mean_error), (variance, variance_error) = mean_and_variance(sums, self.total)
        return (float(origin + mean), float(mean_error)), (float(variance), float(variance_error))

    def quantile(self, share: float) -> Estimate:
        """The least value that this share of the sample does not exceed. NaN if it may be infinite.

        The error is the bootstrap's, in closed form (Maritz and Jarrett 1978).
        """
        from scipy.special import betainc

        total, below = self.total, np.cumsum(self.counts)
        if not total:
            return math.nan, math.nan
        rank = max(1, math.ceil(round(share * total, 6)))
        value = self.values[np.searchsorted(below, rank)]
        chances = np.diff(betainc(rank, total - rank + 1, below / total), prepend=0)
        finite = np.isfinite(self.values)
        if not np.isfinite(value) or total < 2 or chances[~finite].sum() > 0.01:
            return float(value) if np.isfinite(value) else math.nan, math.nan
        gaps, chances = self.values[finite] - value, chances[finite]
        return float(value), math.sqrt(max(0.0, chances @ gaps**2 - (chances @ gaps) ** 2))

    def resampled(self, rng: np.random.Generator) -> "Histogram":
        return Histogram(self.values, rng.multinomial(self.total, self.counts / self.total))


def mean_and_variance(sums: Array, count: int) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """From the sums of the first four powers, along axis 0. What too few values cannot tell is NaN."""
    n = np.float64(count)
    with np.errstate(divide="ignore", invalid="ignore"):
        m1, m2, m3, m4 = sums / n
        spread = np.maximum(m2 - m1**2, 0)
        fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        variance = spread * n / (n - 1)
        variance_error = np.sqrt(np.maximum(fourth - variance**2 * (n - 3) / (n - 1), 0) / n)
        return (m1, np.sqrt(variance / n)), (variance, variance_error)


def share_of(hits: Array | int, total: int) -> tuple[Array, Array]:
    """A share and its error, which is Wilson's and so stays above zero at 0 and 1."""
    share = np.asarray(hits) / total
    return share, np.sqrt(share * (1 - share) * total + 0.25) / (total + 1)


def round_to_bits(values: Array, bits: int) -> Array:
    """Keep this many significant bits, which bounds the number of distinct values."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**bits), exponent - bits)
