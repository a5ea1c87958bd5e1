# López-Pintado et al. 2023, Fig. 6 with 1% of the nodes infected at first (supplement):
# SSP, SSV, WACR and BWACR over λ and the rewiring probability, at three degrees.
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
  network.p: {from: 0, to: 1, step: 0.1}
  model.ratio: {from: 0.1, to: 2.1, step: 0.1}
x-reduced: {model.ratio: {from: 0.2, to: 2, step: 0.2}, network.p: [0, 0.25, 0.5, 0.75, 1], runs: 64, t_max: 2000}
