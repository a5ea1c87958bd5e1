"""A spec's model and start, as the kernels take them."""

import numpy as np

from epirun.arrays import Array
from epirun.kernels.runs import Outbreak
from epirun.networks.network import Network
from epirun.networks.placement import best_connected, cluster
from epirun.spec.hashing import stream_key
from epirun.spec.outbreak import OutbreakSpec
from epirun.spec.selection import Selection


def outbreak_on(
    network: Network, spec: OutbreakSpec, index: int = 0, dt: float = 1.0, t_max: float | None = None
) -> Outbreak:
    """`index` counts the networks, where each run has its own."""
    infected = _named(network, spec.initial) if spec.initial else np.zeros(1, np.int32)
    immune = _named(network, spec.immune)
    if spec.immune and spec.immune.placement == "degree":
        immune = best_connected(network, spec.immune.size, infected)
    if spec.initial and spec.initial.placement == "cluster":
        rng = np.random.default_rng(stream_key("cluster", spec.seed, index))
        infected = cluster(network, spec.initial.size, immune, rng)
    return Outbreak(
        size=network.size,
        discrete=spec.model.discrete,
        infection=float(spec.edge_infection),
        recovery=float(spec.model.recovery),
        infected=infected,
        random_infected=spec.initial_count - len(infected),
        immune=immune,
        random_immune=(spec.immune.size if spec.immune else 0) - len(immune),
        dt=float(dt),
        t_max=float(t_max or np.inf),
        key=spec.dynamics_key(),
    )


def _named(network: Network, selection: Selection | None) -> Array:
    labels = selection.nodes if selection else None
    return np.array([network.find(label) for label in labels or ()], np.int32)
