# Feld and Hartmann 2022, Fig. 6: the 90% duration at the threshold, against size.
experiment: sweep
seed: 1
network: {kind: small_world, k: 4, p: 0.1, resample: true}
model: {kind: sir, time: discrete, infection: 0.1763, recovery: 0.14}
initial: {nodes: [0]}
runs: 100000
grid:
  network.n: [200, 600, 1200, 4800, 9600]
x-reduced: {runs: 10000}
