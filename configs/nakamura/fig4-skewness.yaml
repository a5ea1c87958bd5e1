# Nakamura et al., Fig. 4: Δ3 less its Gaussian value, at γ/α = 0.1, 0.5 and 0.9. See fig4-skewness-gaussian.png.
# The paper gives no start and no grid of times: here a tenth of the nodes are infected.
experiment: moments
seed: 1
network: {kind: complete, n: 50}
model: {infection: 1, per_capita: true}
initial: {fraction: 0.1}
runs: 1e6
t_max: 20
dt: 0.1
grid:
  model.recovery: [0.1, 0.5, 0.9]
