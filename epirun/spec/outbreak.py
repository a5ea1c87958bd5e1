"""The disease and its start: `model`, `initial` and `immune`."""

import difflib
from decimal import ROUND_HALF_UP
from typing import Annotated, Any, Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from epirun.errors import InputError, Problem
from epirun.networks.network import Network
from epirun.spec.base import NetworkSpec
from epirun.spec.fields import ANY_CASE, ONE_OR_MANY, Block, Label, Rate, Share, Whole, refuse
from epirun.spec.grid import exact
from epirun.spec.hashing import stream_key

SMALLEST_RATE, LARGEST_RATE = 1e-14, 1e14


class Model(Block):
    """The disease."""

    kind: Annotated[Literal["sir", "sis"], ANY_CASE]
    """`sir`: recovery brings immunity. `sis`: it does not."""
    time: Annotated[Literal["discrete", "continuous"], ANY_CASE]
    """`discrete`: synchronous steps, with probabilities. `continuous`: rates."""
    per_capita: bool = False
    """Divide `infection` by the number of nodes."""
    infection: Rate | None = None
    """The probability per step, or the rate, of infection along one edge."""
    recovery: Rate
    """The probability per step, or the rate, of recovery."""
    ratio: Rate | None = None
    """In place of `infection`: infection = ratio × recovery."""

    @field_validator("infection", "recovery")
    @classmethod
    def _in_range(cls, value: float | None, info: ValidationInfo) -> float | None:
        if value and not SMALLEST_RATE <= value <= LARGEST_RATE:
            refuse(None, f"must be 0 or between {SMALLEST_RATE} and {LARGEST_RATE}; use another unit of time")
        divided_later = info.field_name == "infection" and info.data.get("per_capita")
        if value and value > 1 and info.data.get("time") == "discrete" and not divided_later:
            refuse(None, f"in discrete time this is a probability, at most 1, but got {value:g}")
        return value

    @model_validator(mode="after")
    def _multiply_ratio(self) -> Self:
        self.require_one_of("infection", "ratio")
        if self.ratio is not None:
            self.infection, self.ratio = float(exact(self.ratio) * exact(self.recovery)), None
        return self

    @property
    def discrete(self) -> bool:
        return self.time == "discrete"


class Selection(Block):
    nodes: Annotated[list[Label], ONE_OR_MANY] | None = None
    """Their labels."""
    count: Whole | None = None
    """In place of `nodes`: how many."""
    fraction: Share | None = None
    """In place of `count`: their share of the nodes, rounded to the nearest count."""
    placement: str = "random"

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.require_one_of("nodes", "count", "fraction")
        if self.nodes is not None and self.placement != "random":
            refuse("placement", "a placement goes with count or fraction, not with nodes")
        return self

    @property
    def size(self) -> int:
        return len(self.nodes) if self.nodes is not None else self.count or 0

    def resolve(self, network: Network, key: str) -> list[Problem]:
        """Turn a fraction into a count, and spell and order the labels as the network does."""
        if self.fraction is not None:
            self.count = int((exact(self.fraction) * network.size).to_integral_value(ROUND_HALF_UP))
            self.fraction = None
        if self.nodes is None:
            return []
        self.nodes, problems = resolve_labels(self.nodes, network, f"{key}.nodes")
        return problems


def resolve_labels(labels: list[str], network: Network, key: str) -> tuple[list[str], list[Problem]]:
    """The labels as the network spells and orders them, and what is wrong with them."""
    nodes, problems = set[int](), []
    for label in labels:
        node = network.find(label)
        if node is None:
            near = difflib.get_close_matches(label, (network.labels or [])[:10_000], n=1)
            span = f"the labels run from {network.label(0)!r} to {network.label(network.size - 1)!r}"
            hint = f"did you mean {near[0]!r}?" if near else span
            problems.append(Problem(f"no node has the label {label!r}; {hint}", key=key))
        elif node in nodes:
            problems.append(Problem(f"node {label!r} is listed twice; keep one", key=key))
        else:
            nodes.add(node)
        if len(problems) == 10:
            break
    return [network.label(node) for node in sorted(nodes)], problems


class Initial(Selection):
    """The nodes infected at the start."""

    placement: Annotated[Literal["random", "cluster"], ANY_CASE] = "random"
    """`random`: drawn anew for each run. `cluster`: breadth first from one random node."""


class Immune(Selection):
    """The nodes that cannot be infected."""

    placement: Annotated[Literal["random", "degree"], ANY_CASE] = "random"
    """`random`: drawn anew for each run. `degree`: those with the most edges, but none named in `initial`."""


class OutbreakSpec(NetworkSpec):
    model: Model
    """The disease."""
    initial: Initial | None = None
    """The nodes infected at the start. Default: the one with the lowest label."""
    immune: Immune | None = None
    """SIR only: the nodes that cannot be infected."""

    @model_validator(mode="after")
    def _fit_the_network(self) -> Self:
        network = self.network.outline()
        lowest = [network.label(0)]
        initial, immune = self.initial or Initial(nodes=lowest), self.immune or Immune(count=0)
        problems = initial.resolve(network, "initial") + immune.resolve(network, "immune")

        def note(key: str, message: str) -> None:
            problems.append(Problem(message, key=key))

        if not initial.size and not problems:
            note("initial", "this infects nobody; give at least one node")
        if initial.size + immune.size > network.size:
            counts = f"{initial.size} infected" + (f" and {immune.size} immune" if immune.size else "")
            note("immune" if immune.size else "initial", f"{counts} do not fit in {network.size} nodes")
        if both := sorted(set(initial.nodes or ()) & set(immune.nodes or ())):
            note("immune.nodes", f"node {both[0]!r} is both immune and infected; change immune or initial")
        if immune.size and self.model.kind != "sir":
            note("immune", "immune nodes need model.kind: sir")
        if self.model.discrete and self.edge_infection > 1:
            note("model.infection", f"this is a probability, at most 1, but comes to {self.edge_infection:g}")
        if problems:
            raise InputError(*problems)
        self.initial = None if initial.nodes == lowest else initial
        self.immune = immune if immune.size else None
        return self

    @property
    def size(self) -> int:
        return self.network.outline().size

    @property
    def initial_count(self) -> int:
        return self.initial.size if self.initial else 1

    @property
    def edge_infection(self) -> float:
        """The probability or rate of infection along an edge of weight 1."""
        return (self.model.infection or 0.0) / (self.size if self.model.per_capita else 1)

    def dynamics_key(self, *purpose: Any) -> int:
        """The key of the runs' random streams: the seed, network, model and start, and no output option."""
        blocks = (self.network, self.initial, self.immune)
        model = (self.model.kind, self.model.time, self.edge_infection, self.model.recovery)
        settings = [block and block.model_dump(exclude_defaults=True) for block in blocks]
        return stream_key(self.seed, settings, model, *purpose)
