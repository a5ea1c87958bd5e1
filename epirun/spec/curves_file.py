"""A table of the user's own curves."""

from pathlib import Path
from typing import ClassVar

from epirun.arrays import Arrays
from epirun.readers.curves import Curves, read_curves
from epirun.spec.input_file import InputFile


class CurvesFile(InputFile):
    """Curves read from a table."""

    folder: ClassVar[str] = "curves"

    def read(self, path: Path) -> tuple[Curves, list[str]]:
        curves = read_curves(path)
        return curves, curves.notes

    def restore(self, arrays: Arrays) -> Curves:
        return Curves.from_arrays(arrays)

    @property
    def curves(self) -> Curves:
        return self.loaded.content
