"""What the analyses across points share."""

from collections.abc import Sequence

import numpy as np

from epirun.arrays import Array
from epirun.spec.hashing import stream_key
from epirun.spec.study import Point
from epirun.store.result import Result

SIZE_KEYS = ("network.n", "network.args.n")


def value_count(points: Sequence[Point], key: str) -> int:
    """How many values a key takes among the points that vary it."""
    return len({repr(point.parameters[key]) for point in points if key in point.parameters})


def along(results: Sequence[Result], key: str) -> tuple[Array, list[Result]]:
    """The distinct values of a numeric key, rising, and a result for each."""
    by_value = {result.parameters.get(key, 0): result for result in results}
    return np.array(sorted(by_value), float), [by_value[value] for value in sorted(by_value)]


def by_size(results: Sequence[Result]) -> dict[int, list[Result]]:
    """The results by their number of nodes, rising."""
    sizes = sorted({result.attributes["nodes"] for result in results})
    return {size: [result for result in results if result.attributes["nodes"] == size] for size in sizes}


def estimates(results: Sequence[Result], name: str) -> tuple[Array, Array]:
    """A scalar of each result, and its errors."""
    values, errors = ([result.summary[key] for result in results] for key in (name, f"{name}_error"))
    return np.array(values, float), np.array(errors, float)


def generator_for(results: Sequence[Result]) -> np.random.Generator:
    """Random numbers that depend on these points and on nothing else."""
    return np.random.default_rng(stream_key([result.hash for result in results]))
