"""Trajectories per CPU second of well-mixed SIS in rebop's Rust core, without its xarray wrapper."""

import json
import sys
import time

import rebop

size, infected, times, runs = map(int, sys.argv[1:5])
alpha, gamma, t_max = map(float, sys.argv[5:8])

system = rebop.Gillespie()
system.add_reaction(alpha / size, ["S", "I"], ["I", "I"])
system.add_reaction(gamma, ["I"], ["S"])
core = system.gillespie
core.set_init({"S": size - infected, "I": infected})

seconds = []
for _ in range(3):
    began, at_end = time.process_time(), 0
    for seed in range(runs):
        _, curves = core.run(t_max, times - 1, params={}, seed=seed, sparse=False, var_names=["I"])
        at_end += curves["I"][-1]
    seconds.append(time.process_time() - began)
print(json.dumps({"per_second": runs / min(seconds), "final_mean": at_end / runs / size}))
