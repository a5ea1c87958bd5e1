"""Networks from the graph generators of networkx."""

import inspect
from typing import Any

import networkx as nx

from epirun.errors import InputError
from epirun.networks.network import Network
from epirun.readers.networks import read_graph


def _find(generator: str) -> Any:
    for name in (generator, f"{generator}_graph"):
        if inspect.isfunction(function := getattr(nx.generators, name, None)) or callable(function):
            return function
    raise InputError(f"networkx has no graph generator {generator!r}")


def is_random(generator: str) -> bool:
    return "seed" in inspect.signature(_find(generator)).parameters


def generate(generator: str, args: dict[str, Any] | list[Any], seed: int) -> Network:
    extra = {"seed": seed} if is_random(generator) else {}
    function = _find(generator)
    graph = function(**args, **extra) if isinstance(args, dict) else function(*args, **extra)
    return read_graph(graph, directed=graph.is_directed()).network
