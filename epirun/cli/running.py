"""The commands that compute."""

import signal
import time
from pathlib import Path

from epirun.api import open_study
from epirun.cli import UNFINISHED
from epirun.cli.console import Console
from epirun.cli.inspecting import describe_inputs
from epirun.cli.tables import as_table, notes_of
from epirun.errors import InputError, Problem, printable
from epirun.machine import usable_cpus
from epirun.runner.results import collect
from epirun.runner.run import compute, tidy
from epirun.runner.shards import Shard
from epirun.spec.duration import parse_duration
from epirun.spec.study import Study, parse_settings


class Stop:
    """Turns signals and the end of the walltime into a request to save and stop."""

    def __init__(self, walltime: str | None) -> None:
        try:
            self._deadline = time.monotonic() + (parse_duration(walltime) if walltime else float("inf"))
        except ValueError as error:
            raise InputError(f"--walltime: {error}") from None
        self.reason: str | None = None

    def listen(self) -> None:
        for name in ("SIGINT", "SIGTERM", "SIGUSR1"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self._on_signal)

    def _on_signal(self, number: int, frame: object) -> None:
        self.reason = self.reason or signal.Signals(number).name

    def __call__(self) -> bool:
        if self.reason is None and time.monotonic() > self._deadline:
            self.reason = "the walltime"
        return self.reason is not None


def run_configs(
    configs: list[Path],
    experiment: str | None,
    output: Path | None,
    settings: list[str] | None,
    workers: int | None,
    shard: str | None,
    walltime: str | None,
    force: bool,
) -> int:
    """Validate all the configs, then run each. Return the exit status."""
    stop, share, console = Stop(walltime), Shard.parse(shard) if shard else None, Console()
    studies = _open_all(configs, experiment, output, settings)
    stop.listen()
    finished = True
    for config, study in zip(configs, studies, strict=True):
        for line in describe_inputs(study):
            console.notify(line)
        try:
            share_done = compute(
                study,
                workers=workers or usable_cpus(),
                shard=share,
                force=force,
                should_stop=stop,
                notify=console.notify,
                report=console.report,
            )
        finally:
            console.clear()
        if share:
            console.notify(f"{config}: shard {shard} is {'done' if share_done else 'not finished'}")
            finished &= share_done
        else:
            if len(configs) > 1:
                print(printable(f"# {config}"))
            finished &= (
                _conclude(study, console, analyse=share_done or not stop(), force=force) and share_done
            )
    if not finished:
        cause = f"stopped by {stop.reason}" if stop() else "not every point is done"
        command = "the same command without --force" if force else "the same command"
        console.notify(f"{cause}. The work so far is saved; run {command} to go on")
    return 0 if finished else UNFINISHED


def _open_all(
    configs: list[Path], experiment: str | None, output: Path | None, settings: list[str] | None
) -> list[Study]:
    studies, problems = [], list[Problem]()
    replaced = parse_settings(settings or [])
    for config in configs:
        try:
            studies.append(open_study(config, experiment=experiment, output=output, settings=replaced))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return studies


def _conclude(study: Study, console: Console, *, analyse: bool, force: bool) -> bool:
    """Run the analyses and print the table. Return whether every point is done."""
    results = collect(study, analyse=analyse, force=force)
    if analyse:
        tidy(study, {result.hash for result in results if result.status == "done"})
    print(as_table(results), flush=True)
    for note in notes_of(results):
        console.notify(note)
    return all(result.status == "done" for result in results)
