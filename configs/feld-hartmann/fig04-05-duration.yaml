# Feld and Hartmann 2022, Figs. 4 and 5: the 90% duration, and the growth of its maximum with size.
experiment: sweep
seed: 1
network: {kind: small_world, k: 4, p: 0.1, resample: true}
model: {kind: sir, time: discrete, recovery: 0.14}
initial: {nodes: [0]}
runs: 100000
grid:
  network.n: [200, 600, 1200, 4800, 9600]
  model.infection: [0.06, 0.09, 0.1, 0.11, 0.115, 0.12, 0.125, 0.13, 0.135, 0.14, 0.15, 0.1763, 0.22]
x-reduced: {runs: 10000}
