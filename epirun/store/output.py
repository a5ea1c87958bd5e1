"""The content of a result, as an experiment hands it over."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from epirun.arrays import Array


class Variable(NamedTuple):
    values: Array
    dimensions: tuple[str, ...]
    description: str


@dataclass
class Output:
    """Datasets and scalars. A dataset named as its only dimension is that dimension's coordinate."""

    variables: dict[str, Variable] = field(default_factory=dict)
    headline: list[str] = field(default_factory=list)  # the scalars in the printed table
    notes: list[str] = field(default_factory=list)  # what a reader of these numbers must know

    def add(
        self, name: str, values: Any, dimensions: str | tuple[str, ...], description: str, error: Any = None
    ) -> None:
        """A dataset, and its standard error as `<name>_error`."""
        axes = (dimensions,) if isinstance(dimensions, str) else dimensions
        array = np.asarray(values)
        if array.ndim != len(axes):
            raise ValueError(f"{name} has shape {array.shape} but dimensions {axes}")
        self.variables[name] = Variable(array, axes, description)
        if error is not None:
            self.add(f"{name}_error", error, axes, f"standard error of {name}")

    def scalar(
        self, name: str, value: Any, description: str, error: Any = None, *, show: bool = False
    ) -> None:
        """A number or a word. All scalars are in the summary; `show` puts one in the table too."""
        self.add(name, value, (), description, error)
        if show:
            self.headline.append(name)

    def summary(self) -> dict[str, Any]:
        return {name: jsonable(v.values.item()) for name, v in self.variables.items() if not v.dimensions}


def jsonable(value: Any) -> Any:
    """JSON has no NaN, which becomes null, and no infinity, which becomes the text `inf`."""
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else str(value)
    return value
