"""`network: {kind: tournament}`."""

from typing import Annotated, Literal

from epirun.spec.fields import ANY_CASE, Count
from epirun.spec.network_block import NumberedNetworkBlock, RandomNetworkBlock


class Tournament(NumberedNetworkBlock, RandomNetworkBlock):
    """One link between every two nodes, and as many into each node as out of it."""

    kind: Literal["tournament"]
    n: Count
    """The number of nodes, an odd number."""
    group_size: Count | None = None
    """The size of two groups between which all links point one way."""
    layout: Annotated[Literal["random", "circulant"], ANY_CASE] = "random"
    """How the links are directed."""
