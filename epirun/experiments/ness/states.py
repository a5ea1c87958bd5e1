"""The microscopic result on a small network: every state, and the current on every edge between them."""

import numpy as np

from epirun.experiments.ness.tallies import Chains
from epirun.store.output import Output
from epirun.theory.balanced import Balanced
from epirun.theory.cube import Cube

_EDGES, _PAIRS = ("state", "node"), ("node", "other_node")
_SOLVED = "its value in the solved master equation"


def add_states(
    output: Output, chains: Chains, balanced: Balanced | None, cube: Cube, labels: list[str]
) -> None:
    output.add("state", np.arange(2**cube.size), "state", "bit i is set if node i is infected")
    output.add("node_label", labels, "node", "the label of each node")
    output.add("rate", cube.rates, _PAIRS, "at which node infects other_node, over that of recovery")

    law, error = chains.share("cube", lambda flow: flow.sum(axis=1))
    output.add("state_probability", law, "state", "share of the steps that begin in the state", error)
    output.add("state_probability_exact", cube.probability, "state", _SOLVED)

    current, error = chains.share("cube", cube.current)
    meaning = "net current per step, from the state to the one with the node infected too"
    output.add("current", current, _EDGES, meaning, error * ~cube.infected)
    output.add("current_exact", cube.current(cube.flow), _EDGES, _SOLVED)

    vorticity, error = chains.share("cube", cube.vorticity)
    meaning = "current around SS → IS → II → SI of (node, other_node), summed over the other nodes' states"
    output.add("vorticity", vorticity, _PAIRS, meaning, error * (1 - np.eye(cube.size)))
    output.add("vorticity_exact", cube.vorticity(cube.flow), _PAIRS, _SOLVED)

    if balanced:
        by_count = np.exp(balanced.log_state_probability)
        output.add("state_probability_formula", by_count[cube.infected.sum(axis=1)], "state", "by Eq. 14")
        output.add("current_formula", balanced.current(cube.infected), _EDGES, "by Eq. 30")
        formula = np.zeros_like(vorticity)
        if balanced.direction is not None:
            formula = balanced.vorticity_amplitude() * balanced.direction
            share = balanced.direction / np.square(balanced.direction).sum()
            amplitude, error = chains.per_step("cube", lambda flow: np.sum(share * cube.vorticity(flow)))
            output.scalar(
                "vorticity_amplitude", amplitude, "ω̂: mean vorticity along a link", error, show=True
            )
            output.scalar("vorticity_amplitude_exact", np.sum(share * cube.vorticity(cube.flow)), _SOLVED)
        output.add("vorticity_formula", formula, _PAIRS, "by Eqs. 33 and 34")
    _add_irreversibility(output, chains, cube)


def _add_irreversibility(output: Output, chains: Chains, cube: Cube) -> None:
    loops, one_way = cube.loop_affinity(), int(np.isinf(cube.affinity).sum())
    reversible = not (one_way or loops.any())
    output.add("loop_affinity", loops, _PAIRS, "largest |ln| of a loop's chance over that of its reverse")
    output.scalar("one_way_transitions", one_way, "transitions that occur and have no reverse")
    output.scalar("detailed_balance", reversible, "whether Kolmogorov's criterion holds", show=True)
    if one_way:
        rate, error = np.array([np.inf, np.nan])
        output.notes.append("the entropy production is infinite, as some transitions have no reverse")
    else:
        rate, error = chains.per_step("cube", lambda flow: np.array(cube.entropy_production(flow)))
    output.scalar("entropy_production", rate, "entropy produced per step, in nats", error, show=True)
    output.scalar(
        "entropy_production_exact", 0.0 if reversible else cube.entropy_production(cube.flow), _SOLVED
    )
