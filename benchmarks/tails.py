"""The tails beyond discrete SIR, in CPU time: python -m benchmarks.tails [name …]

The targets are for two cores, and so are doubled here. A point begins no further round after TAILS_SECONDS,
or else after its target.
"""

import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks.harness import Row
from benchmarks.population import HOSPITAL
from epirun.spec.study import load_study

CORES = 2


def gamma(mean, sd):
    return {"law": "gamma", "mean": mean, "sd": sd}


SMALL_WORLD = {"seed": 1, "network": {"kind": "small_world", "n": 800, "k": 4, "p": 0.1}}
SEIR = {"kind": "seir", "time": "continuous"}
FLU = SMALL_WORLD | {
    "model": SEIR | {"infection": 0.15, "latent_period": gamma(3, 1.5), "infectious_period": gamma(7, 3.5)}
}
LOCKDOWN = SMALL_WORLD | {
    "model": {"infection": 0.2, "recovery": 0.14},
    "initial": {"count": 5},
    "interventions": {"lockdown": {"start": {"prevalence": 0.1}, "stop": {"prevalence": 0.02}, "close": 0.6}},
}
WARD = {
    "network": {
        "kind": "file",
        "path": str(HOSPITAL),
        "columns": [2, 3],
        "attributes": {"role": [4, 5]},
        "times": {"column": 1, "unit": 86400, "duration": 20, "period": 432000},
    },
    "model": SEIR
    | {"r0": 1.5, "latent_period": gamma(2, 1), "infectious_period": gamma(4, 1.5)}
    | {"susceptibility": {"role": {"PAT": 2}}},
    "initial": {"count": 1, "where": {"role": "NUR"}, "resample": True},
    "down_to": 1e-9,
}
STAFF = {"fraction": 0.5, "where": {"role": ["NUR", "MED"]}, "efficacy": 0.7, "resample": True}
MASKS = {"start": {"prevalence": 0.04}, "stop": {"after": 14}, "transmission": 0.4}
PEAK = {"observable": "peak_size"}

# The work, its config, and the minutes allowed on two cores.
POINTS = {
    "seir": ("P(M) of continuous SEIR, n=800", FLU | PEAK, 5),
    "lockdown-size": ("P(C) under a lockdown, n=800", LOCKDOWN, 10),
    "lockdown-peak": ("P(M) under a lockdown, n=800", LOCKDOWN | PEAK, 10),
    "ward": ("P(M) on the ward to 1e-9", WARD | PEAK, 2),
    "ward-vaccine": ("the same, staff vaccinated", WARD | PEAK | {"immune": STAFF}, 2),
    "ward-masks": ("the same, with masks", WARD | PEAK | {"interventions": {"masks": MASKS}}, 2),
}


def job_for(config):
    study = load_study({"experiment": "largedev", **config})
    return study.experiment.job(study.points[0].spec)


def rounds_of(job):
    states = [job.start(task) for task in range(job.spec.replicas)]
    while states:
        for task, state in enumerate(states):
            while job.advance(task, state) < 1:
                pass
        merged = job.merge(states)
        yield merged
        states = None if merged.converged or job.over_budget(0) else merged.next_round


def precise_bins(result):
    """How many are within the default tolerance, and the least log10 P among them."""
    log10, error = result["log10_probability"], result["log10_probability_error"]
    precise = np.isfinite(log10) & (error <= 0.05 + 0.005 * np.abs(log10))
    return f"{precise.sum()} bins precise, down to 1e{log10[precise].min():.0f}"


def timed(work, config, minutes):
    if config["network"].get("path") == str(HOSPITAL) and not HOSPITAL.exists():
        return Row(work, f"needs {HOSPITAL.name}", "", None)
    warming = job_for(config)  # compiles
    warming.advance(0, warming.start(0))
    began, limit = time.process_time(), float(os.environ.get("TAILS_SECONDS", 60 * CORES * minutes))
    for merged in rounds_of(job_for(config)):
        result = {key: variable.values[()] for key, variable in merged.output.variables.items()}
        seconds = time.process_time() - began
        status = f"{'done' if merged.converged else merged.remark}; {precise_bins(result)}"
        print(f"{work}, {seconds:.0f} s: {status}", file=sys.stderr, flush=True)
        if seconds > limit:
            break
    figure = seconds / 60 if merged.converged else np.inf
    return Row(
        work, f"{result['chain']} chain, {seconds:.0f} s", status, figure, " CPU min", at_most=CORES * minutes
    )


def measure():
    yield from (timed(*point) for point in POINTS.values())


if __name__ == "__main__":
    for name in sys.argv[1:] or POINTS:
        print(timed(*POINTS[name]), flush=True)
