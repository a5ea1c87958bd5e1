"""`network: {kind: tournament}`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from epirun.machine import require_memory
from epirun.networks.network import Network
from epirun.spec.fields import ANY_CASE, Count, refuse
from epirun.spec.network_block import NumberedNetworkBlock, RandomNetworkBlock

MAX_PLAYERS = 10_001


class Tournament(NumberedNetworkBlock, RandomNetworkBlock):
    """One link between every two nodes, and as many into each node as out of it."""

    kind: Literal["tournament"]
    n: Annotated[Count, Field(ge=3, le=MAX_PLAYERS)]
    """The number of nodes, an odd number."""
    group_size: Count | None = None
    """Make all links point from the first this many nodes to the next this many."""
    layout: Annotated[Literal["random", "circulant"], ANY_CASE] = "random"
    """`random`: drawn from the seed. `circulant`: each node points to the (n − 1)/2 that follow it."""

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        n, size = self.n, self.group_size or 0
        if n % 2 == 0:
            reason = f"a node's {n - 1} links cannot be split evenly into in and out"
            refuse("n", f"must be odd, as {reason}; use {n - 1} or {n + 1}")
        if 3 * size > n:
            reason = "the links from one group to the other must be balanced through as many other nodes"
            refuse("group_size", f"can be at most n/3, as {reason}; use {n // 3} or less")
        if self.layout == "circulant" and 4 * size > n + 1:
            reason = "in a circulant tournament, a node points to only half of the others"
            refuse("group_size", f"{reason}; use {(n + 1) // 4} or less, or layout: random")
        require_memory(6 * n**2, "this network", "lower n")
        return self

    @property
    def arc_count(self) -> int:
        return self.n * (self.n - 1) // 2

    def is_random(self) -> bool:
        return self.layout == "random"

    def draw(self, index: int) -> Network:
        from epirun.networks.tournament import circulant_tournament, random_tournament

        if self.layout == "circulant":
            return circulant_tournament(self.n)
        return random_tournament(self.n, self.group_size or 0, self.key, index)
