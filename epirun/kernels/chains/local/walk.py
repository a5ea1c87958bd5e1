"""A burst of the local chain: repairs, then sweeps of slides."""

from typing import NamedTuple

from epirun.arrays import Array
from epirun.kernels.chains.local.repairs import Repair, make_repairs
from epirun.kernels.chains.local.run import NEVER_INFECTIOUS, Run, note_all, second_measure, value_of
from epirun.kernels.chains.local.schedule import work_out
from epirun.kernels.chains.local.slides import (
    list_ancestors,
    list_early_cases,
    make_offers,
    redraw_arcs,
    redraw_infectors,
    toss_coins,
)
from epirun.kernels.chains.local.warps import make_warps
from epirun.kernels.chains.pointers import with_pointers
from epirun.kernels.chains.rules import Rules
from epirun.kernels.chains.simple.moves import Draft
from epirun.kernels.chains.simple.records import INFECTED
from epirun.kernels.interventions.plan import Measures
from epirun.kernels.jit import kernel, routine
from epirun.kernels.runs import Ledger
from epirun.kernels.transmission import Transmission


class Mix(NamedTuple):
    repairs: int
    moves: Array  # sums up the chances of the simple chain's moves, in a repair
    usual_limit: float  # on the nodes that a repair changes
    sweeps: int
    offers: Array  # in each sweep
    remote_offers: Array  # after each sweep, and not tallied
    lineages: int  # whose ancestors get further offers, after each sweep
    ancestor_kinds: Array
    outlasts: int  # offers to early cases, after each sweep
    warps: int  # before each sweep
    horizon: float  # in discrete time, the last step that one splits or joins


@kernel
def walk(
    run: Run,
    rule: Transmission,
    ledger: Ledger,
    draft: Draft,
    repair: Repair,
    listed: Array,
    mix: Mix,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> tuple[int, int]:
    """Return the two measures. The run's course must be that of its numbers; `listed` is scratch.

    Slides are tallied apart from repairs, so that their mix may differ from window to window.
    """
    return _walk(run, rule, ledger, draft, repair, listed, mix, rules, tally, rng)


@routine
def _walk(
    arrays: Run,
    rule: Transmission,
    ledger: Ledger,
    draft: Draft,
    repair: Repair,
    listed: Array,
    mix: Mix,
    rules: Rules,
    tally: Array,
    rng: Array,
) -> tuple[int, int]:
    run = Run(
        with_pointers(arrays.setting),
        arrays.plan,
        arrays.numbers,
        with_pointers(arrays.course),
        arrays.until,
        arrays.pace,
        with_pointers(arrays.schedule),
        with_pointers(arrays.trial),
        with_pointers(arrays.infectious),
        with_pointers(arrays.ever),
        with_pointers(arrays.counted),
    )
    size = _take_stock(run)
    measures: Measures = rule.measures  # type: ignore[assignment]
    work_out(run.schedule, run.infectious, run.ever, measures, ledger, rng)
    work, limit = (with_pointers(draft), with_pointers(repair)), mix.usual_limit
    size = make_repairs(
        run, rule, ledger, work[0], work[1], mix.moves, mix.repairs, limit, size, rules, tally[1], rng
    )
    for _ in range(mix.sweeps):
        redraw_infectors(run, rng)
        toss_coins(run, rng)
        make_warps(run, measures, ledger, repair.old_times, mix.warps, mix.horizon, size, rules, rng)
        size = make_offers(run, measures, ledger, mix.offers, True, size, rules, tally[0], rng)
        offers = listed[: mix.outlasts]
        list_early_cases(run, offers, rng)
        size = make_offers(run, measures, ledger, offers, True, size, rules, tally[0], rng)
        size = make_offers(run, measures, ledger, mix.remote_offers, False, size, rules, tally[0], rng)
        offers = listed[: list_ancestors(run, listed, mix.ancestor_kinds, mix.lineages, rng)]
        size = make_offers(run, measures, ledger, offers, False, size, rules, tally[0], rng)
    redraw_arcs(run, rng)
    return value_of(run, size), second_measure(run, size)


@routine
def _take_stock(run: Run) -> int:
    """Fill in all that follows from the course, and return the final size."""
    setting, course, size = run.setting, run.course, 0
    for arc in range(setting.arc_count):
        run.pace[arc] = setting.hazard[arc] / course.shield[setting.target[arc]]
    for node in range(setting.size):
        run.until[node] = NEVER_INFECTIOUS
        if course.status[node] == INFECTED:
            run.until[node], size = course.onset[node] + course.period[node], size + setting.counted[node]
    note_all(run)
    return size
