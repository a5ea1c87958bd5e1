"""What stands above the rows of an edge list: comments that declare something, titles, counts, a header."""

import re
from dataclasses import replace

import numpy as np

from epirun.arrays import Array
from epirun.readers.edges import Edges, Request, require_nodes
from epirun.readers.labels import distinct, positions
from epirun.readers.node_columns import Pair, are_placeholders, pair_by_names
from epirun.readers.numbers import is_number, whole_number
from epirun.readers.table import Row, Table, is_value
from epirun.readers.text import counted, refusal

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+[\w-]+")
_DIRECTION = re.compile(r"[#%]\s*(un)?directed\b", re.IGNORECASE)
_STATED_NODES = re.compile(r"\b(?:nodes|vertices)\s?[:=]\s*(\d{1,18})\b", re.IGNORECASE)
_STATED_EDGES = re.compile(r"\bedges\s?[:=]\s*(\d{1,18})\b", re.IGNORECASE)
_DIMACS = re.compile(r"p \w+ (\d{1,18}) (\d{1,18})")
_HEADER_OR_NOT = "set `header: true` to skip it, or `header: false` if it is an edge"


class Preamble:
    """Finds the header and the first row. Once the edges are known, it checks them against what it saw."""

    def __init__(self, table: Table, request: Request) -> None:
        self._table, self._request = table, request
        self.one_way: bool | None = None
        self.is_konect = self._two_mode = False
        self._node_count: int | None = None
        self._row_count: int | None = None
        self._read_comments()

        self._header = self._find_header()
        self.names = self._header.cells if self._header else self._commented_names()
        after = self._header.line if self._header else 0
        above = [row for row in table.above if row.line != after] + [r for r in table.head if r.line < after]
        self.rows = [row for row in table.head if row.line > after]
        self._titles: list[Row] = []
        for position, row in enumerate(above):
            if self._is_data(row):
                self.rows = above[position:] + self.rows
                break
            self._titles.append(row)
        if not self.rows:
            raise refusal("holds a header and no edges; check that it is the right file")
        self.first_line = self.rows[0].line
        self.marked = [
            Row(line, cells)
            for line, (comment,) in table.comments
            if comment[1:2].isalnum()
            and len(cells := table.split(comment)) == table.width
            and not pair_by_names(cells)
        ]
        self.direction_column = next(filter(self._holds_directions, range(table.width)), None)

    def _read_comments(self) -> None:
        for _, (comment,) in self._table.comments:
            numbers = [whole_number(word) for word in comment[1:].split()[:4]]
            if konect := _KONECT.fullmatch(comment):
                self.is_konect, self._two_mode = True, konect[1] == "bip"
                self.one_way = konect[1] == "asym"
            elif self.is_konect and len(numbers) == 3 and None not in numbers:
                self._row_count = numbers[0]
                self._node_count = None if self._two_mode else max(filter(None, numbers[1:]), default=None)
            elif direction := _DIRECTION.match(comment):
                self.one_way = not direction[1]
            if stated := _STATED_NODES.search(comment):
                self._node_count = int(stated[1])
            if stated := _STATED_EDGES.search(comment):
                self._row_count = int(stated[1])

    def _find_header(self) -> Row | None:
        table, header = self._table, self._request.header
        if header is False:
            return None
        above = table.header_above()
        if above and (self._is_named(above) or (above.cells[0] and not any(map(is_number, above.cells)))):
            return above
        if above and len(table.above[-1].cells) == table.width and not above.cells[0]:
            return above
        for row in table.head[:10]:
            if len(row.cells) == table.width and self._is_named(row):
                return row
            if any(map(is_value, row.cells)):
                break
        first = table.head[0]
        indexed = table.width > 2 and not first.cells[0] and all(row.cells[0] for row in table.head[1:])
        if header or (indexed and len(table.head) > 1):
            return Row(first.line, (first.cells + [""] * table.width)[: table.width])
        if above and _counts_rows(table.head):  # R, which leaves the column of row numbers unnamed
            return above
        return None

    def _is_named(self, row: Row) -> bool:
        wanted = [*(self._request.columns or ()), self._request.weight]
        names = {name.casefold() for name in wanted if isinstance(name, str) and not name.isdigit()}
        if names & {cell.casefold() for cell in row.cells}:
            return True
        if not (pair_by_names(row.cells) or are_placeholders(row.cells)) or any(map(is_number, row.cells)):
            return False
        # node1 and node2 are labels if there is a node3, or if they come again in another edge.
        shapes = set(map(_shape, row.filled()))
        later = (other for other in self._table.head if other.line > row.line and other.cells != row.cells)
        stems = {cell.rstrip("0123456789") for cell in row.filled()}
        return not any(
            cell in row.filled() or (cell.rstrip("0123456789") in stems and _shape(cell) in shapes)
            for other in later
            for cell in other.filled()
        )

    def _commented_names(self) -> list[str] | None:
        return next((row.cells for row in self._table.commented_headers() if self._is_named(row)), None)

    def _is_data(self, row: Row) -> bool:
        if self._header and row.line < self._header.line:
            return False
        if self._request.header is False and len(row.cells) == self._table.width:
            return len(row.filled()) > 1
        if dimacs := _DIMACS.fullmatch(" ".join(row.cells)):
            self._node_count, self._row_count = int(dimacs[1]), int(dimacs[2])
        return all(map(is_number, row.filled())) and _counts(row) is None

    def _holds_directions(self, column: int) -> bool:
        cells = {row.cells[column].lower() for row in self.rows if column < len(row.cells)} - {""}
        return column > 1 and bool(cells) and cells <= {"directed", "undirected"}

    def opens_with_counts(self, sources: Array, targets: Array) -> bool:
        """Whether the first row, which has the shape of an edge, gives the numbers of nodes and edges."""
        first, rows = self.rows[0], len(sources) - 1
        if self.names or self.is_konect or self._request.header is False or not (counts := _counts(first)):
            return False
        nodes, edges = counts
        if edges is None or rows not in (edges, 2 * edges):
            return False
        labels = distinct(sources[1:], targets[1:])
        if nodes < len(labels):
            return False
        is_large = edges > 10 and (nodes == len(labels) or nodes - 1 <= labels[-1] <= nodes)
        if not is_large and edges in labels and (nodes in labels or nodes > len(labels)):
            if nodes > labels[-1] + 1 or rows != edges or rows == 1:
                return False
            raise refusal(f"{first} could count the nodes and edges; {_HEADER_OR_NOT}", first.line)
        if not is_large and nodes > 10 * len(labels):
            return False
        self._titles.append(first)
        return True

    def complete(self, edges: Edges, pair: Pair, rows: int) -> Edges:
        """The edges with the nodes that the preamble declares, unless they cast doubt on how it was read."""
        notes = self._request.notes
        self._check_first_rows(edges, pair)
        for row in [*self._titles, *filter(None, [self._header])]:
            if counts := _counts(row):
                rows -= row.line == self.first_line
                nodes, self._row_count = counts
                if self._row_count is not None or nodes != rows or nodes == len(edges.labels):
                    self._node_count = nodes
                notes.append(f"line {row.line}, {row}, gives counts and is not an edge")
            elif row is self._header:
                notes.append(f"line {row.line}, {row}, is the header")
            elif row in self._titles[:3]:
                notes.append(f"skipped line {row.line}, {row}, as a title")
        if self._row_count is not None and rows not in (self._row_count, 2 * self._row_count):
            notes.append(
                f"the file declares {self._row_count} edges but has {counted(rows, 'row')}; is it complete?"
            )
        if self._two_mode and not isinstance(edges.labels, list):
            return two_mode(edges.labels[edges.sources], edges.labels[edges.targets], edges.weights, notes)
        return edges if self._node_count is None else _with_declared_nodes(edges, self._node_count, notes)

    def _check_first_rows(self, edges: Edges, pair: Pair) -> None:
        """Among text labels, a header or a title shows only in that its words are not nodes."""
        if not isinstance(edges.labels, list):
            return
        labels = edges.labels
        last = self._titles[-1] if self._titles and not self._header else None
        if last and len(words := last.filled()) > 1 and not _counts(last):
            if words[0] in labels or (words[-1] in labels and len(words) <= self._table.width + 1):
                raise refusal(
                    f"{last} names a node but has {len(last.cells)} cells where other rows have "
                    f"{self._table.width}; put labels in quotes, or make a title a comment with #",
                    last.line,
                )
        if self._request.header is not None:
            return
        if (header := self._header) and not self._is_named(header):
            if any(header.cells[k] in labels for k in pair):
                raise refusal(
                    f"{header} looks like a header, but names a node; {_HEADER_OR_NOT}", header.line
                )
        first = self.rows[0]
        if self.names or len(edges.sources) < 2 or len(first.filled()) < 2 or any(map(is_value, first.cells)):
            return
        ends = [edges.sources[0], edges.targets[0]]
        if np.isin(edges.sources[1:], ends).any() or np.isin(edges.targets[1:], ends).any():
            return
        shapes = {_shape(cell) for row in self.rows[1:] for cell in row.cells}
        if not all(_shape(labels[end]) in shapes and re.search(r"\d|^.$", labels[end]) for end in ends):
            raise refusal(
                f"{first} could be a header, as no other row has these labels; {_HEADER_OR_NOT}", first.line
            )


