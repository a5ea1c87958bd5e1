"""`grid`, `cases` and `--set`: from one config to the settings of each point."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from epirun.errors import InputError, Problem
from epirun.spec.document import Document, Keys
from epirun.spec.fields import Block, Count, Positive, refuse
from epirun.spec.messages import explain

MAX_POINTS = 100_000


class Range(Block):
    """Evenly spaced values, both ends included."""

    start: Annotated[float, Field(alias="from")]
    """The first value."""
    to: float
    """The last value."""
    step: Positive | None = None
    """The distance between values."""
    points: Count | None = None
    """The number of values, in place of `step`."""
    log: bool = False
    """Space the `points` evenly in the logarithm."""

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        self.require_one_of("step", "points")
        if self.log and (self.step or min(self.start, self.to) <= 0):
            refuse("log", "a logarithmic range needs points, not step, and ends above zero")
        if self.points == 1 and self.start != self.to:
            refuse("points", "one point cannot hold both ends; give 2 or more")
        if self._count() > MAX_POINTS:
            refuse(None, f"the range has more than {MAX_POINTS} values; take fewer")
        return self

    def _count(self) -> int:
        return self.points or int(abs(exact(self.to) - exact(self.start)) / exact(self.step or 1)) + 1

    def values(self) -> list[float | int]:
        start, span, count = exact(self.start), exact(self.to) - exact(self.start), self._count()
        if self.step:
            values = [float(start + i * exact(self.step).copy_sign(span)) for i in range(count)]
        else:
            shares = [Decimal(i) / max(count - 1, 1) for i in range(count)]
            factor = exact(self.to) / start if self.log else Decimal(1)
            values = [float(f"{start * factor**s if self.log else start + span * s:.12g}") for s in shares]
        return [int(value) if value.is_integer() else value for value in values]


def exact(number: float) -> Decimal:
    """The decimal that the user wrote."""
    return Decimal(repr(float(number)))


@dataclass(frozen=True)
class Override:
    key: str  # dotted
    value: Any
    origin: Keys | None  # where the config gives it; None on the command line


class Grid:
    """The combinations of `cases` and `grid`, cases outermost and the last axis fastest."""

    def __init__(self, document: Document, settings: Mapping[str, Any]) -> None:
        self._document = document
        self.problems: list[Problem] = []
        self.axes: dict[str, list[Override]] = {}
        self._read_axes(document.data.get("grid") or {}, ("grid",))
        self.cases = self._read_cases(document.data.get("cases") or [{}])
        self.settings: list[Override] = []
        for key, value in settings.items():
            self._set(key, value)

        for override in itertools.chain(*self.cases):
            if override.key in self.axes:
                self._refuse(override.origin, "this key is in both grid and cases; keep it in one")
        count = len(self.cases) * math.prod(map(len, self.axes.values()))
        if count > MAX_POINTS:
            message = f"the grid has {count} points and the limit is {MAX_POINTS}; split the study"
            raise InputError(*self.problems, document.problem(("grid",), message))

    def __iter__(self) -> Iterator[list[Override]]:
        for case, *values in itertools.product(self.cases, *self.axes.values()):
            yield [*case, *values]

    def _set(self, key: str, value: Any) -> None:
        name = key.removeprefix("grid.")
        self.cases = [[override for override in case if override.key != name] for case in self.cases]
        if name in self.axes or name != key:
            self._read_axis(name, value, None)
        else:
            self.settings.append(Override(key, value, None))

    def _read_axes(self, block: Any, keys: Keys) -> None:
        if not isinstance(block, dict):
            self._refuse(keys, "expected keys with their values, such as network.n: [100, 200]")
            return
        for key, values in block.items():
            name = ".".join(map(str, (*keys[1:], key)))
            if isinstance(values, dict) and values and not values.keys() & {"from", "to", "step", "points"}:
                self._read_axes(values, (*keys, key))
            elif name in self.axes:
                self._refuse((*keys, key), "given twice; keep one")
            else:
                self._read_axis(name, values, (*keys, key))

    def _read_axis(self, name: str, values: Any, origin: Keys | None) -> None:
        if isinstance(values, dict):
            try:
                values = Range.model_validate(values).values()
            except ValidationError as error:
                for keys, problem in explain(error, Range):
                    self._refuse(origin and (*origin, *keys), problem.message, name)
                return
        if values is None or values == []:
            self._refuse(origin, "this axis has no values; give a list or {from, to, step}", name)
            return
        listed = enumerate(values if isinstance(values, list) else [values])
        self.axes[name] = [Override(name, value, origin and (*origin, i)) for i, value in listed]

    def _read_cases(self, cases: Any) -> list[list[Override]]:
        if not isinstance(cases, list) or not all(isinstance(case, dict) for case in cases):
            self._refuse(("cases",), "expected a list of overrides, such as - {network.n: 81, seed: 2}")
            return [[]]
        return [
            [Override(key, value, ("cases", i, key)) for key, value in case.items()]
            for i, case in enumerate(cases)
        ]

    def _refuse(self, origin: Keys | None, message: str, name: str = "") -> None:
        problem = self._document.problem(origin, message) if origin else Problem(message, "--set", key=name)
        self.problems.append(problem)


def overridden(base: dict[str, Any], overrides: list[Override]) -> dict[str, Any]:
    """A copy of the config with the overrides in place: whole blocks first, then keys inside them."""
    config = dict(base)
    for override in sorted(overrides, key=lambda override: override.key.count(".")):
        *path, last = override.key.split(".")
        block = config
        for key in path:
            block[key] = dict(block[key]) if isinstance(block.get(key), dict) else {}
            block = block[key]
        block[last] = override.value
    return config
