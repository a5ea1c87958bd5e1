"""The rounds of a point: scouting, ever longer rounds of sampling, and on request one for outbreaks."""

from copy import deepcopy
from dataclasses import replace
from functools import lru_cache

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev import extent, kinds, outbreaks, planning, report
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains import chain_for
from epirun.experiments.largedev.conditionals import describe_outbreaks
from epirun.experiments.largedev.estimate import Estimate
from epirun.experiments.largedev.layout import Layout
from epirun.experiments.largedev.replica import Replica
from epirun.experiments.largedev.rounds import BURSTS_PER_SLICE, FIRST_TRUSTED_ROUND, PATIENCE, RoundsJob
from epirun.experiments.largedev.scouting import Step, scouting_steps
from epirun.experiments.largedev.spec import LargeDeviations
from epirun.experiments.largedev.state import Phase, ReplicaState
from epirun.experiments.largedev.support import support_of
from epirun.experiments.largedev.upgrade import from_revision_1
from epirun.experiments.largedev.verdict import Verdict
from epirun.job import Merged
from epirun.kernels.random import new_stream
from epirun.store.output import Output

SEARCHING = 2  # the most bursts of a window that may be out of reach, over those of any other


class LargeDeviationsJob(RoundsJob):
    def __init__(self, spec: LargeDeviations) -> None:
        super().__init__(spec)
        self.arena = Arena(spec)
        self.support = support_of(self.arena)
        self._layout, self._scouting = lru_cache(self._lay_out), lru_cache(self._scouting_steps)
        self._is_certain = self.support.bottom == self.support.top
        if not self._is_certain:
            self.chain = chain_for(self.arena)
            if not self.support.is_exact:
                extreme = self.chain.extreme_walker(True, new_stream(spec.seed, 0))
                self._witness = self.chain.measure(extreme)[0]
                is_shown = self._witness == self.support.top and not self.support.has_gaps
                self.support = self.support._replace(is_exact=is_shown)
            self._split, self._typical = kinds.tell_apart(self.chain, self.support.top)
            self._first_range = self.support.bottom, self.support.top
            if spec.down_to:
                values = getattr(self.arena.direct_runs("pilot", 0, extent.EXTENT_RUNS), spec.observable)
                self._first_range = self._closed(*extent.first_range(values, spec.down_to, self.support))

    def start(self, task: int) -> Arrays:
        if self._is_certain:
            return {}
        return Replica.new(self.chain, self._layout(*self._first_range), task).state.to_arrays()

    def upgrade(self, task: int, state: Arrays, revision: int) -> Arrays:
        fresh = Replica.new(self.chain, self._layout(*self._first_range), task) if state else None
        return from_revision_1(state, fresh).to_arrays() if fresh else state

    def advance(self, task: int, arrays: Arrays) -> float:
        if self._is_certain:
            return 1.0
        replica = self._replica(task, ReplicaState.of(arrays))
        state, moves = replica.state, replica.state.moves
        work = {Phase.SCOUTING: self._scout, Phase.SAMPLING: _sample, Phase.COLLECTING: outbreaks.collect}
        for _ in range(BURSTS_PER_SLICE):
            if (progress := work[state.phase](replica)) >= 1:
                break
        if state.phase is not Phase.COLLECTING:
            replica.simulate_directly()
        self._moves_spent[task] += state.moves - moves
        arrays.update(state.to_arrays())
        return progress

    def merge(self, saved: list[Arrays]) -> Merged:
        self._merges += 1
        if self._is_certain:
            return Merged(report.certain(self.arena, self.support.top))
        spec, states = self.spec, list(map(ReplicaState.of, saved))
        first, layout = states[0], self._layout(states[0].bottom, states[0].top)
        has_scouted = first.phase is Phase.SCOUTING and self.chain.tallies_flows
        guess = planning.scouts_guess(states) if has_scouted else first.guess
        estimate = Estimate(layout, states, self.chain.reach, guess)
        verdict = Verdict.on(estimate, states, self.arena)
        output = report.describe(self.chain, self.support, estimate, verdict, states)

        # Where the top of the support is only a bound, bins that several rounds have not found may not exist.
        has_searched = first.stalled_rounds >= PATIENCE - 1 and verdict.reached <= first.most_reached
        is_in_doubt = verdict.unreached and not self.support.is_exact
        lacking = verdict.wanted & ~np.isfinite(verdict.error)
        if is_in_doubt and has_searched and not (lacking & self._known_possible(estimate)).any():
            which = f"above {layout.bottom + verdict.reached - 1}"
            which = f"in {verdict.unreached} of the bins" if self.support.has_gaps else which
            note = f"no outbreak with a {spec.observable} {which} was found"
            output.notes.append(f"{note}; those bins are NaN, and may be impossible")
        elif verdict.unreached:
            return self._go_on(output, estimate, verdict, states)
        if first.phase is Phase.COLLECTING:
            describe_outbreaks(output, self.arena, states)
        elif not verdict.is_sound or first.round < FIRST_TRUSTED_ROUND:
            return self._go_on(output, estimate, verdict, states)
        elif spec.outbreaks:
            output.notes.append("the distribution has converged; the outbreaks are still to be sampled")
            wanted, each = verdict.wanted & np.isfinite(verdict.error), spec.outbreaks / spec.replicas
            following = [
                outbreaks.begin_collecting(estimate, wanted, state, each).to_arrays() for state in states
            ]
            return Merged(output, False, following, 0.8, 1.0, "sampling outbreaks")
        return Merged(output)

    def _closed(self, bottom: int, top: int) -> tuple[int, int]:
        """An open end gives P(beyond), and so it stands only where an outbreak has been seen to go beyond."""
        if self.support.has_gaps:
            return self.support.bottom, self.support.top
        return bottom, top if self.support.is_exact or top <= self._witness else self.support.top

    def _with_a_limit_on_searches(self, estimate: Estimate, bursts: Array) -> Array:
        """Windows with bins that may be impossible would else get twice the bursts in each round."""
        layout, possible = estimate.layout, self._known_possible(estimate)
        is_sure = np.array([possible[layout.value[w.cells] - layout.bottom].all() for w in layout.windows])
        return np.minimum(bursts, SEARCHING * bursts[is_sure].max()) if is_sure.any() else bursts

    def _known_possible(self, estimate: Estimate) -> Array:
        """Marks the values that some outbreak has shown to be possible."""
        layout = estimate.layout
        seen = estimate.direct + sum(pool.counts()[:, :, pool.reach].sum(axis=0) for pool in estimate.pools)
        possible = np.bincount(layout.value - layout.bottom, seen) > 0
        possible[layout.clip(self._witness) - layout.bottom] = True
        if not self.support.has_gaps:
            possible[: np.flatnonzero(possible)[-1]] = True
        return possible

    def _go_on(
        self, output: Output, estimate: Estimate, verdict: Verdict, states: list[ReplicaState]
    ) -> Merged:
        output.notes.append(f"not converged: {verdict}")
        first, layout, down_to = states[0], estimate.layout, self.spec.down_to
        if down_to and (wider := extent.wider_range(estimate, states, down_to, self.support)):
            following = [
                self._start_again(task, state, self._closed(*wider)) for task, state in enumerate(states)
            ]
            return Merged(output, False, following, 0.0, self.first_round_share, "widening the range")

        progress = self._judge_progress(output, verdict, first)
        bursts = np.full(len(layout.windows), self.chain.first_bursts)
        if first.round:
            before = np.max([state.bursts[: len(bursts)] for state in states], axis=0)
            bursts = planning.next_bursts(estimate, verdict.allowed, verdict.error, before)
            if not self.support.is_exact:
                bursts = self._with_a_limit_on_searches(estimate, bursts)
            if verdict.objections or not verdict.reported:  # the errors do not say where moves are lacking
                bursts = np.maximum(bursts, np.ceil(planning.GROWTH * before))
        guess = planning.next_guess(estimate)
        weights, bursts = (
            planning.next_weights(estimate, guess, bursts),
            planning.with_roamers(layout, bursts, states),
        )
        following = []
        for task, state in enumerate(states):
            tally = state.tally.emptied(weights)
            if first.round and self.chain.tallies_flows and self.chain.keeps_lagging:
                tally.log_weight += planning.allowance_for(layout, estimate.lags[task % 2])
            state = replace(
                deepcopy(replace(state, tally=None, earlier=None)),  # type: ignore[arg-type]
                phase=Phase.SAMPLING,
                round=state.round + 1,
                step=0,
                attempt=0,
                bursts=bursts,
                met=np.zeros_like(state.met),
                guess=guess,
                tally=tally,
                earlier=state.tally,
                **progress,
            )
            if state.round == 1:
                self._replica(task, state).release_roamers()
            following.append(state.to_arrays())
        # A guess: moves go where the errors are worst, and at least one more round follows.
        done = min(1 / max(verdict.worst, 1), 1 / planning.GROWTH) if first.round else self.first_round_share
        return Merged(output, False, following, done, min(planning.GROWTH * done, 0.99), str(verdict))

    def _start_again(self, task: int, old: ReplicaState, ends: tuple[int, int]) -> Arrays:
        state = Replica.new(self.chain, self._layout(*ends), task).state
        return replace(
            state, rng=old.rng.copy(), direct=old.direct.copy(), moves=old.moves, unfinished=old.unfinished
        ).to_arrays()

    def _lay_out(self, bottom: int, top: int) -> Layout:
        chain, support = self.chain, (self.support.bottom, self.support.top)
        return Layout(
            bottom, top, self._split, chain.window_widths, self._typical, support, chain.tallies_flows
        )

    def _scouting_steps(self, layout: Layout, upwards: bool) -> list[Step]:
        return scouting_steps(self.chain, layout, upwards)

    def _replica(self, task: int, state: ReplicaState) -> Replica:
        return Replica(self.chain, self._layout(state.bottom, state.top), task, state)

    def _scout(self, replica: Replica) -> float:
        steps, state = self._scouting(replica.layout, replica.index % 2 == 0), replica.state
        if steps[state.step](replica):
            state.step, state.attempt = state.step + 1, 0
        else:
            state.attempt += 1
        return state.step / len(steps)


def _sample(replica: Replica) -> float:
    state, number = replica.state, replica.next_walker()
    burst = replica.sample(number)
    if state.round == 1 and number < len(replica.layout.windows):
        state.tuning[number] = np.sqrt(state.tuning[number] * burst.better_tuning)
    return state.attempt / int(state.bursts.sum())
