"""epirun from scripts and notebooks."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epirun.errors import InputError
from epirun.machine import usable_cpus
from epirun.runner.results import Results, collect
from epirun.runner.run import compute, tidy
from epirun.spec.study import Config, Study, load_study
from epirun.store.result import Result

PathLike = str | os.PathLike[str]


def run(
    config: Config,
    *,
    output: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    force: bool = False,
) -> Results:
    """Compute the points of a config that have no result yet, and return the results of all.

    `config` is the path of a YAML file, or a mapping of the same keys, whose `network` may be a networkx
    graph. `settings` replaces dotted keys, as `--set` does. Bad input raises `InputError`.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, but got {workers}")
    study = open_study(config, output=output, settings=settings)
    compute(study, workers=workers or usable_cpus(), force=force, notify=_warn)
    results = collect(study, analyse=True, force=force)
    tidy(study, {result.hash for result in results if result.status == "done"})
    return results


def load(path: Config, *, output: PathLike | None = None, settings: Mapping[str, Any] | None = None) -> Any:
    """The `Result` in an HDF5 file, or the `Results` of a config as far as they exist. Computes nothing."""
    if stored := result_file(path):
        return Result.open(stored)
    return collect(load_study(path, output=output, settings=settings), _warn)


def result_file(source: Config) -> Path | None:
    """The path, if it names a result and not a config."""
    if isinstance(source, Mapping) or Path(source).suffix.lower() not in (".h5", ".hdf5"):
        return None
    if not Path(source).is_file():
        raise InputError(f"{source}: no such file")
    return Path(source)


def open_study(
    source: Config,
    *,
    experiment: str | None = None,
    output: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Study:
    """The study of a config, or of the one point that a result file holds."""
    if stored := result_file(source):
        source, output = Result.open(stored).spec, output or stored.absolute().parent.parent
        if not source or "analysis" in source:
            raise InputError(f"{stored} does not hold a point; give the config that made it")
    return load_study(source, experiment=experiment, output=output, settings=settings)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
