# Nakamura et al., Fig. 1: the growth rate of ⟨ρ⟩ is a straight line only with the Fano correction,
# and that line gives back α = 1 and γ = 0.5. See fig1-fit-fit.png.
# The paper gives no start and no grid of times: here a tenth of the nodes are infected.
experiment: moments
seed: 1
network: {kind: complete, n: 50}
model: {infection: 1, per_capita: true, recovery: 0.5}
initial: {fraction: 0.1}
runs: 1e6
t_max: 20
dt: 0.1
