"""Small graphs, as weight matrices and as a config's `network`."""

import networkx as nx
import numpy as np


def matrix(size, edges, directed=False):
    weights = np.zeros((size, size))
    for u, v, *weight in edges:
        weights[u, v] = weight[0] if weight else 1
    return weights if directed else weights + weights.T


def block(weights):
    directed = not np.array_equal(weights, weights.T)
    graph = nx.from_numpy_array(weights, create_using=nx.DiGraph if directed else nx.Graph)
    return {"kind": "file", "graph": graph, "weight": "weight", "directed": directed}


GRAPHS = {
    "kite": matrix(6, [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (3, 4), (1, 4), (4, 5)]),
    "complete": 1 - np.eye(5),
    "weighted": matrix(5, [(0, 1, 0.3), (0, 2, 2.5), (1, 2, 1), (2, 3, 0.5), (3, 4, 7), (1, 4, 0.1)]),
    "directed": matrix(5, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 1), (4, 3), (0, 3)], directed=True),
}
