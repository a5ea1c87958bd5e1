# López-Pintado et al. 2023, Fig. 5, right with 1% of the nodes infected at first (supplement):
# SSP, SSV, WACR and BWACR against k, for four values of λ.
# The paper gives no recovery probability; 0.1 is our choice.
experiment: depth
seed: 1
network: {kind: small_world, n: 1000, p: 0.01}
model: {kind: sis, time: discrete, recovery: 0.1}
initial: {fraction: 0.01, placement: cluster}
runs: 100
t_max: 9000
grid:
  model.ratio: [0.3, 0.5, 1, 1.5]
  network.k: [4, 6, 8, 10, 12, 14]
x-reduced: {runs: 64, t_max: 2000}
