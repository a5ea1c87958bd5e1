# Nakamura et al., Fig. 2: the mean and variance at N = 20 and 50 (a, in fig2-equations-moments.png), and
# their slopes against Eqs. 7 and 8 (b to d, in fig2-equations-checks.png).
# The paper gives no start and no grid of times: here a tenth of the nodes are infected.
experiment: moments
seed: 1
network: {kind: complete}
model: {infection: 1, per_capita: true}
initial: {fraction: 0.1}
runs: 1e6
t_max: 20
dt: 0.1
cases:
  - {network.n: 20, model.recovery: 0.5}
  - {network.n: 50, model.recovery: 0.5}
  - {network.n: 50, model.recovery: 0.1}
