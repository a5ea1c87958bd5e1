"""The part of the network that an outbreak can reach, as the chains see it."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from epirun.arrays import Array
from epirun.experiments.largedev.plain_runs import plain_runs
from epirun.experiments.largedev.spec import LargeDeviations
from epirun.kernels.chains.contacts import SURE, Contacts, running_sums
from epirun.kernels.runs import Runs
from epirun.model.features import Feature
from epirun.model.law import Memoryless
from epirun.model.scenario import Start
from epirun.simulation.outbreak import Request
from epirun.spec.hashing import stream_key

_NOBODY = np.empty(0, np.int32)


class Arena:
    """`contacts` has the `nodes` alone, numbered anew, and timed contacts at their mean over time."""

    def __init__(self, spec: LargeDeviations) -> None:
        scenario = spec.scenario(spec.network.build())
        self.spec, self.network = spec, scenario.contacts.with_traits
        self.scenario = replace(scenario, start=self._drawn_once(scenario.start))
        records = spec.features & Feature.SOME_NODES_COUNTED
        self._request = Request(
            self.scenario, spec.dynamics_key(), t_max=spec.t_max, records=records, counted=spec.counted
        )
        self.outbreak = self._request.outbreak
        self.counted = np.ones(self.network.size, bool) if spec.counted is None else spec.counted
        self.moving_immune = 0 if self.outbreak.leak else self.outbreak.random_immune
        self._prune()

    def _drawn_once(self, start: Start) -> Start:
        """With the random placements that are not resampled made fixed."""
        spec = self.spec
        free = np.random.default_rng(stream_key("placement", spec.seed)).permutation(spec.size)
        free = free[~np.isin(free, [*start.infected, *start.immune])].astype(np.int32)
        draws = [
            ("initial", start.infected_pool, start.random_infected, 1),
            ("immune", start.immune_pool, start.random_immune, -1),
        ]
        for key, pool, count, way in sorted(draws, key=lambda draw: len(draw[1])):  # so that both fit
            drawn = (free[np.isin(free, pool)] if len(pool) else free)[::way][:count]
            free = free[~np.isin(free, drawn)]
            if key == "initial" and key not in spec.resampled:
                start = replace(start, infected=np.sort(np.append(start.infected, drawn)), random_infected=0)
            elif key not in spec.resampled:
                start = replace(start, immune=np.sort(np.append(start.immune, drawn)), random_immune=0)
        has_pools = Feature.POOLS in spec.features
        return start if has_pools else replace(start, infected_pool=_NOBODY, immune_pool=_NOBODY)

    def _prune(self) -> None:
        network, outbreak = self.network, self.outbreak
        source, target, size = network.sources(), network.arcs.target, network.size
        fixed = [*outbreak.infected, *(() if outbreak.leak else outbreak.immune)]
        usable = ~np.isin(target, fixed) & (outbreak.infection > 0)
        others = np.setdiff1d(np.arange(size), fixed)  # a random placement may fall on any of them
        if not self.spec.resampled:
            graph = csr_array((np.ones(usable.sum()), (source[usable], target[usable])), shape=(size, size))
            distance = dijkstra(
                graph, indices=outbreak.infected, unweighted=True, min_only=True, limit=outbreak.t_max
            )
            others = others[np.isfinite(distance[others])]
        nodes = np.append(outbreak.infected, others)
        number = np.full(size, -1)
        number[nodes] = np.arange(len(nodes))
        arcs = np.flatnonzero(usable & (number[source] >= 0) & (number[target] >= 0))
        arcs = arcs[np.argsort(number[source[arcs]], kind="stable")]
        source, target = number[source[arcs]], number[target[arcs]]
        inward, edges = np.argsort(target, kind="stable"), np.arange(len(nodes) + 1)
        with np.errstate(divide="ignore"):
            hazard, period = outbreak.infection * network.weights()[arcs], self.scenario.disease.infectious
            recovery = np.float64(period.rate if isinstance(period, Memoryless) else 1 / period.mean_length())
            if outbreak.discrete:
                hazard = np.minimum(-np.log1p(-outbreak.infection) * network.weights()[arcs], SURE)
                recovery = np.minimum(abs(np.log1p(-recovery)), SURE)
            start = np.searchsorted(source, edges).astype(np.uint32)
            self.contacts = Contacts(
                size=len(nodes),
                seeds=len(outbreak.infected) + outbreak.random_infected,
                seeds_move=outbreak.random_infected > 0,
                immune=self.moving_immune,
                start=start,
                target=target.astype(np.uint32),
                hazard=hazard,
                mean_wait=1 / hazard,
                running_hazard=running_sums(start, hazard),
                in_start=np.searchsorted(target[inward], edges).astype(np.uint32),
                in_arc=inward.astype(np.uint32),
                in_source=source[inward].astype(np.uint32),
                in_hazard=hazard[inward],
                recovery_hazard=float(recovery),
                recovery_wait=float(1 / recovery),
            )
        self.nodes, self.size, self.source = nodes, len(nodes), source
        self.weight = network.weights()[arcs]
        self.rewired = None if network.rewired is None else network.rewired[arcs]

    @cached_property
    def graph(self) -> csr_array:
        links = (
            np.ones(len(self.source)),
            (self.source.astype(np.int32), self.contacts.target.astype(np.int32)),
        )
        return csr_array(links, shape=(self.size, self.size))

    def distances(self, seeds: Array) -> Array:
        """The fewest arcs from a seed to each node."""
        return dijkstra(self.graph, indices=seeds, unweighted=True, min_only=True)

    def remote_nodes(self, count: int) -> Array:
        """The nodes closest to the shortest paths from the seeds to the farthest nodes."""
        distance = np.nan_to_num(self.distances(np.arange(self.contacts.seeds)), posinf=-1)
        farthest = np.flatnonzero(distance >= np.sort(distance)[-min(8, self.size)])
        onward = dijkstra(self.graph.T, indices=farthest, unweighted=True, min_only=True)
        return np.sort(np.argsort(distance + onward, kind="stable")[:count]).astype(np.uint32)

    def direct_runs(self, purpose: str, first: int, count: int, infection: float | None = None) -> Runs:
        """Plain simulation, by the sweep's kernels."""
        request, scenario = replace(self._request, key=stream_key(self.outbreak.key, purpose)), self.scenario
        if infection:
            contacts = replace(scenario.contacts, infection=float(infection))
            request = replace(request, scenario=replace(scenario, contacts=contacts))
        return plain_runs(request, first, count)

    def time_horizon(self) -> int:
        """Three times the 90% duration, at the infection probability at which that is longest."""
        typical = self.outbreak.recovery * self.size / self.weight.sum()
        scanned = [self.outbreak.infection, *np.minimum(typical * np.geomspace(0.5, 10, 12), 1)]
        longest = max(np.quantile(self.direct_runs("horizon", 0, 200, p).duration, 0.9) for p in scanned)
        farthest = np.nan_to_num(self.distances(np.arange(self.contacts.seeds)), posinf=0).max()
        return int(max(3 * longest, 30 / self.outbreak.recovery, farthest + 2))
