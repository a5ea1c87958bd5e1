"""results/reproduction.md: each number that a paper states, beside ours from the stored results."""

import math
from itertools import groupby
from pathlib import Path

from epirun.cli.tables import with_error
from papers.claims import CLAIMS
from papers.studies import PAPERS, RESULTS, SCALES

AGREEMENT = 3  # errors

INTRODUCTION = f"""\
# The papers' numbers, and ours

`make reproduction` writes this page from the stored results, at the largest size that has been run.
0.1763(2) means 0.1763 ± 0.0002. Two numbers agree if they are within {AGREEMENT} of their combined errors.
Where a paper gives no error, it is taken as half of the last digit, or as 5% after "about".
"""


def write_reproduction():
    lines = [INTRODUCTION]
    for paper, claims in groupby(CLAIMS, key=lambda claim: claim.config.paper):
        lines += [
            f"## {PAPERS[paper]}\n",
            "| Quantity | Paper | epirun | Size | Agree |",
            "|---|---|---|---|---|",
        ]
        lines += [
            *map(_row, claims),
            "",
            (Path(__file__).parent / "remarks" / f"{paper}.md").read_text(encoding="utf-8"),
        ]
    (RESULTS / "reproduction.md").write_text("\n".join(lines), encoding="utf-8")


def _row(claim):
    for scale in SCALES:
        try:
            measured = claim.measure(claim.config.load(scale))
        except (LookupError, ValueError):  # a point or an analysis is missing
            continue
        if isinstance(measured[0], str):
            ours, agree = measured
        else:
            value, error = map(float, measured)
            stated, stated_error = read_stated(claim.stated)
            ours, agree = (
                with_error(value, error),
                abs(value - stated) <= AGREEMENT * math.hypot(error, stated_error),
            )
        size = f"[{claim.config.size(scale)}](../configs/{claim.config.paper}/{claim.config.path.name})"
        return f"| {claim.quantity} | {claim.stated} | {ours} | {size} | {'yes' if agree else '**no**'} |"
    return f"| {claim.quantity} | {claim.stated} | not run | | |"


def read_stated(text):
    """The value and error of `0.1763(2)`, `27.8` or `about 115`."""
    number, _, digits = text.removeprefix("about ").replace("−", "-").rstrip(")").partition("(")
    unit = 10.0 ** -len(number.partition(".")[2])
    error = 0.05 * abs(float(number)) if text.startswith("about") else unit * (int(digits or 0) or 0.5)
    return float(number), error
