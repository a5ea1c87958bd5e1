# López-Pintado et al. 2023, Fig. 3 for SIR (supplement):
# The time and height of the median's peak, WACR and BWACR over λ and k, at three rewiring probabilities.
# The paper gives no recovery probability; 0.1 is our choice.
experiment: depth
seed: 1
network: {kind: small_world, n: 1000}
model: {kind: sir, time: discrete, recovery: 0.1}
initial: {fraction: 0.1, placement: cluster}
runs: 100
t_max: 9000
grid:
  network.p: [0.01, 0.5, 1]
  network.k: [4, 6, 8, 10, 12, 14]
  model.ratio: {from: 0.1, to: 2.1, step: 0.1}
x-reduced: {model.ratio: {from: 0.2, to: 2, step: 0.2}, runs: 64, t_max: 1000}
