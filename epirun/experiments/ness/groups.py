"""The macroscopic result: two groups' counts, their currents, and their angular momentum."""

import numpy as np

from epirun.arrays import Array
from epirun.experiments.ness.spec import MAX_PLANE, Ness
from epirun.experiments.ness.tallies import FIRST_DOWN, FIRST_UP, SECOND_DOWN, SECOND_UP, Chains
from epirun.stats.jackknife import jackknife
from epirun.store.output import Output
from epirun.theory.balanced import Balanced
from epirun.theory.cube import Cube

LONGEST_EXACT_LAG = 2000

_PLANE = ("count_1", "count_2")
_IN_THE_PLANE = {
    "joint_probability": "share of the steps with these counts",
    "joint_current_1": "net current per step toward count_1 + 1",
    "joint_current_2": "net current per step toward count_2 + 1",
}
_MOMENTS = {
    "mean": "mean",
    "deviation": "standard deviation",
    "skewness": "skewness",
    "kurtosis": "excess kurtosis",
}


def add_groups(
    output: Output, spec: Ness, chains: Chains, balanced: Balanced | None, cube: Cube | None
) -> None:
    (first, second), lags = spec.group_nodes(), np.array(spec.lags)
    plane = None
    if cube:
        plane = _solved_plane(cube, first, second)
    elif balanced and spec.has_plane:
        plane = np.array(balanced.plane(first, second))
    if spec.has_plane:
        _add_plane(output, chains, (len(first) + 1, len(second) + 1), plane)
    else:
        output.notes.append(f"the joint law is left out, as the groups' sizes multiply to over {MAX_PLANE}")

    curve, error = chains.per_step("momentum_sums")
    output.add("lag", lags, "lag", "t, in steps")
    output.add("angular_momentum", curve, "lag", "⟨n₁(0) n₂(t) − n₂(0) n₁(t)⟩", error)
    if balanced:
        theory = balanced.angular_momentum(first, second, lags)
        output.add("angular_momentum_theory", theory, "lag", "its linear-noise approximation")
    known = np.zeros(0)
    if cube:
        known = cube.angular_momentum(first, second, lags[lags <= LONGEST_EXACT_LAG].max(initial=0))
    elif plane is not None:
        n1, n2 = np.indices(plane.shape[1:])
        known = np.array([0, np.sum(n1 * plane[2] - n2 * plane[1])])
    if lags[0] < len(known):
        exact = np.append(known, np.nan)[np.minimum(lags, len(known))]
        output.add("angular_momentum_exact", exact, "lag", "its exact value; NaN where that is not known")
    top, show = np.argmax(np.abs(curve)), not spec.histogram_lags
    output.scalar("peak_lag", lags[top], "the lag of the largest |angular_momentum|", show=show)
    output.scalar("peak_angular_momentum", curve[top], "its value there", error[top], show=show)
    if spec.histogram_lags:
        _add_distributions(output, chains, spec.histogram_lags, len(first) * len(second))


def _solved_plane(cube: Cube, first: Array, second: Array) -> Array:
    current, plane = cube.current(cube.flow), np.zeros((3, len(first) + 1, len(second) + 1))
    by_state = (cube.probability, current[:, first].sum(axis=1), current[:, second].sum(axis=1))
    for layer, values in zip(plane, by_state, strict=True):
        np.add.at(layer, (cube.count_in(first), cube.count_in(second)), values)
    return plane


def _add_plane(output: Output, chains: Chains, shape: tuple[int, int], exact: Array | None) -> None:
    def law_and_currents(tally: Array) -> Array:
        exits, plane = tally.reshape(*shape, -1), np.zeros((3, *shape))
        plane[0] = np.einsum("xyw->xy", exits)
        plane[1, :-1] = exits[:-1, :, FIRST_UP] - exits[1:, :, FIRST_DOWN]
        plane[2, :, :-1] = exits[:, :-1, SECOND_UP] - exits[:, 1:, SECOND_DOWN]
        return plane

    values, errors = chains.share("plane", law_and_currents)
    errors[1, -1] = errors[2, :, -1] = 0
    for group, (name, length) in enumerate(zip(_PLANE, shape, strict=True), 1):
        output.add(name, np.arange(length), name, f"the number infected in group {group}")
    for layer, (name, meaning) in enumerate(_IN_THE_PLANE.items()):
        output.add(name, values[layer], _PLANE, meaning, errors[layer])
        if exact is not None:
            output.add(f"{name}_exact", exact[layer], _PLANE, "its exact value")


def _add_distributions(output: Output, chains: Chains, lags: list[int], largest: int) -> None:
    momenta = np.arange(-largest, largest + 1)
    laws, asymmetries = [], []
    for lag in lags:
        name = f"momenta_{lag}"
        laws.append(chains.share(name))
        asymmetries.append(_asymmetry(chains, name, laws[-1][0]))
        seen = np.flatnonzero(laws[-1][0])
        powers = np.vander((momenta[seen] - laws[-1][0] @ momenta), 5, increasing=True)
        sums = np.array([chains.tally(chain, name)[seen] @ powers for chain in range(len(chains.steps))])
        values, errors = jackknife(sums, _moments)
        values[0] += laws[-1][0] @ momenta
        for (moment, meaning), value, error in zip(_MOMENTS.items(), values, errors, strict=True):
            output.scalar(
                f"L{lag}_{moment}", value, f"{meaning} of L at lag {lag}", error, show=lag == lags[0]
            )

    reach = max(np.abs(momenta[law > 0]).max() for law, _ in laws)
    kept, axes = np.abs(momenta) <= reach, ("distribution_lag", "momentum")
    output.add("distribution_lag", lags, "distribution_lag", "t, in steps")
    output.add("momentum", momenta[kept], "momentum", "a value of L = n₁(0) n₂(t) − n₂(0) n₁(t)")
    for name, estimates, meaning in (
        ("momentum_probability", laws, "p(L)"),
        ("momentum_asymmetry", asymmetries, "[p(L) − p(−L)] / [p(L) + p(−L)]; NaN where neither was seen"),
    ):
        values, errors = np.array([(value[kept], error[kept]) for value, error in estimates]).swapaxes(0, 1)
        output.add(name, values, axes, meaning, errors)


def _asymmetry(chains: Chains, name: str, law: Array) -> tuple[Array, Array]:
    """The error is that of the ratio's numerator less the ratio times its denominator."""
    both = np.where(law + law[::-1] > 0, law + law[::-1], np.nan)
    ratio = (law - law[::-1]) / both
    _, error = chains.share(name, lambda counts: counts - counts[::-1] - ratio * (counts + counts[::-1]))
    error[len(law) // 2] = 0
    return ratio, error / both


def _moments(power_sums: Array) -> Array:
    m1, m2, m3, m4 = power_sums[1:] / power_sums[0]
    variance = max(m2 - m1**2, 0)
    third, fourth = m3 - 3 * m1 * m2 + 2 * m1**3, m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
    shape = (third / variance**1.5, fourth / variance**2 - 3) if variance else (np.nan, np.nan)
    return np.array([m1, np.sqrt(variance), *shape])
