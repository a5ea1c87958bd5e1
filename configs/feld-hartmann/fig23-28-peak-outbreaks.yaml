# Feld and Hartmann 2022, Figs. 23 to 28: the outbreaks behind P(M).
experiment: largedev
seed: 1
network: {kind: small_world, n: 3200, k: 4, p: 0.1}
model: {infection: 0.1763, recovery: 0.14}
initial: {nodes: [0]}
observable: peak_size
outbreaks: 20000
x-reduced: {network.n: 400, outbreaks: 6000}
