"""Which tasks belong to which shard."""

import re
from dataclasses import dataclass
from itertools import accumulate

from epirun.errors import InputError
from epirun.spec.study import Point, Study

PIECES_PER_SHARD = 8


@dataclass(frozen=True)
class Shard:
    index: int = 0
    count: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        match = re.fullmatch(r"\s*([0-9]{1,9})/([0-9]{1,9})\s*", text)
        if not match or int(match[1]) >= int(match[2]):
            raise InputError(f"--shard takes I/N with I from 0 to N−1, such as 0/4, but got {text!r}")
        return cls(int(match[1]), int(match[2]))


def owners(study: Study, shard_count: int) -> list[tuple[Point, list[int]]]:
    """Each distinct point, with the shard that owns each of its tasks.

    All tasks stand in one row, which is cut into pieces that are dealt out in turn. So small points stay
    whole and big ones are shared. It depends on the config alone: shards that start at different times agree.
    """
    points = list({point.hash: point for point in study.points}.values())
    counts = [point.spec.task_count() for point in points]
    piece = max(1, sum(counts) // (PIECES_PER_SHARD * shard_count))
    return [
        (point, [position // piece % shard_count for position in range(end - count, end)])
        for point, count, end in zip(points, counts, accumulate(counts), strict=True)
    ]
