# López-Pintado et al. 2023, Fig. 4: the steady-state value against λ, and the curves at the threshold.
# The paper gives no recovery probability; 0.1 is our choice.
experiment: depth
seed: 1
network: {kind: small_world, n: 1000, k: 8, p: 0.01}
model: {kind: sis, time: discrete, recovery: 0.1}
initial: {fraction: 0.1, placement: cluster}
runs: 100
t_max: 9000
keep_curves: true
grid:
  model.ratio: {from: 0.1, to: 2.1, step: 0.1}
x-reduced: {t_max: 3000}
