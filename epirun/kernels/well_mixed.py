"""SIR and SIS on the complete graph, where only the counts matter."""

import math

import numpy as np

from epirun.arrays import Array
from epirun.kernels.jit import inline, kernel
from epirun.kernels.random import binomial, exponential, hazard, seed, uniform
from epirun.kernels.runs import Flight, Outbreak, Runs, record


@kernel
def simulate(outbreak: Outbreak, sis: bool, first: int, runs: Runs, flight: Flight, budget: int) -> None:
    """Go on with the block for about `budget` events."""
    rng, immune = flight.rng, len(outbreak.immune) + outbreak.random_immune
    while flight.finished[0] < len(runs.length) and budget > 0:
        row = flight.finished[0]
        if flight.infected[0] == 0:
            seed(rng, outbreak.key, first + row)
            flight.now[0], flight.infected[0] = 0.0, len(outbreak.infected) + outbreak.random_infected
            runs.final_size[row] = runs.peak_size[row] = flight.infected[0]
        now, infected, curve = flight.now[0], flight.infected[0], runs.curve[row]
        length, peak = runs.length[row], runs.peak_size[row]
        susceptible = outbreak.size - immune - runs.final_size[row]
        while infected and budget > 0:
            budget -= 8 if outbreak.discrete else 1
            if outbreak.discrete:
                wait, infections, recoveries = _next_busy_step(outbreak, susceptible, infected, rng)
            else:
                wait, infections, recoveries = _next_event(outbreak, susceptible, infected, rng)
            now += wait
            if now > outbreak.t_max:
                now = np.inf
                break
            length = record(curve, length, outbreak.dt, now, infected)
            infected += infections - recoveries
            susceptible += sis * recoveries - infections
            peak = max(peak, infected)
        if infected == 0 or now == np.inf:
            runs.duration[row] = now
            length = record(curve, length, outbreak.dt, now, infected)
            flight.finished[0] += 1
            infected = 0
        runs.length[row], runs.peak_size[row] = length, peak
        runs.final_size[row] = outbreak.size - immune - susceptible
        flight.now[0], flight.infected[0] = now, infected


@inline
def _next_event(outbreak: Outbreak, susceptible: int, infected: int, rng: Array) -> tuple[float, int, int]:
    """The wait, the infections and the recoveries (Gillespie 1976)."""
    spreading = outbreak.infection * susceptible
    rate = spreading + outbreak.recovery
    infections = int(uniform(rng) * rate < spreading)
    return exponential(rng) / (rate * infected) if rate else np.inf, infections, 1 - infections


@inline
def _next_busy_step(
    outbreak: Outbreak, susceptible: int, infected: int, rng: Array
) -> tuple[float, int, int]:
    """The same for the chain-binomial model. Steps in which nothing happens are skipped if they are many."""
    to_catch, to_recover = infected * hazard(outbreak.infection), hazard(outbreak.recovery)
    catching = susceptible * to_catch if susceptible else 0.0
    total, chance = catching + infected * to_recover, -math.expm1(-to_catch)
    if total > 1:
        return 1.0, binomial(rng, susceptible, chance), binomial(rng, infected, outbreak.recovery)
    if total == 0:
        return np.inf, 0, 0
    wait = 1 + np.floor(exponential(rng) / total)
    # Line the nodes up, the susceptible first, and find the first that changes. Those after it are free.
    spent = -math.log1p(uniform(rng) * math.expm1(-total))
    if spent < catching or to_recover == 0:
        later = max(0, susceptible - 1 - int(spent / to_catch))
        return wait, 1 + binomial(rng, later, chance), binomial(rng, infected, outbreak.recovery)
    later = max(0, infected - 1 - int((spent - catching) / to_recover))
    return wait, 0, 1 + binomial(rng, later, outbreak.recovery)
