# López-Pintado et al. 2023, Fig. 2: a sample of curves, one band, and the four central regions.
# The paper gives no parameters for this illustration; these are our choice.
experiment: depth
seed: 1
network: {kind: small_world, n: 1000, k: 8, p: 0.01}
model: {kind: sis, time: discrete, ratio: 0.4, recovery: 0.1}
initial: {fraction: 0.1, placement: cluster}
runs: 20
t_max: 250
keep_curves: true
