"""The makings of a claim.

A measure gives a value and its error, or else words and whether they bear the statement out; None if they
are only for information. It raises LookupError if the results that it needs are not all there.
"""

from collections.abc import Callable
from dataclasses import dataclass

from papers.studies import Config


@dataclass(frozen=True)
class Claim:
    config: Config
    quantity: str
    stated: str
    measure: Callable
    like_ours: bool = False  # the paper gives no error, but its run is as long as ours


def claims(paper, name, *rows):
    return [Claim(Config(paper, name), *row) for row in rows]


def named(result):
    """Its varied keys, by their last names."""
    return {key.rpartition(".")[2]: value for key, value in result.parameters.items()}


def select(results, analysis=None, **where):
    """The points or analyses whose varied keys end in these names and have these values."""
    among = results.analyses_named(analysis) if analysis else results
    found = [result for result in among if where.items() <= named(result).items()]
    if not found or any(result.status == "missing" for result in (results if analysis else found)):
        raise LookupError
    return found


def stored(name, at=None, analysis=None, **where):
    def measure(results):
        result = select(results, analysis, **where)[0]
        return [result[key] if at is None else result[key][at] for key in (name, f"{name}_error")]

    return measure


def share(found, test):
    hits = sum(bool(test(result)) for result in found)
    return f"{hits} of {len(found)}", hits == len(found) > 0
