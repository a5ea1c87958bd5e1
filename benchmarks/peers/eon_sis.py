"""Infections and recoveries per second in EoN's fast_SIS."""

import json
import time

import EoN
import networkx as nx

graph = nx.barabasi_albert_graph(10_000, 3, seed=1)
began = time.process_time()
times, _, _ = EoN.fast_SIS(graph, 0.5, 1.0, initial_infecteds=range(1000), tmax=20)
print(json.dumps((len(times) - 1) / (time.process_time() - began)))
