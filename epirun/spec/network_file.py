"""`network: {kind: file}`."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from epirun.arrays import Arrays
from epirun.networks.network import Network
from epirun.spec.fields import ANY_CASE, refuse
from epirun.spec.input_file import Column, InputFile, Inputs, Switch
from epirun.spec.network_block import NetworkBlock


class NetworkFile(NetworkBlock, InputFile):
    """A network read from a file."""

    folder: ClassVar[str] = "networks"

    kind: Literal["file"]
    columns: Annotated[list[Column], Field(min_length=2, max_length=2)] | None = Field(None, exclude=True)
    """The two node columns of an edge list, by name or from 1."""
    weight: Switch | None = Field(None, exclude=True)
    """The edge weights: a column, an attribute, `true` for the file's own, or `count` for the repeats."""
    directed: bool | None = Field(None, exclude=True)
    """Let an edge u→v infect in that direction only."""
    format: Annotated[Literal["edges", "matrix"] | None, ANY_CASE] = Field(None, exclude=True)
    """Whether a table is an edge list or an adjacency matrix, where that cannot be recognised."""
    graph: SkipJsonSchema[Any] = Field(None, exclude=True)  # from Python: a networkx graph in place of a path

    def load(self, inputs: Inputs) -> tuple[str, Network, list[str]]:
        if self.graph is None:
            return super().load(inputs)  # type: ignore[return-value]
        from epirun.readers.networks import read_graph

        self.require_one_of("path", "content", "graph")
        if not hasattr(self.graph, "adjacency"):
            refuse("graph", "expected a networkx graph, from Python; in a config, give a path")
        reading = read_graph(self.graph, weight=self.weight, directed=self.directed)
        return "networkx graph", reading.network, reading.notes

    def read(self, path: Path) -> tuple[Network, list[str]]:
        from epirun.readers.networks import read_network

        reading = read_network(path, **self.options())
        return reading.network, reading.notes

    def restore(self, arrays: Arrays) -> Network:
        return Network.from_arrays(arrays)

    def build(self) -> Network:
        return self.loaded.content
