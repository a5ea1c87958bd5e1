# Shkarayev and Zia, Fig. 5, on the circulant tournament. The paper fixes only the links between the two
# groups; beside fig5-distribution.yaml, this shows how much the other links move the moments of L.
experiment: ness
seed: 1
network: {kind: tournament, n: 81, group_size: 20, layout: circulant}
model: {infection: 0.02, recovery: 1}
steps: 1e8
lags: [40]
