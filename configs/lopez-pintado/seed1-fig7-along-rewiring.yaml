# López-Pintado et al. 2023, Fig. 7 with 1% of the nodes infected at first (supplement):
# SSP, SSV, WACR and BWACR against the rewiring probability, for four λ and three degrees.
# The paper gives no recovery probability; 0.1 is our choice.
experiment: depth
seed: 1
network: {kind: small_world, n: 1000}
model: {kind: sis, time: discrete, recovery: 0.1}
initial: {fraction: 0.01, placement: cluster}
runs: 100
t_max: 9000
grid:
  network.k: [4, 8, 12]
  model.ratio: [0.3, 0.5, 1, 1.5]
  network.p: {from: 0, to: 1, step: 0.1}
x-reduced: {runs: 64, t_max: 2000}
