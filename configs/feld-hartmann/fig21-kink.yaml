# Feld and Hartmann 2022, beyond Fig. 21: the kink of P(M) at the size that the paper could not converge.
experiment: largedev
seed: 1
network: {kind: small_world, n: 3200, k: 4, p: 0.1}
model: {infection: 0.4, recovery: 0.14}
initial: {nodes: [0]}
observable: peak_size
x-reduced: {network.n: 400}
