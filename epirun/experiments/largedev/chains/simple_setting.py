"""A scenario, as the kernels of the simple chain take it."""

import math

import numpy as np

from epirun.arrays import Array
from epirun.experiments.largedev.arena import Arena
from epirun.kernels.chains.simple.records import DOSED, IMMUNE, INFECTED, ISOLATION, NO_ARC, Setting
from epirun.kernels.interventions.plan import Plan, idle_rules
from epirun.kernels.period_table import NO_PERIOD
from epirun.kernels.transmission import SURE, Transmission
from epirun.model.interventions import factor_range
from epirun.model.scenario import Scenario
from epirun.simulation.links import links_for
from epirun.simulation.plans import NO_LAYERS


def lowered_setting(arena: Arena, needs_times: bool) -> tuple[Setting, Transmission, Plan]:
    """The plan's `candidates` are all the lots end to end, and so a walker's `order` takes their place."""
    scenario, size = arena.scenario, arena.network.size
    disease, start = scenario.disease, scenario.start
    links, plan = links_for(scenario, may_mix=False)
    plan = plan or Plan(idle_rules(0), NO_LAYERS, np.empty((0, 0)), np.empty(0, np.int32), disease.discrete)
    arcs, rule = links.outward, links.transmission
    source, target = np.repeat(np.arange(size), np.diff(arcs.start)), arcs.target.astype(np.int64)
    inward = np.argsort(target, kind="stable")
    pair, opposite = _pairs(source, target, plan.layer, size)
    lots, order = _lots(scenario, plan)
    least, greatest = factor_range(scenario.interventions)
    of_peak = arena.spec.observable != "final_size"
    is_triggered = np.isfinite(plan.rules["start_prevalence"]).any()
    closing, isolating = np.flatnonzero(plan.rules["close"]), np.flatnonzero(plan.rules["isolate_share"])
    setting = Setting(
        size=size,
        arc_count=len(target),
        block=ISOLATION + 2 * len(isolating),
        closures=len(closing),
        isolations=len(isolating),
        lot_count=len(lots),
        infected_count=len(start.infected),
        immune_count=len(start.immune),
        start=arcs.start.astype(np.int64),
        source=source,
        target=target,
        hazard=rule.hazard * (arcs.weight if len(arcs.weight) else np.ones(len(target))),
        in_start=np.searchsorted(target[inward], np.arange(size + 1)),
        in_arc=inward,
        latent=disease.latent.lowered() if disease.latent else NO_PERIOD,
        infectious=disease.infectious.lowered(),
        infected=start.infected.astype(np.int64),
        immune=start.immune.astype(np.int64),
        leak=float(start.leak),
        lots=lots,
        counted=arena.counted.astype(np.int64),
        closed_below=_coin_bounds(plan.rules["close"][closing]),
        isolated_below=_coin_bounds(plan.rules["isolate_share"]),
        isolating=isolating,
        pair=pair,
        opposite=opposite,
        least_factor=float(least),
        greatest_factor=float(greatest),
        largest_number=SURE / 2 if math.isinf(scenario.hazard) else math.inf,
        of_peak=of_peak,
        tells_peak=bool(is_triggered and not of_peak and arena.counted.all()),
        is_timeless=not (needs_times or of_peak or scenario.interventions or rule.timetable),
    )
    rules = plan.rules.copy()
    rules["in_order"] = True
    return setting, rule, plan._replace(rules=rules, candidates=order)


def _coin_bounds(shares: Array) -> Array:
    """An exponential number is below each with that probability."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-shares)


def _pairs(source: Array, target: Array, layer: Array, size: int) -> tuple[Array, Array]:
    """For each arc, the number of its pair of nodes in its layer, and the arc back."""
    key = np.minimum(source, target) * size + np.maximum(source, target)
    pair = np.unique(key + layer.astype(np.int64) * size**2 if len(layer) else key, return_inverse=True)[1]
    by_pair, opposite = np.argsort(pair, kind="stable"), np.full(len(pair), NO_ARC)
    twins = np.flatnonzero(np.diff(pair[by_pair]) == 0)
    opposite[by_pair[twins]], opposite[by_pair[twins + 1]] = by_pair[twins + 1], by_pair[twins]
    return pair, opposite


def _lots(scenario: Scenario, plan: Plan) -> tuple[Array, Array]:
    """The random choices of nodes, as `Setting.lots` lists them, and the nodes to choose from."""
    start, parts = scenario.start, [plan.candidates]
    free = np.setdiff1d(np.arange(scenario.contacts.network.size), [*start.infected, *start.immune])
    placed = [
        (start.infected_pool, start.random_infected, INFECTED),
        (start.immune_pool, start.random_immune, IMMUNE),
    ]
    lots, taken = [], 0
    for pool, count, role in sorted(placed, key=lambda lot: len(lot[0])):  # as `kernels.runs.place` draws
        if count:
            nodes, begin = np.intersect1d(pool, free) if len(pool) else free, sum(map(len, parts))
            taken += count
            lots.append((begin, begin + len(nodes), count, min(taken, len(nodes)), role))
            parts.append(nodes)
    for rule in plan.rules[(plan.rules["doses"] > 0) & ~plan.rules["in_order"]]:
        lots.append((rule["candidates_begin"], rule["candidates_end"], rule["doses"], rule["doses"], DOSED))
    return np.array(lots, np.int64).reshape(-1, 5), np.concatenate(parts).astype(np.int32)
