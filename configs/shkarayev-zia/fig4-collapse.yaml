# Shkarayev and Zia, Fig. 4: the mean angular momentum of four sizes collapses onto one curve, and vanishes
# in equilibrium (angular-momentum). The paper's groups of 80 at N = 161 cannot be built; these have 40.
# The paper gives the length of the run for N = 81 only. The larger sizes run longer, for like errors.
experiment: ness
seed: 1
network: {kind: tournament}
model: {recovery: 1}
cases:
  - {network.n: 41, network.group_size: 10, model.infection: 0.04, model.asymmetry: 1,
     steps: 1e8, lags: {from: 0, to: 140, step: 4}}
  - {network.n: 81, network.group_size: 20, model.infection: 0.02, model.asymmetry: 1,
     steps: 1e8, lags: {from: 0, to: 280, step: 8}}
  - {network.n: 161, network.group_size: 40, model.infection: 0.01, model.asymmetry: 1,
     steps: 4e8, lags: {from: 0, to: 560, step: 16}}
  - {network.n: 401, network.group_size: 100, model.infection: 0.004, model.asymmetry: 1,
     steps: 2e9, lags: {from: 0, to: 1400, step: 40}}
  - {network.n: 81, network.group_size: 20, model.infection: 0.02, model.asymmetry: 0,
     steps: 1e8, lags: {from: 0, to: 280, step: 8}}
x-reduced: {steps: 1e8}
