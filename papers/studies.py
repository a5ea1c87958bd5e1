"""The papers' configs. Each is at the paper's size; its `x-reduced` has the `--set`s of a quick run."""

import json
from dataclasses import dataclass
from pathlib import Path

import epirun
from epirun.runner.results import Results
from epirun.spec.document import parse

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results"
SCALES = ("paper", "reduced")
PAPERS = {
    "nakamura": "Nakamura, Gomes, Cardoso and Martinez, *Robust parameter determination in epidemic models "
    "with analytical descriptions of uncertainties*",
    "shkarayev-zia": "Shkarayev and Zia, *Exact results for a simple epidemic model on a directed network*",
    "lopez-pintado": "López-Pintado, López-Pintado, García-Milán and Yao, *Uncertainty analysis of contagion "
    "processes based on a functional approach*",
    "feld-hartmann": "Feld and Hartmann, *Large-deviations of the SIR model around the epidemic threshold*",
}


@dataclass(frozen=True)
class Config:
    paper: str
    name: str

    @property
    def path(self):
        return ROOT / "configs" / self.paper / f"{self.name}.yaml"

    def settings(self, scale):
        data = parse(self.path.read_text(encoding="utf-8"), self.name).data
        return data.get("x-reduced", {}) if scale == "reduced" else {}

    def options(self, scale):
        assignments = (f"--set={key}={json.dumps(value)}" for key, value in self.settings(scale).items())
        return [str(self.path), f"--output={RESULTS}", *assignments]

    def load(self, scale):
        return epirun.load(self.path, output=RESULTS, settings=self.settings(scale))

    def largest(self):
        """The larger of the scales that can be drawn, and the results that it has.

        The paper's size may lack some points, if it has its last one and all those of the reduced size.
        """
        paper, reduced = map(self.load, SCALES)
        there = Results(filter(_is_whole, paper), paper.analyses)
        needed = {result.hash for result in (paper[-1], *reduced)}
        if len(there) == len(paper) or needed <= {result.hash for result in there}:
            return "paper", there
        if all(map(_is_whole, reduced)):
            return "reduced", reduced
        raise LookupError(f"{self.path} has not been run; `make {self.paper}` does that")

    def size(self, scale, short=False):
        """In words."""
        changes = ", ".join(f"{key} {_plain(value)}" for key, value in self.settings(scale).items())
        if short:
            return f"reduced: {changes}" if changes else "the paper's"
        return f"a reduced size ({changes})" if changes else "the paper's size"


def configs_of(paper):
    return [Config(paper, path.stem) for path in sorted((ROOT / "configs" / paper).glob("*.yaml"))]


def _is_whole(result):
    """Finished, or at least without holes; a figure says which of its curves have not converged."""
    return result.status == "done" or (
        result.status == "partial" and not result.summary.get("bins_unreached")
    )


def _plain(value):
    if isinstance(value, dict):
        return " ".join(f"{key} {_plain(item)}" for key, item in value.items())
    return "/".join(map(_plain, value)) if isinstance(value, list) else f"{value:g}"
