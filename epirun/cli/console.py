"""Notices and progress, on standard error."""

import shutil
import sys
import time
from threading import Lock

from epirun.errors import printable
from epirun.runner.run import Progress

_FIRST_PLAIN_LINE, _LONGEST_PAUSE = 2.0, 60.0  # seconds


class Console:
    """On a terminal, progress is one line that is redrawn; elsewhere, plain lines at growing intervals."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._pause = _FIRST_PLAIN_LINE
        self._next_line = time.monotonic() + self._pause
        self._writing = Lock()

    def notify(self, message: str) -> None:
        self._write(printable(message) + "\n")

    def report(self, progress: Progress) -> None:
        left = (
            "time left unknown" if progress.seconds_left is None else f"{clock(progress.seconds_left)} left"
        )
        line = f"{progress.share:4.0%}  {progress.points_done}/{progress.points} points  {left}  {progress.remark}"
        if self._live:
            filled = round(20 * progress.share)
            self._write(f"{'━' * filled:─<20} {line}"[: shutil.get_terminal_size().columns - 1])
        elif time.monotonic() >= self._next_line:
            self._write(line.strip() + "\n")
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
            self._next_line = time.monotonic() + self._pause

    def clear(self) -> None:
        self._write("")

    def _write(self, text: str) -> None:
        with self._writing:
            sys.stderr.write("\r\x1b[K" * self._live + text)
            sys.stderr.flush()


def clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
