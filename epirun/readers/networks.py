"""Networks from files and from networkx graphs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from epirun.networks.network import Network, from_edges
from epirun.readers.text import read_text


@dataclass(frozen=True)
class Reading:
    network: Network
    notes: list[str]


def read_network(
    path: Path,
    *,
    columns: Sequence[str | int] | None = None,
    weight: str | int | bool | None = None,
    directed: bool | None = None,
    encoding: str | None = None,
) -> Reading:
    import networkx as nx

    lines = read_text(path, encoding=encoding).splitlines()
    kind = nx.DiGraph if directed else nx.Graph
    return read_graph(nx.parse_edgelist(lines, data=False, create_using=kind), directed=directed)


def read_graph(
    graph: Any, *, weight: str | int | bool | None = None, directed: bool | None = None
) -> Reading:
    index = {node: position for position, node in enumerate(graph)}
    pairs = {(index[u], index[v]) for u, v in graph.edges() if u != v}
    if not directed:
        pairs = {(min(pair), max(pair)) for pair in pairs}
    ends = np.array(list(pairs), int).reshape(-1, 2)
    return Reading(from_edges(map(str, graph), ends[:, 0], ends[:, 1], directed=bool(directed)), [])
