# López-Pintado et al. 2023, Fig. 1: 40 SIS curves on 50 nodes, their median, and its steady state.
# The paper gives no recovery probability and no length; 0.1 and 100 steps are our choice.
experiment: depth
seed: 1
network: {kind: small_world, n: 50, k: 4, p: 0.5}
model: {kind: sis, time: discrete, ratio: 1, recovery: 0.1}
initial: {count: 5, placement: cluster}
runs: 40
t_max: 100
keep_curves: true
