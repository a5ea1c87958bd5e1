"""Results to figures. The module of an experiment has `figures(results)`, which yields names and figures."""

import io
import logging
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import matplotlib

from epirun.errors import InputError
from epirun.experiments import EXPERIMENTS
from epirun.plots.finishing import add_heading, clear_legends
from epirun.plots.labels import conditions
from epirun.plots.style import STYLE, Figures
from epirun.runner.results import Results
from epirun.store.files import require_writable, write_atomically

_UNDATED = {"png": {}, "pdf": {"CreationDate": None}}

# When it embeds them in a PDF, fontTools complains of the dates in matplotlib's own fonts.
logging.getLogger("fontTools.ttLib.tables._h_e_a_d").setLevel(logging.ERROR)


def finished_figures(results: Results) -> Figures:
    """To be drawn under `STYLE`."""
    heading = conditions(results)
    for name, figure in import_module(f"epirun.plots.{results[0].spec['experiment']}").figures(results):
        add_heading(figure, heading)
        clear_legends(figure)
        yield name, figure


def save_figures(results: Results, folder: Path, stem: str) -> Iterator[Path]:
    """Write each figure as `<stem>-<name>.png` and `.pdf`, and yield the paths."""
    experiment = results[0].spec.get("experiment")
    if experiment not in EXPERIMENTS or "analysis" in results[0].spec:
        raise InputError(f"{results[0].path} does not hold a point; plot the config that made it")
    require_writable(folder)
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        for name, figure in finished_figures(results):
            for format_, metadata in _UNDATED.items():
                image, path = io.BytesIO(), folder / f"{stem}-{name}.{format_}"
                figure.savefig(image, format=format_, metadata=metadata)
                write_atomically(path, image.getbuffer())
                yield path
