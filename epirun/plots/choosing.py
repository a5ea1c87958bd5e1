"""Which results go into a figure, and in which groups."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from epirun.arrays import Array
from epirun.store.result import Result


def distinct(results: Iterable[Result]) -> list[Result]:
    """Points that differ only in a key outside the hash count once."""
    return list({result.hash: result for result in results}.values())


def spread_over(results: Sequence[Result], most: int) -> list[Result]:
    """At most so many, evenly from the first to the last."""
    return [results[i] for i in np.linspace(0, len(results) - 1, min(len(results), most)).round().astype(int)]


def thinned(count: int, most: int) -> slice:
    """Every so many of `count`, which leaves at most `most`."""
    return slice(None, None, max(1, -(-count // most)))


def varied_keys(results: Sequence[Result]) -> list[str]:
    """Those with the most values first. A key that only follows another, as in `cases`, is left out."""
    keys = list({key: None for result in results for key in result.parameters})
    independent: list[str] = []
    for key in sorted(keys, key=lambda key: -len(split(results, [key]))):
        if len(split(results, [*independent, key])) > len(split(results, independent)):
            independent.append(key)
    return independent


def split(results: Iterable[Result], keys: Sequence[str]) -> list[tuple[dict[str, Any], list[Result]]]:
    """The results by their values of these keys."""
    groups: dict[str, tuple[dict[str, Any], list[Result]]] = {}
    for result in results:
        values = {key: result.parameters.get(key) for key in keys}
        groups.setdefault(repr(values), (values, []))[1].append(result)
    return list(groups.values())


def scalars(results: Iterable[Result], name: str) -> Array:
    values = (result.summary.get(name) for result in results)
    return np.array([value if isinstance(value, int | float) else np.nan for value in values], float)
