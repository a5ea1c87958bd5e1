"""The definitions of López-Pintado et al., pair by pair and in exact fractions."""

from fractions import Fraction
from itertools import combinations
from math import ceil

import numpy as np


def bands(curves):
    return [(np.minimum(a, b), np.maximum(a, b)) for a, b in combinations(curves, 2)]


def depth_of(curve, curves):
    inside = [int(((low <= curve) & (curve <= high)).sum()) for low, high in bands(curves)]
    return Fraction(sum(inside), len(inside) * len(curve))


def ranked(curves):
    """The curves and their depths, the deepest first."""
    depths = [depth_of(curve, curves) for curve in curves]
    order = sorted(range(len(curves)), key=lambda i: -depths[i])
    return curves[order], [depths[i] for i in order]


def acr(ordered, share):
    central = ordered[: ceil(len(ordered) * share)]
    return (central.max(axis=0) - central.min(axis=0)).mean()


def wacr(curves, regions, stop=None):
    (ordered, depths), size = ranked(curves), len(curves)
    total = 0
    for j in range(1, regions + 1):
        group = depths[ceil(Fraction(size * (j - 1), regions)) : ceil(Fraction(size * j, regions))]
        total += sum(group) / sum(depths) * acr(ordered[:, :stop], Fraction(j, regions))
    return total
