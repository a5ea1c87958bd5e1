"""Saved task states: `<experiment>/work/<hash>-r<revision>/<round>-<task>.npz`.

Any process may write any of them, since all would reach the same states.
"""

import io
import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from epirun.arrays import Arrays
from epirun.errors import StorageError
from epirun.spec.study import Point, Study
from epirun.store.files import write_atomically
from epirun.store.folder import Notify, silent

FORMAT_VERSION = 1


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


class Checkpoints:
    def __init__(self, study: Study, point: Point) -> None:
        self.folder = work_folder(study) / f"{point.hash}-r{study.experiment.revision}"
        self._tasks = point.spec.task_count()

    def saved(self) -> dict[int, list[int]]:
        """The tasks that have a file, by round."""
        rounds: dict[int, list[int]] = {}
        with suppress(FileNotFoundError, NotADirectoryError):
            for name in os.listdir(self.folder):
                if match := re.fullmatch(r"(\d+)-(\d+)\.npz", name):
                    rounds.setdefault(int(match[1]), []).append(int(match[2]))
        return rounds

    def save(self, round_: int, task: int, state: TaskState) -> None:
        image = io.BytesIO()
        header = np.array([FORMAT_VERSION, self._tasks, state.progress, state.cpu_seconds])
        np.savez(image, __header__=header, **state.arrays)  # type: ignore[arg-type]
        write_atomically(self._path(round_, task), image.getbuffer())

    def load(self, round_: int, task: int, notify: Notify, *, arrays: bool = True) -> TaskState | None:
        """The saved state, if there is a sound one. Without `arrays`, just how far it has come."""
        path = self._path(round_, task)
        try:
            with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
                version, tasks, progress, cpu_seconds = archive["__header__"][:4]
                names = [name for name in archive.files if name != "__header__"] if arrays else []
                state = TaskState(
                    {name: archive[name] for name in names}, float(progress), float(cpu_seconds)
                )
        except FileNotFoundError:
            return None
        except Exception:  # the zip's CRC, or any of numpy's complaints
            notify(f"the checkpoint {path} is damaged; its work is done again")
            return None
        if version > FORMAT_VERSION:
            raise StorageError(f"{path} was written by a newer epirun; upgrade to continue it")
        return state if tasks == self._tasks else None

    def drop_rounds_before(self, oldest_kept: int) -> None:
        for round_, tasks in self.saved().items():
            for task in tasks if round_ < oldest_kept else ():
                self._path(round_, task).unlink(missing_ok=True)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _path(self, round_: int, task: int) -> Path:
        return self.folder / f"{round_}-{task}.npz"


def describe_saved_work(study: Study) -> dict[str, str]:
    """How far each point with checkpoints has come, by hash."""
    folder, described = work_folder(study), {}
    begun = {name.split("-")[0] for name in os.listdir(folder)} if folder.is_dir() else set()
    for point in study.points:
        if point.hash in begun and (saved := (checkpoints := Checkpoints(study, point)).saved()):
            last = max(saved)
            states = [checkpoints.load(last, task, silent, arrays=False) for task in saved[last]]
            share = sum(state.progress for state in states if state) / point.spec.task_count()
            described[point.hash] = f"{share:.0%}" + (f" of round {last + 1}" if last else "")
    return described
