experiment: sweep
seed: 1
network: {kind: file, path: edges.txt}
model: {kind: sir, time: discrete, recovery: 0.5}
cases:
  - {model.infection: 0.2, runs: 100}     # finished
  - {model.infection: 0.4, runs: 20000}   # stopped part of the way
