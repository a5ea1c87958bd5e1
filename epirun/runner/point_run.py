"""One point on its way through the rounds: from its checkpoints to its result."""

import time
from collections.abc import Callable
from threading import Lock

from epirun.runner.checkpoints import Checkpoints, TaskState
from epirun.runner.job import Job, Merged
from epirun.spec.study import Point, Study
from epirun.store.folder import Notify, find_result, save_point

SAVE_EVERY_SECONDS = 20.0


class PointRun:
    job: Job

    def __init__(self, study: Study, point: Point, owned: list[int], notify: Notify) -> None:
        self.study, self.point, self.owned, self.notify = study, point, owned, notify
        self.checkpoints = Checkpoints(study, point)
        self.task_count = point.spec.task_count()
        self.cost = point.spec.cost() * len(owned) / self.task_count
        self.round = 0
        self.states: dict[int, TaskState] = {}
        self.remark = ""
        self.concluded = False  # no further round follows
        self.share_finished = False  # all that this process can do for the point is done and saved
        self.resumed_at = 0.0
        self._shares = (0.0, 1.0)  # of the whole, at the start and the end of this round
        self._unsaved: set[int] = set()  # finished tasks that are in memory only
        self._saving = Lock()

    def open(self) -> None:
        """Go on from the last round that was finished, and from what is saved of the one after."""
        self.job = self.point.spec.job()
        self._shares = (0.0, self.job.first_round_share)
        saved = self.checkpoints.saved()
        rounds = {}
        for round_ in sorted(saved, reverse=True):
            loaded = {task: self.checkpoints.load(round_, task, self.notify) for task in saved[round_]}
            rounds[round_] = {task: state for task, state in loaded.items() if state}
            if sum(state.finished for state in rounds[round_].values()) == self.task_count:
                self.round, self.states = round_, rounds[round_]
                self.merge()
                break
        if not self.concluded:
            self.states |= rounds.get(self.round, {})
        self.resumed_at = self.share_done()

    def unfinished(self) -> list[int]:
        """This process's share of what is left of the round."""
        return [] if self.concluded else [task for task in self.owned if not self._is_finished(task)]

    def can_merge(self) -> bool:
        return not self.concluded and all(map(self._is_finished, range(self.task_count)))

    def work(self, task: int, stopped: Callable[[], bool]) -> None:
        """Advance a task until it is finished, out of budget, or told to stop."""
        if task not in self.states:
            self.states[task] = TaskState(self.job.start(task))
        state = self.states[task]
        last_saved = time.monotonic()
        while not (stopped() or self.job.over_budget(task)):
            began = time.thread_time()
            progress = self.job.advance(task, state.arrays)
            state.cpu_seconds += time.thread_time() - began
            state.progress = progress
            if state.finished:
                with self._saving:
                    self._unsaved.add(task)
                return
            if time.monotonic() - last_saved > SAVE_EVERY_SECONDS:
                self.checkpoints.save(self.round, task, state)
                last_saved = time.monotonic()
        if state.progress > 0:
            self.checkpoints.save(self.round, task, state)

    def save_finished(self) -> None:
        with self._saving:
            for task in sorted(self._unsaved):
                self.checkpoints.save(self.round, task, self.states[task])
                self._unsaved.remove(task)

    def merge(self) -> None:
        """Store what the finished round comes to, and set up the next one if there is one."""
        began = time.thread_time()
        states = [self.states[task] for task in range(self.task_count)]
        merged = self.job.merge([state.arrays for state in states])
        self._store(merged, sum(state.cpu_seconds for state in states) + time.thread_time() - began)
        self.remark = merged.remark
        if merged.next_round is None:
            self.concluded = True
            self.release()
        else:
            pairs = zip(merged.next_round, states, strict=True)
            self.states = {
                task: TaskState(new, 0.0, old.cpu_seconds) for task, (new, old) in enumerate(pairs)
            }
            self.round += 1
            self._shares = (merged.share_done, merged.share_after_next)

    def release(self) -> None:
        """Free the memory of a point that this process has no more to do with."""
        share = self.share_done()
        self.share_finished = not self.unfinished()
        self._shares, self.states = (share, share), {}
        del self.job

    def share_done(self) -> float:
        if self.concluded:
            return 1.0
        states, (start, end) = self.states, self._shares
        progress = sum(states[task].progress for task in self.owned if task in states)
        return start + (end - start) * progress / len(self.owned)

    def _store(self, merged: Merged, cpu_seconds: float) -> None:
        if merged.converged:
            save_point(self.study, self.point, merged.output, "done", cpu_seconds)
            with self._saving:
                self._unsaved.clear()
                self.checkpoints.remove()
            return
        self.save_finished()
        # The round before stays, in case a file of this one is damaged.
        self.checkpoints.drop_rounds_before(self.round - 1)
        if find_result(self.study, self.study.path(self.point)).status != "done":
            save_point(self.study, self.point, merged.output, "partial", cpu_seconds)

    def _is_finished(self, task: int) -> bool:
        return task in self.states and self.states[task].finished
