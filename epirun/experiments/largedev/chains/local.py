"""The local chain: the simple one, with repairs and slides for most of its work."""

import math

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains.base import Burst, Notes
from epirun.experiments.largedev.chains.simple import SimpleChain
from epirun.experiments.largedev.spec import LargeDeviations
from epirun.kernels.chains.local.curves import Curve, new_curve
from epirun.kernels.chains.local.repairs import new_repair
from epirun.kernels.chains.local.run import Run
from epirun.kernels.chains.local.schedule import new_schedule
from epirun.kernels.chains.local.slides import (
    END,
    EXPOSE,
    KEEP_BOTH,
    KEEP_END,
    KEEP_ONSET,
    KINDS,
    ONSET,
    RENEW,
)
from epirun.kernels.chains.local.walk import Mix, walk
from epirun.kernels.chains.rules import Rules
from epirun.kernels.chains.simple.moves import BATCH
from epirun.kernels.chains.simple.records import INFECTED, Course
from epirun.kernels.period_table import ABSENT, LISTED, PeriodTable
from epirun.model.interventions import factor_range

# Of an arc over a mean course. Above it, times are too coarse to give the arcs' numbers back.
GREATEST_EXPOSURE = 1e5
# The repairs of a burst, if all nodes are cases: at the least, and for each arc up to SPARSE × the nodes.
LEAST_REPAIRS, REPAIRS_PER_ARC, SPARSE = 400, 1.5, 4
IDLE_WORK = 0.05  # of a repair that picks a spared node, against one that picks a case
NODES_PER_REPAIR = 8  # a whole replay comes with a repair for every so many nodes, and so takes little time
USUAL_LIMIT = 12.0  # on the nodes that a repair changes; less above a mean degree of SPARSE
LEAST_SWEEPS, LEAST_OFFERS = 1.5, 1500  # in a burst
NODES_PER_LINEAGE, NODES_PER_OUTLAST = 50, 6
WARPS, HORIZON = 3, 10  # for each sweep; and the last step that one splits, in mean courses
# In the last bins the peak waits for the farthest nodes, so those on the way to them get more sweeps.
LAST_BINS, REMOTE_NODES, REMOTE_SWEEPS = 32, 60, 12
WIDTH_PER_ROOT, LEAST_WIDTH = 6, 44  # of a window, by the nodes that are not in the peak
LINGERING = (0.15, 0.6)  # of a scout, over ∛nodes: usually, and where something is slow
CELLS = 24  # of a curve, over √cases
SPARE_TIME = 1.3  # the cells reach so far beyond the end of the run


def has_moderate_hazards(spec: LargeDeviations) -> bool:
    scenario = spec.scenario(spec.network.build())
    network = scenario.contacts.with_traits
    greatest = factor_range(scenario.interventions)[1] * (
        network.arcs.weight.max() if network.weighted else 1
    )
    course = sum(law.mean_length() for law in scenario.disease.periods.values())
    return scenario.hazard * greatest * course <= GREATEST_EXPOSURE


