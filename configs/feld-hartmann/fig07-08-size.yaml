# Feld and Hartmann 2022, Figs. 7 and 8: P(C) at the threshold, and its rate function.
experiment: largedev
seed: 1
network: {kind: small_world, k: 4, p: 0.1}
model: {infection: 0.1763, recovery: 0.14}
initial: {nodes: [0]}
observable: final_size
grid:
  network.n: [200, 400, 800, 1600, 3200, 6400]
x-reduced: {network.n: [200, 400, 800, 1600]}
