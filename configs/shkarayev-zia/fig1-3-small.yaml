# Shkarayev and Zia, Figs. 1-3: seven nodes, directed and undirected. The probabilities of the states are
# the same in both (probabilities); the currents (currents) and their vorticity (vorticity) are not.
experiment: ness
seed: 1
network: {kind: tournament, n: 7}
model: {infection: 1.6, recovery: 6}   # their ratio is 1.6/(N - 1)
steps: 7e6                             # 1e6 sweeps
burn_in: 7000
grid:
  model.asymmetry: [1, 0]
