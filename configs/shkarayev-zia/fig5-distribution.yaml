# Shkarayev and Zia, Fig. 5: the distribution of the angular momentum at lag 40 and its asymmetry
# (distribution-40), directed and undirected. The table has its mean, deviation, skewness and kurtosis.
experiment: ness
seed: 1
network: {kind: tournament, n: 81, group_size: 20}
model: {infection: 0.02, recovery: 1}
steps: 1e8
lags: [40]
grid:
  model.asymmetry: [1, 0]
