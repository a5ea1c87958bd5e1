"""YAML read as a researcher means it, with the line of every key.

PyYAML follows YAML 1.1, where `1e-3` is text, `no` is false and `010` is 8. So it only parses here,
and the values are built by the rules below. No tag can make an object.
"""

import re
from dataclasses import dataclass, field
from typing import Any, Self

import yaml

from epirun.errors import InputError, Problem

MAX_BYTES = 4_000_000
MAX_NESTING = 32
MAX_VALUES = 1_000_000  # counted with aliases expanded

Keys = tuple[str | int, ...]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_REAL = re.compile(r"[+-]?([0-9]+(_[0-9]{3})*\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# What comes along from a web page: a code fence, and no-break spaces that indent or follow punctuation.
_PASTED = re.compile(r"^```\w*$|(?:^|(?<=[:,-]))[ \u00a0\u202f\u3000]++", re.MULTILINE)
_REMEDIES = {
    "another document": "keep one config a file, without --- in the middle",
    "undefined alias": "define it with &name above this line",
    "nesting depth": f"nest at most {MAX_NESTING} deep",
    "duplicate anchor": "give each anchor its own name",
    "escape": "write a Windows path with / or in single quotes",
    "hexdecimal": "write a Windows path with / or in single quotes",
}
_CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "map", "seq"))}


class Spelled(float):
    """A number that remembers how it was written, in case it is a label: `007`, `1.10`."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text
        return number


@dataclass
class Document:
    data: Any
    file: str | None = None
    lines: dict[Keys, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def line(self, keys: Keys) -> int | None:
        """The line of this key, or of the nearest block around it."""
        while keys and keys not in self.lines:
            keys = keys[:-1]
        return self.lines.get(keys)

    def problem(self, keys: Keys, message: str) -> Problem:
        return Problem(message, self.file, self.line(keys), dotted(keys) or None)


def dotted(keys: Keys) -> str:
    return ".".join(key for key in keys if isinstance(key, str))


def parse(text: str, file: str | None) -> Document:
    text = _PASTED.sub(lambda found: " " * len(found[0]), text)
    try:
        _check_events(text, file)
        root = yaml.compose(text, _LOADER)
    except yaml.YAMLError as error:
        raise InputError(*_syntax_problems(error, text, file)) from None
    document = Document(None, file)
    if root is not None:
        document.lines[()] = root.start_mark.line + 1
        document.data = _value(root, (), document)
    return document


def _check_events(text: str, file: str | None) -> None:
    """Refuse tags, and depth or size past the limits, before anything recursive sees the text."""
    values = 0
    open_blocks: list[list[Any]] = []  # the anchor, the values before it, the deepest level within
    anchored: dict[str | None, tuple[float, int]] = {}  # the values in each anchor, and its height
    for event in yaml.parse(text, _LOADER):
        count, height = 0.0, 0
        if isinstance(event, yaml.CollectionStartEvent):
            open_blocks.append([event.anchor, values, 0])
            anchored[event.anchor] = (float("inf"), 0)  # an alias inside its own anchor has no end
            count = 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, deepest = open_blocks.pop()
            height = deepest - len(open_blocks)
            anchored[anchor] = (values - before, height)
        elif isinstance(event, yaml.AliasEvent):
            count, height = anchored.get(event.anchor, (1, 0))
        elif isinstance(event, yaml.ScalarEvent):
            count = 1
        depth = len(open_blocks) + height
        if open_blocks:
            open_blocks[-1][2] = max(open_blocks[-1][2], depth)

        fault = None
        if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
            fault = f"the tag {tag} is not allowed; a config holds plain values only"
        elif depth > MAX_NESTING:
            fault = f"blocks are nested more than {MAX_NESTING} deep; flatten them"
        elif values + count > MAX_VALUES:
            fault = f"with its aliases expanded, the config holds more than {MAX_VALUES} values; use fewer"
        if fault:
            raise InputError(Problem(fault, file, event.start_mark.line + 1 if event.start_mark else None))
        values += int(count)


def _syntax_problems(error: yaml.YAMLError, text: str, file: str | None) -> list[Problem]:
    tabbed = [i for i, line in enumerate(text.split("\n"), 1) if re.match(r" *+\t\s*+[^\s#]", line)]
    if tabbed:
        return [Problem("this line is indented with a tab; use spaces", file, line) for line in tabbed[:50]]
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        control = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, control.start()) + 1 if control else None
        return [Problem(f"not valid YAML: {str(error).splitlines()[0]}; retype the line", file, line)]
    cause, line = str(error.problem), error.problem_mark.line + 1
    if error.context and error.context_mark:
        start = error.context_mark.line + 1
        if "key" in error.context:  # a key without its colon shows only further down
            line = start
        cause = f"{error.context}{'' if start == line else f' from line {start}'}, {cause}"
    remedy = next(
        (remedy for sign, remedy in _REMEDIES.items() if sign in cause),
        "check the indentation, brackets and quotes, and that a colon and a space follow each key",
    )
    return [Problem(f"not valid YAML: {cause}; {remedy}", file, min(line, text.rstrip().count("\n") + 1))]


def _value(node: yaml.Node, keys: Keys, document: Document) -> Any:
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, keys, document)
    if isinstance(node, yaml.SequenceNode):
        for index, item in enumerate(node.value):
            document.lines[*keys, index] = item.start_mark.line + 1
        return [_value(item, (*keys, index), document) for index, item in enumerate(node.value)]
    text = node.value
    if getattr(node, "style", None):  # quoted
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return Spelled(text)
    return _CONSTANTS.get(text.lower(), text)


def _mapping(node: yaml.MappingNode, keys: Keys, document: Document) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    first_line: dict[str, int] = {}

    def refuse(message: str, at: yaml.Node, *key: str) -> None:
        line = at.start_mark.line + 1
        document.problems.append(Problem(message, document.file, line, dotted((*keys, *key)) or None))

    # Merged blocks come first, so that the block's own keys replace theirs; the first one merged wins.
    for key, value in sorted(node.value, key=lambda pair: pair[0].value != "<<"):
        if not isinstance(key, yaml.ScalarNode):
            refuse("a key must be a word, not a list or a block", key)
        elif key.value == "<<":
            for block in reversed(value.value) if isinstance(value, yaml.SequenceNode) else [value]:
                if isinstance(block, yaml.MappingNode):
                    merged |= _mapping(block, keys, document)
                else:
                    refuse("<< merges blocks of keys; give it an alias of one", key)
        elif key.value in first_line:
            refuse(f"given twice (first on line {first_line[key.value]}); keep one", key, key.value)
        else:
            first_line[key.value] = document.lines[*keys, key.value] = key.start_mark.line + 1
            merged[key.value] = _value(value, (*keys, key.value), document)
    return merged
