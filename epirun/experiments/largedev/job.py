"""The rounds of a point: scouting, ever longer rounds of sampling, and on request one for outbreaks."""

from functools import cached_property

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.experiments.largedev import outbreaks, report
from epirun.experiments.largedev.arena import Arena
from epirun.experiments.largedev.chains import chain_for
from epirun.experiments.largedev.conditionals import describe_outbreaks
from epirun.experiments.largedev.estimate import Estimate
from epirun.experiments.largedev.layout import PILOT_RUNS, Layout, find_split
from epirun.experiments.largedev.planning import GROWTH, next_bursts, next_weights
from epirun.experiments.largedev.replica import Replica
from epirun.experiments.largedev.scouting import Step, scouting_steps
from epirun.experiments.largedev.spec import LargeDeviations
from epirun.runner.job import Job, Merged

STEPS_PER_SLICE = 10
FIRST_TRUSTED_ROUND = 2  # the first whose estimate owes nothing to the scouts, who are biased by their haste
PATIENCE = 4  # rounds that are precise enough and find no new bin, before a run gives up on the rest


class LargeDeviationsJob(Job):
    first_round_share = 0.3

    def __init__(self, spec: LargeDeviations) -> None:
        self.spec, self.arena = spec, Arena(spec)
        self.possible = self.arena.possible_values()
        self._moves_spent = [0] * spec.replicas  # in this invocation, like `_merges`
        self._merges, self._given_up = 0, False
        if len(self.possible) > 1:
            self.chain = chain_for(self.arena)
            split, typical = find_split(self.arena.direct_runs("pilot", 0, PILOT_RUNS), spec.observable)
            self.layout = Layout(
                int(self.possible[0]), int(self.possible[-1]), split, self.chain.window_widths, typical
            )

    def start(self, task: int) -> Arrays:
        return Replica.first_state(self.chain, self.layout, task) if len(self.possible) > 1 else {}

    def advance(self, task: int, state: Arrays) -> float:
        if not state:
            return 1.0
        replica, progress = Replica(self.chain, self.layout, task, state), 0.0
        moves = replica.count("moves")
        take_step = self._scout if replica.count("round") == 0 else self._sample
        for _ in range(STEPS_PER_SLICE):
            if progress < 1:
                progress = outbreaks.collect(replica) if "outbreak_share" in state else take_step(replica)
        if "outbreak_share" not in state:
            replica.simulate_directly()
        self._moves_spent[task] += replica.count("moves") - moves
        return progress

    def over_budget(self, task: int) -> bool:
        """The first round is always finished, so that there is something to show."""
        budget = (self.spec.max_moves or np.inf) / self.spec.replicas
        return self._merges > 0 and (self._given_up or self._moves_spent[task] >= budget)

    @cached_property
    def _scouting(self) -> list[list[Step]]:
        return [scouting_steps(self.chain, self.layout, upwards) for upwards in (True, False)]

    def _scout(self, replica: Replica) -> float:
        steps, state = self._scouting[replica.index % 2], replica.state
        if steps[replica.count("step")](replica):
            state["step"] += 1
            state["attempt"][0] = 0
        else:
            state["attempt"] += 1
        return replica.count("step") / len(steps)

    def _sample(self, replica: Replica) -> float:
        state, bursts = replica.state, replica.state["bursts"]
        number = replica.next_window(bursts)
        burst = replica.sample(number)
        if replica.count("round") == 1:
            state["knob"][number] = np.sqrt(state["knob"][number] * burst.better_knob)
        return replica.count("attempt") / int(bursts.sum())

    def merge(self, states: list[Arrays]) -> Merged:
        self._merges += 1
        if not states[0]:
            return Merged(report.certain(self.arena, int(self.possible[0])))
        first, estimate = states[0], Estimate(self.layout, states)
        output, verdict = report.describe(self.chain, estimate, states)
        round_ = int(first["round"][0])
        if "outbreak_share" in first:
            describe_outbreaks(output, self.arena, states)
            return Merged(output)
        if verdict.converged and round_ >= FIRST_TRUSTED_ROUND:
            if not self.spec.outbreaks:
                return Merged(output)
            output.notes.append("the distribution has converged; the outbreaks are still to be sampled")
            following = outbreaks.first_states(estimate, states, self.spec.outbreaks)
            return Merged(output, False, following, 0.8, 1.0, "sampling outbreaks")

        stalled = verdict.reached <= first["most_reached"][0] and verdict.is_precise
        stalled_rounds = (first["stalled_rounds"] + 1) * stalled
        self._given_up = min(int(stalled_rounds[0]), self._merges + self.rounds_in_earlier_jobs) >= PATIENCE
        output.notes.append(f"not converged: {verdict}")
        bursts = np.full(len(self.layout.windows), self.chain.first_bursts)
        if round_:
            bursts = next_bursts(estimate, verdict.allowed, verdict.error, first["bursts"])
            if not verdict.agrees_with_direct:  # a slow mode that all replicas share
                bursts *= [1 + estimate.best.direct[window.cells].any() for window in self.layout.windows]
        plan = {
            "bursts": bursts,
            "log_weight": next_weights(estimate, states),
            "guess": estimate.best.smooth,
            "stalled_rounds": stalled_rounds,
            "most_reached": np.maximum(first["most_reached"], verdict.reached),
        }
        # A guess: moves go where the errors are worst, and at least one more round follows.
        done = min(1 / max(verdict.worst, 1), 1 / GROWTH) if round_ else self.first_round_share
        following = [_next_state(state, plan) for state in states]
        return Merged(output, False, following, done, min(GROWTH * done, 0.99), str(verdict))


def _next_state(state: Arrays, plan: dict[str, Array]) -> Arrays:
    following = {name: array.copy() for name, array in (state | plan).items() if "tally" not in name}
    following |= {"earlier_tally": state["tally"], "earlier_log_weight": state["log_weight"]}
    following["round"] += 1
    following["step"][0] = following["attempt"][0] = 0
    return following | {"tally": np.zeros(state["tally"].shape)}
