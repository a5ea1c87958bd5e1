"""Computing what a study still lacks."""

import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from epirun.runner.checkpoints import work_folder
from epirun.runner.point_run import PointRun
from epirun.runner.shards import Shard, owners
from epirun.runner.workers import Workers
from epirun.spec.study import Study
from epirun.store.files import TEMPORARY, require_writable
from epirun.store.folder import Notify, find_result, save_inputs, silent


@dataclass(frozen=True)
class Progress:
    points_done: int
    points: int
    share: float
    seconds_left: float | None
    remark: str


def compute(
    study: Study,
    *,
    workers: int,
    shard: Shard | None = None,
    force: bool = False,
    should_stop: Callable[[], bool] = lambda: False,
    notify: Notify = silent,
    report: Callable[[Progress], None] = lambda progress: None,
) -> bool:
    """Run the points that have no result, or this shard's share of them. Return whether all of that is done."""
    shard = shard or Shard()
    runs = []
    for point, shards in owners(study, shard.count):
        owned = [task for task, owner in enumerate(shards) if owner == shard.index]
        if owned and (force or find_result(study, study.path(point), notify).status != "done"):
            runs.append(PointRun(study, point, owned, notify))
    if runs:
        require_writable(study.folder)
        save_inputs(study, (run.point for run in runs))
        Workers(runs, workers, should_stop).run(_Meter(runs, report).tick)
    return all(run.share_finished for run in runs)


def tidy(study: Study, finished: set[str]) -> None:
    """Remove what killed or competing runs have left of these finished points."""
    work = work_folder(study)
    with suppress(OSError):
        for folder in (
            study.folder,
            study.folder / "analyses",
            study.output / "networks",
            study.output / "curves",
        ):
            for leftover in folder.glob(TEMPORARY):
                if folder != study.folder or leftover.name.split(".")[1] in {*finished, "probe"}:
                    leftover.unlink(missing_ok=True)
        for name in os.listdir(work):
            if name.split("-")[0] in finished:
                shutil.rmtree(work / name, ignore_errors=True)
        work.rmdir()


class _Meter:
    def __init__(self, runs: list[PointRun], report: Callable[[Progress], None]) -> None:
        self._runs, self._report = runs, report
        self._cost = sum(run.cost for run in runs)
        self._origin: tuple[float, float] | None = None
        self._next_tick = 0.0

    def tick(self) -> None:
        now = time.monotonic()
        if now < self._next_tick:
            return
        shares = [run.share_done() for run in self._runs]
        share = sum(run.cost * done for run, done in zip(self._runs, shares, strict=True)) / self._cost
        gained = share - sum(run.cost * run.resumed_at for run in self._runs) / self._cost
        # The clock starts with the first progress, so that compiling does not count.
        if self._origin is None and gained > 0:
            self._origin = (now, gained)
        seconds_left = None
        if self._origin and gained > self._origin[1]:
            seconds_left = (now - self._origin[0]) * (1 - share) / (gained - self._origin[1])
        remark = next((run.remark for run in self._runs if run.remark and not run.share_finished), "")
        done = sum(run.share_finished for run in self._runs)
        self._report(Progress(done, len(self._runs), share, seconds_left, remark))
        # With very many points this takes a while, and it holds the GIL.
        self._next_tick = now + 100 * (time.monotonic() - now)
