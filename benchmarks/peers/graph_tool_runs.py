"""Seconds per discrete run in graph-tool, on the edges in a file. Arguments: sir or sis, and the file."""

import json
import sys
import time
import warnings

import numpy as np

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from graph_tool import Graph, dynamics

graph = Graph(directed=False)
graph.add_edge_list(np.loadtxt(sys.argv[2], int))


def first_infected(count):
    state = graph.new_vertex_property("int32_t")
    state.a[:count] = 1
    return state


def sir():
    state = dynamics.SIRState(graph, beta=0.1763, gamma=0.14, r=0, s=first_infected(1))
    while (state.get_state().a == 1).any():
        state.iterate_sync(niter=10)


def sis():
    dynamics.SISState(graph, beta=0.05, gamma=0.1, r=0, s=first_infected(100)).iterate_sync(niter=9000)


run, repeats = {"sir": (sir, 400), "sis": (sis, 10)}[sys.argv[1]]
began = time.process_time()
for _ in range(repeats):
    run()
print(json.dumps((time.process_time() - began) / repeats))
