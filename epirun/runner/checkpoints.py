"""Saved task states: `<experiment>/work/<hash>-r<revision>/<round>-<task>.npz`.

Any process may write any of them, since all would reach the same states.
"""

import io
import os
import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from epirun.arrays import Array, Arrays
from epirun.errors import StorageError
from epirun.spec.study import Point, Study
from epirun.store.files import write_atomically
from epirun.store.folder import Notify, silent

FORMAT_VERSION = 1

_HEADER = "__header__"  # the format, the point's tasks, the progress, the CPU seconds, the number of arrays


@dataclass
class TaskState:
    arrays: Arrays
    progress: float = 0.0
    cpu_seconds: float = 0.0  # with that of the task's earlier rounds

    @property
    def finished(self) -> bool:
        return self.progress >= 1


def work_folder(study: Study) -> Path:
    return study.folder / "work"


def names_in(folder: Path) -> list[str]:
    with suppress(FileNotFoundError, NotADirectoryError):
        return os.listdir(folder)
    return []


class Checkpoints:
    def __init__(self, study: Study, point: Point) -> None:
        work = work_folder(study)
        self.folder = work / f"{point.hash}-r{study.experiment.revision}"
        self._again = work / f"{point.hash}-again"
        self._tasks = point.spec.task_count()

    def saved(self) -> dict[int, list[int]]:
        """The tasks that have a file, by round."""
        rounds: dict[int, list[int]] = {}
        for name in names_in(self.folder):
            if match := re.fullmatch(r"(\d+)-(\d+)\.npz", name):
                rounds.setdefault(int(match[1]), []).append(int(match[2]))
        return rounds

    def latest(self) -> tuple[int, list[float]]:
        """The last round that has files, and how far each of its tasks has come."""
        saved, progress = self.saved(), [0.0] * self._tasks
        last = max(saved, default=0)
        for task in saved.get(last, ()):
            if task < self._tasks and (state := self.load(last, task, silent, arrays=False)):
                progress[task] = state.progress
        return last, progress

    def save(self, round_: int, task: int, state: TaskState) -> None:
        header = [FORMAT_VERSION, self._tasks, state.progress, state.cpu_seconds, len(state.arrays)]
        image = io.BytesIO()
        with zipfile.ZipFile(image, "w") as archive:
            for name, array in {_HEADER: np.array(header, float), **state.arrays}.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
        write_atomically(self._path(round_, task), image.getbuffer())

    def load(self, round_: int, task: int, notify: Notify, *, arrays: bool = True) -> TaskState | None:
        """The saved state, if there is a sound one. Without `arrays`, just how far it has come."""
        path = self._path(round_, task)
        try:
            with zipfile.ZipFile(path) as archive:
                header = _read_array(archive, _HEADER).tolist()
                if header[0] <= FORMAT_VERSION:
                    _, tasks, progress, cpu_seconds, count = header
                    names = {name.removesuffix(".npy") for name in archive.namelist()} - {_HEADER}
                    if len(names) != count:
                        raise zipfile.BadZipFile
                    state = {name: _read_array(archive, name) for name in sorted(names) if arrays}
                    return TaskState(state, progress, cpu_seconds) if tasks == self._tasks else None
        except FileNotFoundError:
            return None
        except MemoryError:
            raise
        except Exception:  # the zip's CRC, or any of numpy's complaints
            notify(f"the checkpoint {path} is damaged; its work is done again")
            return None
        raise StorageError(f"{path} was written by a newer epirun; upgrade to continue it")

    def drop_rounds_before(self, oldest_kept: int) -> None:
        for round_, tasks in self.saved().items():
            for task in tasks if round_ < oldest_kept else ():
                with suppress(OSError):
                    self._path(round_, task).unlink()

    def remove(self) -> None:
        self._again.unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)

    def ask_again(self) -> None:
        """Mark a finished point as one to compute again. Its result stays until the new one replaces it.

        The mark is a file, so that other shards, the merge and a resumed run all know.
        """
        if not self.asked_again():
            shutil.rmtree(self.folder, ignore_errors=True)
            write_atomically(self._again)

    def asked_again(self) -> bool:
        return self._again.exists()

    def _path(self, round_: int, task: int) -> Path:
        return self.folder / f"{round_}-{task}.npz"


def work_in_progress(study: Study) -> Iterator[tuple[str, str]]:
    """The hash of each point with work on disk, and `r<revision>` or `again`."""
    for name in names_in(work_folder(study)):
        hash_, _, kind = name.partition("-")
        yield hash_, kind


def asked_again(study: Study) -> set[str]:
    return {hash_ for hash_, kind in work_in_progress(study) if kind == "again"}


def describe_saved_work(study: Study) -> dict[str, str]:
    """How far each point with checkpoints has come, by hash."""
    current = (f"r{study.experiment.revision}", "again")
    begun, described = {hash_ for hash_, kind in work_in_progress(study) if kind in current}, {}
    for point in study.points:
        if point.hash in begun:
            round_, progress = Checkpoints(study, point).latest()
            percent = int(100 * sum(progress) / len(progress))
            described[point.hash] = f"{percent}%" + (f" of round {round_ + 1}" if round_ else "")
    return described


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    # Read to its end first, for only then is a member's CRC checked.
    return np.lib.format.read_array(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
