"""The two ways to draw steps. Each keeps its own part of a chain's state, which begins with nobody ill."""

import math

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.ness.spec import Ness
from epirun.kernels.jump_chain import step_on_network, step_on_tournament
from epirun.networks.network import Network
from epirun.networks.tournament import links_of

SLICE_STEPS = 1 << 19
SLICE_UPDATES = 50_000_000


class WellMixed:
    """On a tournament or a complete graph."""

    slice_steps = SLICE_STEPS

    def __init__(self, spec: Ness, network: Network) -> None:
        self.size, self.asymmetry = network.size, float(spec.model.asymmetry or 0)
        links = links_of(network) if self.asymmetry else np.zeros((0, 0), bool)
        self.links = np.packbits(links, axis=1, bitorder="little")
        self.recovers = 1 / (1 + spec.ratio * np.arange(self.size, -1, -1))
        self.recovers[0] = 0

    def start(self) -> Arrays:
        return {"order": np.arange(self.size, dtype=np.int32), "count": np.zeros(1, np.int64)}

    def infected(self, state: Arrays) -> Array:
        return state["order"][: state["count"][0]].copy()

    def step(self, state: Arrays, moves: Array) -> None:
        chain = (state["order"], state["count"], state["rng"])
        step_on_tournament(self.links, self.asymmetry, self.recovers, *chain, moves)


class OnArcs:
    """On any network."""

    def __init__(self, spec: Ness, network: Network) -> None:
        self.network, self.ratio = network, spec.ratio
        self.leaves = 1 << (network.size - 1).bit_length()
        busiest = np.diff(network.arcs.start).max() + 1
        updates = min(busiest * math.log2(2 * self.leaves), 2 * self.leaves)  # in one step, at most
        self.slice_steps = int(min(SLICE_UPDATES // updates, SLICE_STEPS))

    def start(self) -> Arrays:
        size = self.network.size
        return {
            "infected": np.zeros(size, bool),
            "contacts": np.zeros(size, np.int32),
            "pressure": np.zeros(size),
            "tree": np.zeros(2 * self.leaves),
        }

    def infected(self, state: Arrays) -> Array:
        return np.flatnonzero(state["infected"])

    def step(self, state: Arrays, moves: Array) -> None:
        chain = (state["infected"], state["contacts"], state["pressure"], state["tree"], state["rng"])
        step_on_network(self.network.arcs, self.ratio, *chain, moves)


def choose_dynamics(spec: Ness, network: Network) -> WellMixed | OnArcs:
    well_mixed = spec.network.kind == "tournament" or network.is_complete
    return (WellMixed if well_mixed else OnArcs)(spec, network)
