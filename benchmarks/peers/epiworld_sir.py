"""Seconds per discrete SIR outbreak in epiworldpy. Its law of infection differs slightly from ours."""

import json
import time

import epiworldpy as epiworld

RUNS, STEPS = 300, 200  # 90% of these outbreaks end within about 180 steps

model = epiworld.epimodels.ModelSIR(
    name="x", prevalence=1 / 3200, transmission_rate=0.1763, recovery_rate=0.14
)
model.agents_smallworld(n=3200, k=4, d=False, p=0.1)
model.verbose_off()
began = time.process_time()
for seed in range(RUNS):
    model.run(STEPS, seed)
print(json.dumps((time.process_time() - began) / RUNS))
