"""The choice of a kernel for a model and a network, behind one interface."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from epirun.kernels.geometric import geometric_law, longest_draw
from epirun.kernels.runs import Flight, Outbreak, Runs
from epirun.networks.network import Network
from epirun.networks.small_world import never_connected
from epirun.spec.network import SmallWorld

SLICE_EVENTS = 10_000_000


@dataclass(frozen=True)
class Engine:
    """`advance(first, runs, flight, scratch)` goes on with a block of runs for a moment."""

    advance: Callable[[int, Runs, Flight, Any], None]
    new_scratch: Callable[[], tuple[Any, ...]] = tuple  # the arrays that hold a paused run


def choose_engine(outbreak: Outbreak, network: Network, sis: bool, lanes: int = 1) -> Engine:
    if network.is_complete:
        return _well_mixed(outbreak, sis)
    if sis:
        return _sis_lanes(outbreak, network, lanes) if outbreak.discrete else _sis_events(outbreak, network)
    return sir_buckets(outbreak, network) or _sir_heap(outbreak, network)


def _well_mixed(outbreak: Outbreak, sis: bool) -> Engine:
    from epirun.kernels.well_mixed import simulate

    return Engine(lambda first, runs, flight, _: simulate(outbreak, sis, first, runs, flight, SLICE_EVENTS))


def _sis_lanes(outbreak: Outbreak, network: Network, width: int) -> Engine:
    from epirun.kernels.sis_lanes import Lanes, new_lanes, simulate

    arcs = network.arcs
    with np.errstate(divide="ignore"):
        chance = -np.expm1(arcs.weight * np.log1p(-outbreak.infection))

    def advance(first: int, runs: Runs, flight: Flight, scratch: Any) -> None:
        simulate(outbreak, arcs, chance, width, first, runs, flight, Lanes(*scratch), SLICE_EVENTS)

    return Engine(advance, lambda: new_lanes(network.size))


def _sis_events(outbreak: Outbreak, network: Network) -> Engine:
    from epirun.kernels.sis_events import Infected, nobody_infected, rate_classes, simulate

    classes = rate_classes(network.arcs, outbreak.infection, outbreak.recovery)

    def advance(first: int, runs: Runs, flight: Flight, scratch: Any) -> None:
        simulate(outbreak, network.arcs, classes, first, runs, flight, Infected(*scratch), SLICE_EVENTS // 4)

    return Engine(advance, lambda: nobody_infected(classes))


def sir_buckets(outbreak: Outbreak, network: Network, redrawn: SmallWorld | None = None) -> Engine | None:
    """The fastest SIR kernel, where it applies. It can draw a small world for each run by itself."""
    from epirun.kernels.sir_buckets import MAX_BUCKETS, simulate
    from epirun.kernels.small_world import new_ring

    if not outbreak.discrete or network.weighted:
        return None
    period, delay = geometric_law(outbreak.recovery), geometric_law(outbreak.infection)
    if longest_draw(period) + 1 > MAX_BUCKETS:
        return None
    buckets = 2 ** math.ceil(math.log2(longest_draw(period) + 1))

    def advance(first: int, runs: Runs, flight: Flight, _: Any) -> None:
        ring, arcs = (
            new_ring(redrawn.n, redrawn.k, redrawn.p, redrawn.key) if redrawn else (None, network.arcs)
        )
        if not simulate(outbreak, arcs, ring, period, delay, buckets, first, runs):
            raise never_connected()
        flight.finished[0] = len(runs.length)

    return Engine(advance)


def _sir_heap(outbreak: Outbreak, network: Network) -> Engine:
    from epirun.kernels.sir_heap import simulate

    def advance(first: int, runs: Runs, flight: Flight, _: Any) -> None:
        simulate(outbreak, network.arcs, first, runs)
        flight.finished[0] = len(runs.length)

    return Engine(advance)
