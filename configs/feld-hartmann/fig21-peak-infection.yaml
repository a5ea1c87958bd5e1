# Feld and Hartmann 2022, Fig. 21: P(M) below, at and above the threshold.
experiment: largedev
seed: 1
network: {kind: small_world, n: 1600, k: 4, p: 0.1}
model: {recovery: 0.14}
initial: {nodes: [0]}
observable: peak_size
grid:
  model.infection: [0.1, 0.1763, 0.4]
x-reduced: {network.n: 400}
