"""One pass through an edge list, which keeps the columns that matter as arrays."""

from dataclasses import dataclass, field

import numpy as np

from epirun.arrays import Array
from epirun.readers.dialect import BLANKS
from epirun.readers.edges import Request
from epirun.readers.labels import LabelCodes
from epirun.readers.numbers import NumberReader
from epirun.readers.preamble import Preamble
from epirun.readers.rows import Row
from epirun.readers.table import Block, Table


@dataclass
class EdgeColumns:
    """The columns of a table that matter, in full."""

    codes: dict[int, Array]
    weights: Array | None
    lines: list[range | Array]
    one_way: Array | None
    uneven: Row | None = None
    marked: list[Row] = field(default_factory=list)

    def line(self, row: int) -> int:
        for lines in self.lines:
            if row < len(lines):
                break
            row -= len(lines)
        return int(lines[row])


def scan(
    table: Table,
    preamble: Preamble,
    request: Request,
    codes: LabelCodes,
    wanted: list[int],
    weight: int | None,
) -> EdgeColumns:
    pieces: dict[int, list[Array]] = {k: [np.empty(0, np.int64)] for k in wanted}
    weights, one_way = [np.empty(0)], [np.empty(0, bool)]
    columns = EdgeColumns({}, None, [], None)
    numbers = NumberReader(request.decimal, table.separator, request.notes)
    # Under a header, a row of a CSV file may leave out its last cells.
    may_be_short = preamble.names is not None and table.separator != BLANKS
    for block in table.blocks(preamble.first_line):
        for k in wanted:
            pieces[k].append(codes.encode(block.column(k)))
        if weight is not None:
            weights.append(_read_weights(block, weight, preamble, numbers))
        if preamble.direction_column is not None:
            kinds = block.column(preamble.direction_column)
            one_way.append(np.array([kind.strip().lower() != "undirected" for kind in kinds], bool))
        columns.lines.append(
            block.lines if isinstance(block.lines, range) else np.array(block.lines, np.int32)
        )
        columns.marked += block.marked[: 1000 - len(columns.marked)]
        for row in block.uneven:
            if len(row.cells) > table.width or (len(row.filled()) > 1 and not may_be_short):
                columns.uneven = columns.uneven or row
    columns.codes = {k: np.concatenate(pieces.pop(k)) for k in wanted}
    columns.weights = None if weight is None else np.concatenate(weights)
    columns.one_way = None if preamble.direction_column is None else np.concatenate(one_way)
    return columns


def _read_weights(block: Block, column: int, preamble: Preamble, numbers: NumberReader) -> Array:
    cells = block.column(column)
    if preamble.names and (name := preamble.names[column]) and name in cells:  # the header, repeated
        cells = ["" if cell == name else cell for cell in cells]
    return numbers.read(cells, lambda row: (block.lines[row], "the column of weights"))
