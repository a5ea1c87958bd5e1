"""Edge lists: SNAP, KONECT, Network Repository, SocioPatterns, Gephi, networkx and spreadsheets."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from epirun.arrays import Array
from epirun.readers.dialect import BLANKS, SEPARATORS
from epirun.readers.edges import Edges, Request, check_weights
from epirun.readers.labels import EMPTY, LabelCodes, distinct, positions
from epirun.readers.node_columns import (
    Pair,
    is_weight_name,
    kind_of_column,
    pair_by_content,
    pair_by_names,
    possible_columns,
)
from epirun.readers.numbers import NumberReader, is_missing, is_number, rough_value
from epirun.readers.preamble import Preamble
from epirun.readers.table import Block, Row, Table, column_title, find_column
from epirun.readers.text import counted, listed, quoted, refusal

_ATTRIBUTES = re.compile(r"\{.*")
_ENDS_IN_ATTRIBUTES = re.compile(r"^[^{#\n]+[ \t,;|]\{(?:\}|['\"].*\}) *$", re.MULTILINE)


@dataclass
class _Columns:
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


def read_edge_list(text: str, table: Table, request: Request) -> Edges:
    if _ENDS_IN_ATTRIBUTES.search(text[:20_000]):
        text, request = _flatten_attributes(text, request)
        table = Table(text)
    if table.head:
        notes: list[str] = []
        if edges := _read(table, replace(request, notes=notes)):
            request.notes += notes
            return edges
    table = Table(text, marked_labels=True)
    if table.width < 2 or not (edges := _read(table, request, marked_labels=True)):
        raise refusal("holds no edges; check that it is the right file")
    request.notes.append("a # or % that is joined to a word starts a label here, not a comment")
    return edges


def _read(table: Table, request: Request, marked_labels: bool = False) -> Edges | None:
    """The edges, or None if what was taken for comments has turned out to be rows."""
    notes = request.notes
    preamble = Preamble(table, request)
    names = preamble.names
    notes.append(f"read as an edge list, separated by {SEPARATORS[table.separator]}")
    kinds = [kind_of_column(preamble.rows, k) for k in range(table.width)]
    weight = None
    if request.wants_values(names) and request.weight is not True:
        weight = find_column(request.weight or 0, names, table.width, "weight")

    pair, reason = _declared_pair(table, preamble, request)
    candidates = list(pair or possible_columns(kinds, [] if weight is None else [weight], names))
    codes = LabelCodes()
    if not pair and len(candidates) > 2:
        pair, reason = pair_by_content(_scan(table, preamble, request, codes, candidates, None).codes, kinds)
    elif not pair:
        pair, reason = (candidates[0], candidates[1]), "the only two that can be"
    others = [
        k for k, kind in enumerate(kinds) if k not in pair and (kind != "empty" or (names and names[k]))
    ]
    evident = _evident_weight(preamble, pair, others, kinds)
    if request.weight is True and (weight := evident) is None:
        remedy = "give its column by name or number" if others else "use `weight: count` for the repeats"
        raise refusal(f"`weight: true` finds no column that is clearly the weight; {remedy}")
    if weight in pair:
        raise refusal("`weight` names a column that holds nodes; give another one")

    columns = _scan(table, preamble, request, codes, list(pair), weight)
    if (row := columns.uneven) and not request.columns:
        raise refusal(
            f"{row} has {len(row.cells)} cells where other rows have {table.width}; put labels that hold "
            f"{SEPARATORS[table.separator]} in quotes, or set `columns: {[k + 1 for k in pair]}` to ignore the rest",
            row.line,
        )
    edges = _to_edges(columns, pair, codes, preamble, notes)
    if not marked_labels and _comments_are_rows(preamble.marked + columns.marked, pair, edges):
        return None

    if others:
        notes.append(f"the nodes are in columns {listed([column_title(k, names) for k in pair])}, {reason}")
    if weight is not None:
        notes.append(f"the weights are in column {column_title(weight, names)}")
    used = (weight, preamble.direction_column if request.directed else None)
    if ignored := [column_title(k, names) for k in others if k not in used]:
        notes.append(f"ignored column{'s' * (len(ignored) > 1)} {listed(ignored)}")
    if evident is not None and any(row.cells[evident : evident + 1] != ["1"] for row in preamble.rows):
        request.note_unused_weights(f"column {column_title(evident, names)}", str(evident + 1))
    return edges


def _declared_pair(table: Table, preamble: Preamble, request: Request) -> tuple[Pair | None, str]:
    if request.columns is not None:
        found = [find_column(column, preamble.names, table.width, "columns") for column in request.columns]
        if len(found) != 2 or found[0] == found[1]:
            raise refusal("`columns` must name two different columns, such as [1, 2]")
        return (found[0], found[1]), "as `columns` says"
    if preamble.is_konect and table.width > 1:
        return (0, 1), "as in all files of KONECT"
    return pair_by_names(preamble.names or ()), "by their names"


def _evident_weight(preamble: Preamble, pair: Pair, others: list[int], kinds: list[str]) -> int | None:
    numeric = [k for k in others if kinds[k] in ("integer", "fraction")]
    if preamble.is_konect:
        return 2 if 2 in numeric else None
    if names := preamble.names:
        if named := [k for k in numeric if is_weight_name(names[k])]:
            return named[0]
        numeric = [k for k in numeric if not re.search("time|date|year|day|^t$|^id$", names[k].lower())]
    if len(numeric) != 1 or numeric[0] < max(pair):
        return None
    # Seconds since 1970 are not a weight.
    k = numeric[0]
    return None if all(rough_value(row.cells[k]) > 1e8 for row in preamble.rows if len(row.cells) > k) else k


def _scan(
    table: Table,
    preamble: Preamble,
    request: Request,
    codes: LabelCodes,
    wanted: list[int],
    weight: int | None,
) -> _Columns:
    pieces: dict[int, list[Array]] = {k: [np.empty(0, np.int64)] for k in wanted}
    weights, one_way = [np.empty(0)], [np.empty(0, bool)]
    columns = _Columns({}, None, [], None)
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


def _to_edges(
    columns: _Columns, pair: Pair, codes: LabelCodes, preamble: Preamble, notes: list[str]
) -> Edges:
    sources, targets = columns.codes.pop(pair[0]), columns.codes.pop(pair[1])
    is_row = np.ones(len(sources), bool)
    if preamble.names:
        is_row = (sources != codes[preamble.names[pair[0]]]) | (targets != codes[preamble.names[pair[1]]])
        if not is_row.all():
            notes.append(
                f"skipped the header where it is repeated, first in line {columns.line(int(is_row.argmin()))}"
            )
    if len(sources) > 1 and preamble.opens_with_counts(sources, targets):
        is_row[0] = False
    if (headless := np.flatnonzero(is_row & (sources == EMPTY))).size:
        raise refusal(
            "the first node of this row is missing; add it, or delete the row", columns.line(headless[0])
        )
    is_edge = is_row & (targets != EMPTY)
    if (lone := np.flatnonzero(is_row & ~is_edge)).size:
        notes.append(
            f"{counted(len(lone), 'row')} with one label declared a node and no edge, first "
            f"{quoted(codes.label(sources[lone[0]]))} in line {columns.line(lone[0])}"
        )

    nodes = distinct(sources[is_row], targets[is_edge])
    labels = _labels(nodes, codes, notes)
    if stray := _stray_text(nodes, codes):
        row = int(np.argmax(is_row & ((sources == stray) | (targets == stray))))
        if is_missing(codes.label(stray)) or not is_edge[row]:
            raise refusal(
                f"{quoted(codes.label(stray))} stands where other rows have a node's number; "
                "correct the row, delete it, or make it a comment with #",
                columns.line(row),
            )
        notes.append(
            f"the label {quoted(codes.label(stray))} in line {columns.line(row)} is text among numbers"
        )
    weights, one_way = columns.weights, columns.one_way
    if weights is not None and (bad := np.flatnonzero(is_edge & ~(weights >= 0))).size:
        check_weights(weights[bad[:1]], [columns.line(bad[0])])
    if not is_edge.all():
        sources, targets = sources[is_edge], targets[is_edge]
        weights, one_way = (None if values is None else values[is_edge] for values in (weights, one_way))
    sources = positions(sources, nodes)
    targets = positions(targets, nodes)
    edges = Edges(labels, sources, targets, weights, preamble.one_way if one_way is None else one_way)
    return preamble.complete(_merge_spellings(edges, notes), pair, len(is_row))


def _labels(nodes: Array, codes: LabelCodes, notes: list[str]) -> list[str] | Array:
    if not len(nodes) or nodes[0] >= 0:
        return nodes
    labels = list(map(codes.label, nodes.tolist()))
    if len(labels) < 100_000:
        seen: dict[str, str] = {}
        for label in labels:
            if (twin := seen.setdefault(label.casefold().lstrip("0"), label)) != label:
                notes.append(
                    f"{quoted(twin)} and {quoted(label)} are spelled differently, and so are two nodes"
                )
                break
    return labels


def _stray_text(nodes: Array, codes: LabelCodes) -> int | None:
    """The code of a label that is text, where nearly all others are numbers."""
    texts = nodes[nodes < 0]
    if not 0 < len(texts) <= 2 or len(nodes) < 3 * len(texts):
        return None
    return next((code for code in texts.tolist() if not is_number(codes.label(code))), None)


def _merge_spellings(edges: Edges, notes: list[str]) -> Edges:
    """Labels such as 3.0 and 3.000e+00, as pandas and numpy write them, become 3."""
    whole = re.compile(r"[0-9]{1,15}([.,]0+)?|[0-9]\.[0-9]{1,20}[eE]\+[01][0-9]|[1-9]e\+[01][0-9]")
    labels = edges.labels
    if not isinstance(labels, list) or not all(map(whole.fullmatch, labels)) or all(map(str.isdigit, labels)):
        return edges
    values = np.array([label.replace(",", ".") for label in labels], float)
    if np.any(values % 1) or values.max() > 1e15:
        return edges
    notes.append(f"labels such as {quoted(max(labels, key=len))} were read as whole numbers")
    numbers, place = np.unique(values.astype(np.int64), return_inverse=True)
    return replace(edges, labels=numbers, sources=place[edges.sources], targets=place[edges.targets])


def _comments_are_rows(marked: list[Row], pair: Pair, edges: Edges) -> bool:
    """Whether lines such as "#tag alice" are edges. They are if other rows have such labels too."""
    if not marked or not isinstance(edges.labels, list):
        return False
    labels = set(edges.labels)
    marks = {row.cells[0][:1] for row in marked}
    if any(label[0] in marks for label in labels):
        return True
    for row in marked:
        # A switched-off edge has a known node behind its mark.
        if row.cells[0][1:] not in labels and any(row.cells[k] in labels for k in pair):
            raise refusal(
                f"{row} could be a comment or an edge; put a space after the {row.cells[0][0]} of a comment, "
                "or put the label in double quotes",
                row.line,
            )
    return False


def _flatten_attributes(text: str, request: Request) -> tuple[str, Request]:
    """Rows like `1 2 {'weight': 3}`, which networkx writes, with the weight alone as their third cell."""
    names = list(dict.fromkeys(re.findall(r"""[{ ]['"](\w+)['"]: """, text[:20_000])))
    if not request.wants_values(names):
        if names:
            request.notes.append(f"ignored the edge attributes {listed(list(map(quoted, names)))}")
        if "weight" in names:
            request.note_unused_weights("the attribute 'weight'")
        return _ATTRIBUTES.sub("", text), request
    name = "weight" if request.weight in (True, 3) else str(request.weight)
    value = re.compile(rf"""['"]{re.escape(name)}['"]: (?:np\.\w+\()?([^,}})]+)""")
    if not value.search(text):
        raise refusal(f"`weight`: no edge has the attribute {quoted(name)}; name one that the file has")
    text = _ATTRIBUTES.sub(lambda found: given[1] if (given := value.search(found[0])) else "1", text)
    return text, replace(request, weight=3)
