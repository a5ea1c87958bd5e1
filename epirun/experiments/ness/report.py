"""The result of a point: what was measured, beside what is known exactly."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from epirun.arrays import Array
from epirun.experiments.ness.groups import add_groups
from epirun.experiments.ness.spec import MAX_CUBE_NODES, Ness
from epirun.experiments.ness.states import add_states
from epirun.experiments.ness.tallies import Chains
from epirun.networks.network import Network
from epirun.networks.tournament import links_of
from epirun.store.output import Output
from epirun.theory.balanced import Balanced
from epirun.theory.cube import Cube

DRIFT_ERRORS = 4.5  # by chance, once in 30,000 points


def report(spec: Ness, chains: Chains) -> Output:
    network, output = spec.network.build(), Output()
    balanced, cube = _closed_forms(spec, network), None
    if network.size <= MAX_CUBE_NODES:
        cube = Cube(
            balanced.rates() if balanced and spec.model.asymmetry is not None else _rates(spec, network)
        )
    _add_counts(output, chains, balanced, cube)
    if cube:
        add_states(output, chains, balanced, cube, [network.label(u) for u in range(network.size)])
    if balanced and balanced.direction is not None:
        output.scalar("vorticity_amplitude_formula", balanced.vorticity_amplitude(), "ω̂ by Eq. 34")
    if spec.group_sizes:
        add_groups(output, spec, chains, balanced, cube)
    elif "lags" in spec.model_fields_set and spec.lags:
        output.notes.append("there is no angular momentum without two groups; add groups")
    if _is_drifting(chains, network.size):
        output.notes.append("the prevalence still drifts, so this is not yet the steady state; raise burn_in")
    if not balanced and _falls_apart(network):
        output.notes.append(
            "not every node can reach every other, so some are infected only after an extinction; "
            "where extinctions are rare, a chain stays in the part that it began in"
        )
    return output


def _closed_forms(spec: Ness, network: Network) -> Balanced | None:
    if spec.model.asymmetry is not None:
        links = links_of(network).view(np.int8)
        return Balanced(network.size, spec.ratio, spec.model.asymmetry, links - links.T)
    if network.is_complete:
        return Balanced(network.size, spec.ratio)
    links_all_pairs = 2 * network.arc_count >= network.size * (network.size - 1)
    return Balanced.of_rates(_rates(spec, network)) if links_all_pairs else None


def _rates(spec: Ness, network: Network) -> Array:
    return spec.ratio * _adjacency(network).toarray()


def _adjacency(network: Network) -> csr_array:
    return csr_array((network.weights(), network.arcs.target, network.arcs.start), (network.size,) * 2)


def _falls_apart(network: Network) -> bool:
    return connected_components(_adjacency(network), connection="strong")[0] > 1


def _add_counts(output: Output, chains: Chains, balanced: Balanced | None, cube: Cube | None) -> None:
    law, error = chains.share("counts", np.ravel)
    fractions = np.linspace(0, 1, len(law))
    output.add("count", np.arange(len(law)), "count", "a number of infected nodes")
    output.add("infected_count_probability", law, "count", "share of the steps with that many", error)
    mean, error = chains.per_step("counts", lambda counts: fractions @ counts.ravel())
    output.scalar("prevalence", mean, "mean fraction infected, per step", error, show=True)
    if cube:
        exact = np.bincount(cube.infected.sum(axis=1), cube.probability)
    elif balanced:
        exact = balanced.count_probability
    else:
        return
    output.add("infected_count_probability_exact", exact, "count", "its exact value")
    output.scalar("prevalence_exact", fractions @ exact, "its exact value")


def _is_drifting(chains: Chains, size: int) -> bool:
    """Whether the chains agree that more are infected in one half of their steps than in the other."""
    changes = []
    for chain, steps in enumerate(chains.steps):
        early, whole = (
            chains.tally(chain, "early_infected"),
            np.arange(size + 1) @ chains.tally(chain, "counts"),
        )
        changes.append(early - whole * (steps // 2) / steps)
    return bool(abs(np.mean(changes)) > DRIFT_ERRORS * np.std(changes, ddof=1) / np.sqrt(len(changes)))
