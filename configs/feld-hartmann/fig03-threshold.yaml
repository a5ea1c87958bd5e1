# Feld and Hartmann 2022, Fig. 3: the threshold against size, and its limit.
experiment: sweep
seed: 1
network: {kind: small_world, k: 4, p: 0.1, resample: true}
model: {kind: sir, time: discrete, recovery: 0.14}
initial: {nodes: [0]}
runs: 200000
grid:
  network.n: [200, 400, 800, 1600, 3200]
  model.infection: {from: 0.15, to: 0.21, step: 0.01}
x-reduced: {runs: 40000, network.n: [200, 400, 800, 1600]}
