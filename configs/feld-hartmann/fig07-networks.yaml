# Feld and Hartmann 2022, Fig. 7: P(C) averaged over several networks, as for the paper's smaller sizes.
experiment: largedev
seed: 1
network: {kind: small_world, k: 4, p: 0.1}
model: {infection: 0.1763, recovery: 0.14}
initial: {nodes: [0]}
observable: final_size
grid:
  network.n: [200, 400, 800]
  network.seed: [1, 2, 3, 4]
x-reduced: {network.n: [200, 400]}
