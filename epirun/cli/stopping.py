"""Signals and the walltime, as a request to save and stop."""

import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from epirun.errors import InputError
from epirun.spec.duration import parse_duration

Value = TypeVar("Value")

# Slurm warns with USR1, SGE and LSF with USR2, and a closed terminal sends HUP.
SIGNALS = ("SIGINT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGHUP", "SIGXCPU")
PATIENCE_SECONDS = 2.0


class Stopped(Exception):
    """A stop came during a step that has nothing to save."""


class Stop:
    def __init__(self, walltime: str | None) -> None:
        self.reason: str | None = None
        try:
            self._deadline = time.monotonic() + (
                float("inf") if walltime is None else parse_duration(walltime)
            )
        except ValueError as error:
            raise InputError(f"--walltime: {error}") from None

    def listen(self) -> None:
        for name in SIGNALS:
            number = getattr(signal, name, None)
            under_nohup = number and name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
            if number and not under_nohup:
                signal.signal(number, self._on_signal)

    def __call__(self) -> bool:
        if self.reason is None and time.monotonic() > self._deadline:
            self.reason = "the walltime"
        return self.reason is not None

    def abandonable(self, step: Callable[[], Value]) -> Value:
        """Take a step that cannot look up, such as reading a big file. A stop waits only briefly for it."""
        result: Future[Value] = Future()

        def take() -> None:
            try:
                result.set_result(step())
            except BaseException as error:
                result.set_exception(error)

        thread = threading.Thread(target=take, daemon=True)
        thread.start()
        while not (result.done() or self()):
            wait([result], 0.1)
        thread.join(PATIENCE_SECONDS)
        if not result.done():
            raise Stopped
        return result.result()

    def _on_signal(self, number: int, frame: object) -> None:
        self.reason = self.reason or signal.Signals(number).name
