"""`moments` on the complete graph beside rebop, its memory, and its exact solvers at their limits."""

import json
import tempfile
from pathlib import Path

from benchmarks.harness import Row, compute, cpu_seconds, peer, timed_command

SIZE, INFECTED, ALPHA, GAMMA, T_MAX, TIMES = 50, 5, 1.0, 0.5, 20, 201
CONFIG = {
    "experiment": "moments",
    "network": {"kind": "complete", "n": SIZE},
    "model": {"infection": ALPHA, "per_capita": True, "recovery": GAMMA},
    "initial": {"count": INFECTED},
    "t_max": T_MAX,
    "dt": T_MAX / (TIMES - 1),
}


def measure():
    yield _beside_rebop(runs=500_000, peer_runs=30_000)
    few, many = (_peak_gigabytes(runs) for runs in (100_000, 2_000_000))
    yield Row(
        "moments: peak memory, 2e6 runs", f"{many:.2f} GB", f"1e5 runs: {few:.2f} GB", many / few, at_most=1.2
    )
    ring = {"kind": "small_world", "n": 18, "k": 4, "p": 0.1}
    for name, changes in (
        ("complete graph, N=10,000", {"network": {"kind": "complete", "n": 10_000}}),
        ("small world, N=18", {"network": ring, "model": {"infection": 0.25, "recovery": GAMMA}}),
    ):
        seconds = cpu_seconds(lambda changes=changes: compute(CONFIG | changes | {"runs": 10}), repeats=1)
        yield Row(f"moments: exact curves, {name}", "", "", seconds, " s")


def _beside_rebop(runs, peer_runs):
    """Ours includes the sums, the exact solution, the fits and the closures; rebop only simulates."""
    result = {}
    ours = runs / cpu_seconds(lambda: result.update(compute(CONFIG | {"runs": runs})), repeats=2)
    work = f"moments: SIS on the complete graph, N={SIZE}, {TIMES} times"
    rebop = peer("rebop_sis.py", SIZE, INFECTED, TIMES, peer_runs, ALPHA, GAMMA, T_MAX)
    if rebop is None:
        return Row(work, f"{ours:,.0f} runs/s", "rebop", None, at_least=4)
    if abs(rebop["final_mean"] - result["mean_exact"][-1]) > 5 * (result["variance"][-1] / peer_runs) ** 0.5:
        raise RuntimeError("rebop did not simulate the same model")
    theirs = rebop["per_second"]
    return Row(work, f"{ours:,.0f} runs/s", f"rebop: {theirs:,.0f} runs/s", ours / theirs, at_least=4)


def _peak_gigabytes(runs):
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "moments.yaml")
        config.write_text(json.dumps(CONFIG | {"runs": runs}))
        return timed_command("run", config, "--output", folder, "--workers", 1)[1]