def _shape(label: str) -> str:
    """A label with each run of digits as 0, so that P7 and P12 are alike. All single letters are alike too."""
    return "a" if len(label) == 1 and label.isalpha() else re.sub(r"\d+", "0", label)


def _counts_rows(rows: list[Row]) -> bool:
    return len(rows) > 1 and all(row.cells[0] == str(number) for number, row in enumerate(rows, 1))


def _counts(row: Row) -> tuple[int, int | None] | None:
    """The numbers of nodes and edges, from a row `n`, `n m` or `n n m`."""
    numbers = [number for cell in row.filled() if (number := whole_number(cell)) is not None]
    if len(numbers) != len(row.filled()) or not 1 <= len(numbers) <= 3:
        return None
    if len(numbers) == 3 and numbers[0] != numbers[1]:
        return None
    return numbers[0], numbers[-1] if len(numbers) > 1 else None


def _with_declared_nodes(edges: Edges, count: int, notes: list[str]) -> Edges:
    labels = edges.labels
    if count == len(labels):
        return edges
    if not isinstance(labels, list) and len(labels):
        lowest = min(int(labels[0]), 1)
        if labels[-1] < lowest + count:
            require_nodes(count)
            nodes = np.arange(lowest, lowest + count)
            notes.append(f"the file declares {count} nodes, taken to be {lowest} to {nodes[-1]}")
            place = positions(labels, nodes)
            return replace(edges, labels=nodes, sources=place[edges.sources], targets=place[edges.targets])
    notes.append(f"the file declares {count} nodes but names {len(labels)}; only those are in the network")
    return edges


def two_mode(
    rows: Array, columns: Array, weights: Array | None, notes: list[str], shape: tuple[int, int] | None = None
) -> Edges:
    """Edges between two kinds of nodes that are each numbered from 1."""
    left, right = (np.arange(1, n + 1) for n in shape) if shape else (distinct(rows), distinct(columns))
    labels = [f"L{k}" for k in left.tolist()] + [f"R{k}" for k in right.tolist()]
    notes.append(
        "the network is bipartite, with each side numbered apart; its nodes are L1, L2, … and R1, R2, …"
    )
    return Edges(labels, positions(rows, left), positions(columns, right) + len(left), weights, False)
