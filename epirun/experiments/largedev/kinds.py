"""Two kinds of outbreak that share their values, and between which a walker seldom crosses.

A minor and a major outbreak can have the same peak. One that triggers a lockdown (major) and one that does
not (minor) can have the same final size. Each kind gets a ladder of its own. Plain runs give their shares.
"""

import numpy as np

from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains import Chain
from epirun.kernels.chains.rules import Split
from epirun.kernels.runs import Runs

PILOT_RUNS = 2000
LEAST_MAJOR_VALUE = 40  # below this, walkers cross well enough
_LEAST_SHARE = 0.005  # of the pilot, for a kind of outbreak to count
_SEPARATION = 0.85  # the share of the variance of the final size that lies between the two kinds
_RUNS_FOR_SHARES = 4  # times the usual plain runs, where they alone say how rarely a trigger is missed or met
_CORE = 0.6  # of half a major outbreak: the most nodes that hold half of its arcs, where there is a core
_LEAST_OF_A_KIND = 3  # runs, in a pilot that grows until it has so many, up to these limits
_MOST_RUNS, _MOST_ARCS_RUN = 64_000, 2.5e8


def tell_apart(chain: Chain, top: int) -> tuple[Split | None, int]:
    """The split that this chain needs, if any, and the typical major value. It adjusts the chain too."""
    arena, observable = chain.arena, chain.arena.spec.observable
    if observable == "final_size" and chain.tallies_flows:
        split, typical = split_by_trigger(arena, chain.triggering_peak, top)
        chain.runs_per_move *= _RUNS_FOR_SHARES if split else 1
        return split, typical
    pilot = arena.direct_runs("pilot", 0, PILOT_RUNS)
    if chain.is_triggered and pilot.peak_size.max() >= LEAST_MAJOR_VALUE:
        chain.race_from = pilot.peak_size.max()
    split, typical = find_split(pilot, observable)
    return allowing_for_a_core(split, arena) if split and chain.tallies_flows else split, typical


def split_by_trigger(arena: Arena, level: int, top: int) -> tuple[Split | None, int]:
    """For the final size, if plain runs show peaks on both sides of the level; and the typical major size."""
    most = max(min(_MOST_RUNS, _MOST_ARCS_RUN / len(arena.source)), PILOT_RUNS)
    triggered, others = [], 0
    for first in range(0, int(most) * (level >= LEAST_MAJOR_VALUE), PILOT_RUNS):
        pilot = arena.direct_runs("pilot", first, PILOT_RUNS)
        triggered += pilot.final_size[pilot.peak_size >= level].tolist()
        others += int((pilot.peak_size < level).sum())
        if min(len(triggered), others) >= _LEAST_OF_A_KIND:
            return Split(level, top, level), int(np.median(triggered))
    return None, 0


def allowing_for_a_core(split: Split, arena: Arena) -> Split:
    """Lower the size that parts the kinds of peak, if far fewer nodes than that hold as many of the arcs.

    An outbreak that burns a dense core and nothing else would otherwise count as minor, beside those in the
    fringe, and no walker turns from the one into the other. Far lower, and large ones there would be major.
    """
    arcs = np.cumsum(np.sort(np.diff(arena.contacts.start))[::-1])
    core = int(np.searchsorted(arcs, arcs[min(2 * split.size, arena.size) - 1] / 2))
    if core > _CORE * split.size or not arena.counted.all():
        return split
    return split._replace(size=max((core + 3 * split.size) // 4, split.high + 1))


def find_split(pilot: Runs, observable: str) -> tuple[Split | None, int]:
    """Otsu's threshold, if the final size falls into two well-parted groups; and the typical major value."""
    sizes, values = np.sort(pilot.final_size), getattr(pilot, observable)
    below = np.arange(1, len(sizes))
    lower = np.cumsum(sizes)[:-1] / below
    upper = (sizes.sum() - lower * below) / below[::-1]
    between = below * below[::-1] * (upper - lower) ** 2 / len(sizes) ** 2
    best = int(np.argmax(between))
    if between[best] <= _SEPARATION * sizes.var() or min(best + 1, len(below) - best) < _LEAST_SHARE * len(
        sizes
    ):
        return None, 0
    size = int((lower[best] + upper[best]) / 2)
    minor, major = values[pilot.final_size < size], values[pilot.final_size >= size]
    if (typical := int(np.median(major))) < LEAST_MAJOR_VALUE:
        return None, 0
    if observable == "final_size":
        return Split(size, size - 1, size), typical
    # Peaks of both kinds may count from well among the minor ones to well below the major ones.
    high = min(2 * typical // 3, size - 1)
    low = max(min(int(minor.max()) // 2, high // 3), high // 8, int(minor.min()))
    return Split(low, high, size) if minor.max() < high else None, typical
