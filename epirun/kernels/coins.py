"""Words of 64 independent coins, each 1 with exactly a given probability."""

import math
from typing import NamedTuple

import numpy as np

from epirun.arrays import Array
from epirun.kernels.jit import inline, routine
from epirun.kernels.random import U64, bits, exponential, hazard, sfc64

POOL = 256
_DIGITS = 8
ALL = U64(2**64 - 1)


class Coins(NamedTuple):
    """A pool of words, refilled by POOL generators side by side, which the compiler turns into SIMD."""

    words: Array  # uint64[POOL]
    state: Array  # uint64[3 × POOL + 1]: the generators' a, b and c, and their common counter


def new_coins() -> Coins:
    return Coins(np.zeros(POOL, U64), np.zeros(3 * POOL + 1, U64))


@routine
def seed_coins(coins: Coins, rng: Array) -> None:
    for i in range(len(coins.state)):
        coins.state[i] = bits(rng)


@routine
def refill(coins: Coins, probability: float, rng: Array) -> None:
    """The leading binary digits of the probability are met by logic, and the rest by a few more ones."""
    words, state = coins
    leading = min(int(probability * 2**_DIGITS), 2**_DIGITS - 1)
    counter = state[3 * POOL]
    for i in range(POOL):
        a, b, c, word = state[i], state[POOL + i], state[2 * POOL + i], U64(0)
        for digit in range(_DIGITS):
            # With a fair coin, `or` turns p into (1 + p)/2, and `and` into p/2.
            fair, a, b, c = sfc64(a, b, c, counter + U64(digit))
            word = (word & fair) | ((word | fair) & U64(-((leading >> digit) & 1)))
        state[i], state[POOL + i], state[2 * POOL + i] = a, b, c
        words[i] = ALL if probability == 1 else word
    state[3 * POOL] = counter + U64(_DIGITS)

    met = leading / 2**_DIGITS
    if met < probability < 1:
        gap = 1 / hazard((probability - met) / (1 - met))
        position = np.floor(exponential(rng) * gap)
        while position < 64 * POOL:
            coin = U64(np.int64(position))
            words[coin >> U64(6)] |= U64(1) << (coin & U64(63))
            position += 1 + np.floor(exponential(rng) * gap)


@inline
def toss(probability: float, wanted: np.uint64, rng: Array) -> np.uint64:
    """Coins in the wanted places only: compare a uniform number with the probability, digit by digit."""
    ones = U64(0)
    while wanted and probability:
        probability *= 2
        digit = min(math.floor(probability), 1)
        probability -= digit
        decided = wanted & bits(rng)
        ones |= decided & U64(-digit)
        wanted ^= decided
    return ones
