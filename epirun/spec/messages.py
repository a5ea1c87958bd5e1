"""Pydantic's errors in a user's words."""

import difflib
from collections.abc import Iterable, Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from epirun.errors import InputError, Problem
from epirun.spec.document import Keys


def explain(
    error: ValidationError, root: type[BaseModel], other_keys: Iterable[str] = ()
) -> Iterator[tuple[Keys, Problem]]:
    """Each fault with the keys that lead to it. `other_keys` are allowed beside those of `root`."""
    for fault in error.errors(include_url=False):
        keys, block = _follow(fault["loc"], root)
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            for problem in cause.problems:
                yield (*keys, *(problem.key.split(".") if problem.key else ())), problem
        elif fault["type"] == "extra_forbidden":
            known = [field.alias or name for name, field in block.model_fields.items()]
            yield (
                keys,
                Problem(unknown("key", str(keys[-1]), [*known, *(other_keys if block is root else ())])),
            )
        elif fault["type"] == "union_tag_invalid":
            kinds = fault["ctx"]["expected_tags"].replace("'", "").split(", ")
            yield (*keys, "kind"), Problem(unknown("kind", fault["ctx"]["tag"], kinds))
        elif fault["type"] == "missing":
            field = block.model_fields.get(str(keys[-1]))
            meaning = f" ({field.description.rstrip('.')})" if field and field.description else ""
            yield keys, Problem(f"this key is missing; add it{meaning}")
        else:
            yield keys, Problem(str(cause) if cause else _plain(fault["type"], fault["msg"], fault["input"]))


def unknown(what: str, word: str, known: Iterable[str]) -> str:
    known = list(known)
    if ":" in word:
        return f"unknown {what} {word!r}; put a space after the colon"
    if "." in word and word.split(".")[0] in known:
        return f"unknown {what} {word!r}; dotted keys belong in grid and cases, elsewhere use a block"
    if word.isdigit():
        return f"unknown {what} {word!r}; if a comma split a number here, write a decimal point"
    if near := difflib.get_close_matches(word.lower(), known, n=1):
        return f"unknown {what} {word!r}; did you mean {near[0]!r}?"
    return f"unknown {what} {word!r}; use one of {', '.join(known)}"


def _plain(kind: str, message: str, given: Any) -> str:
    if kind == "union_tag_not_found":
        return "this block needs a kind, such as {kind: complete, n: 100}"
    if kind in ("model_type", "model_attributes_type", "dict_type"):
        message = "expected a block of keys, such as {key: value}"
    message = message.replace("Input should be", "expected").replace("a valid ", "a ").split(", unable")[0]
    message = message.replace("expected greater", "must be greater").replace("expected less", "must be less")
    message = message.replace("a integer", "a whole number").split(", got")[0]
    shown = "nothing" if given is None else repr(given)
    hint = "; to try several values, put them under grid" if isinstance(given, list) and given else ""
    return f"{message}, but got {shown[:60]}{hint}"


def _follow(location: Keys, root: type[BaseModel]) -> tuple[Keys, type[BaseModel]]:
    """The keys of an error, without the names of union members, and the block that holds the last."""
    keys: list[str | int] = []
    block, inner = root, [root]
    for part in location:
        if isinstance(part, int):
            keys.append(part)
        elif len(inner) == 1:
            block = inner[0]
            keys.append(part)
            field = block.model_fields.get(part)
            inner = list(_blocks_in(field.annotation)) if field else []
        else:
            inner = [b for b in inner if part in get_args(b.model_fields["kind"].annotation)]
    return tuple(keys), block


def _blocks_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _blocks_in(argument)
