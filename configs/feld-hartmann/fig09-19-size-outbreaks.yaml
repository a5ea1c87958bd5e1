# Feld and Hartmann 2022, Figs. 9 to 19: P(C) below, at and above the threshold, and the outbreaks behind it.
experiment: largedev
seed: 1
network: {kind: small_world, n: 3200, k: 4, p: 0.1}
model: {recovery: 0.14}
initial: {nodes: [0]}
observable: final_size
outbreaks: 20000
grid:
  model.infection: [0.1, 0.1763, 0.4]
x-reduced: {network.n: 400, outbreaks: 6000}
