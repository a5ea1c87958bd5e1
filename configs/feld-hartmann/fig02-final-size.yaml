# Feld and Hartmann 2022, Fig. 2: the mean final size and its variance.
experiment: sweep
seed: 1
network: {kind: small_world, n: 800, k: 4, p: 0.1, resample: true}
model: {kind: sir, time: discrete, recovery: 0.14}
initial: {nodes: [0]}
runs: 200000
grid:
  model.infection: {from: 0.02, to: 0.5, step: 0.02}
x-reduced: {runs: 20000}