class LocalChain(SimpleChain):
    """Its whole replays make the moves that the others refuse: to other initial cases, or other switches."""

    needs_times = True

    def __init__(self, arena: Arena) -> None:
        super().__init__(arena)
        setting, size, kinds = self.setting, self.setting.size, self._kinds_of_offer()
        course = sum(law.mean_length() for law in arena.scenario.disease.periods.values())
        self._local_mix = Mix(
            repairs=0,
            moves=self._mix[:BATCH] / self._mix[BATCH - 1],
            usual_limit=max(USUAL_LIMIT * min(SPARSE / self._degree, 1), 1.0),
            sweeps=round(LEAST_SWEEPS + LEAST_OFFERS / (size * len(kinds))),
            offers=(KINDS * np.arange(size)[:, None] + kinds).ravel(),
            remote_offers=np.empty(0, np.int64),
            lineages=1 + size // NODES_PER_LINEAGE,
            ancestor_kinds=np.array([kind for kind in kinds if kind in (KEEP_END, KEEP_ONSET)], np.int64),
            outlasts=(1 + size // NODES_PER_OUTLAST) * (setting.of_peak and END in kinds),
            warps=WARPS * all(map(self._can_be_fitted, (setting.latent, setting.infectious))),
            horizon=float(HORIZON * course),
        )
        remote = arena.nodes[arena.remote_nodes(REMOTE_NODES)].astype(np.int64)
        self._remote_offers = np.tile((KINDS * remote[:, None] + kinds).ravel(), REMOTE_SWEEPS)
        self._repairs = LEAST_REPAIRS + REPAIRS_PER_ARC * min(setting.arc_count, SPARSE * size)
        self._repairs_per_replay = max(size // NODES_PER_REPAIR, 4)
        self._most_cells = CELLS * math.isqrt(size) + 1000
        # The tree of infections is slow to follow the peak, and a lockdown is slow to come or go.
        is_slow = setting.of_peak or self.is_triggered
        self.lingering = math.ceil(LINGERING[is_slow] * size ** (1 / 3))
        self.scouting_stride *= 1 if is_slow else 2
        self.first_bursts = 3 * (1 + self.lingering)
        self.runs_per_move = 3 / (setting.arc_count + 100)

    def window_widths(self, values: Array) -> Array:
        """Near the largest peak each walker has its own slope, and keeps to one end of a wide window."""
        if not self.setting.of_peak:
            return super().window_widths(values)
        spared = self.arena.spec.counted_size - values
        return np.clip(WIDTH_PER_ROOT * np.sqrt(spared), LEAST_WIDTH, self.window_width)

    def _can_be_fitted(self, period: PeriodTable) -> bool:
        """Between any two times."""
        return period.form != LISTED or (self._plan.discrete and len(period.rows) > 1)

    def _kinds_of_offer(self) -> list[int]:
        setting, has_latency = self.setting, self.setting.latent.form != ABSENT
        varies, latency_varies = self._has_use_for("period"), self._has_use_for("latency")
        is_of_use = {
            EXPOSE: True,
            RENEW: self._can_be_fitted(setting.latent if has_latency else setting.infectious),
            END: varies,
            KEEP_END: varies,
            ONSET: latency_varies,
            KEEP_ONSET: latency_varies,
            KEEP_BOTH: latency_varies and self._can_be_fitted(setting.infectious),
        }
        return [kind for kind in is_of_use if is_of_use[kind]]

    def walk(self, walker: Arrays, rules: Rules, notes: Notes, tuning: float, rng: Array) -> Burst:
        setting, own = self.setting, self._scratch
        share = IDLE_WORK + (1 - IDLE_WORK) * tuning / setting.size
        replays = math.ceil(self._repairs / share / self._repairs_per_replay)
        mix = self._local_mix._replace(repairs=replays * self._repairs_per_replay)
        if setting.of_peak and rules.first - rules.offset > max(setting.size - LAST_BINS, 2 * REMOTE_NODES):
            mix = mix._replace(remote_offers=self._remote_offers)
        moves = replays + mix.repairs + mix.sweeps * len(mix.offers)
        rules = self._with_penalty_spread(rules, moves)
        course = self._run(walker, rules, notes.counts[1], replays, rng)[2]
        rule, draft = self._rule_for(walker), own.draft._replace(numbers=walker["numbers"])
        run = self._run_of(course)._replace(numbers=walker["numbers"])
        value, size = walk(
            run, rule, own.ledger, draft, own.repair, own.listed, mix, rules, notes.counts, rng
        )
        return Burst(value, size, moves, (3 * tuning + int(course.found[0])) / 4)

    def _run_of(self, course: Course) -> Run:
        """With curves whose cells fit this course."""
        own = self._scratch
        if not hasattr(own, "run"):
            own.run, own.repair = self._new_run(course), new_repair(self.setting.size, self.setting.arc_count)
            own.listed = np.zeros(2 * len(self._local_mix.offers), np.int64)
        span = SPARE_TIME * (course.onset + course.period)[course.status == INFECTED].max()
        cells = CELLS * math.isqrt(int(course.found[0]))
        grid = {"cells": cells, "per_time": cells / span, "single_steps": 0}
        if self._plan.discrete and span + CELLS < self._most_cells:
            grid = {"cells": int(span) + CELLS, "per_time": 1.0, "single_steps": int(span) + CELLS - 1}
        curves = {name: getattr(own.run, name) for name in ("infectious", "ever", "counted")}
        fitted = {name: curve._replace(**grid) for name, curve in curves.items() if curve.cells}
        return own.run._replace(course=course, **fitted)

    def _new_run(self, course: Course) -> Run:
        setting, rules, size = self.setting, self._plan.rules, self.setting.size

        def curve(levels: Array, is_needed: bool = False) -> Curve:
            levels = np.unique(levels[np.isfinite(levels)])
            return new_curve(size, self._most_cells * bool(is_needed or len(levels)), levels)

        infectious = curve(np.append(rules["start_prevalence"], rules["stop_prevalence"] + 1))
        counted = curve(np.empty(0), setting.of_peak)
        if setting.of_peak and infectious.cells and setting.counted.all():
            counted = infectious._replace(level_count=0)
        schedule, trial = (new_schedule(size, len(rules)) for _ in range(2))
        arrays = np.empty(0), course, np.zeros(size), np.zeros(setting.arc_count)
        ever = curve(rules["start_cumulative"])
        return Run(setting, self._plan, *arrays, schedule, trial, infectious, ever, counted)
