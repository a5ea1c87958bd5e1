"""The public names of docs/compatibility.md. After a release, promised.txt may only grow."""

import inspect
from pathlib import Path

from typer.main import get_command

import epirun
from epirun.cli.app import app
from epirun.spec.schema import config_schema


def commands_and_flags():
    for name, command in get_command(app).commands.items():
        yield f"epirun {name}"
        for parameter in command.params:
            if not getattr(parameter, "hidden", False):
                yield from (f"epirun {name} {flag}" for flag in parameter.opts if flag.startswith("-"))


def python_names():
    for name in epirun.__all__:
        yield f"epirun.{name}"
        if inspect.isfunction(function := getattr(epirun, name)):
            for argument in inspect.signature(function).parameters.values():
                keyword = "*, " * (argument.kind is argument.KEYWORD_ONLY)
                yield f"epirun.{name}({keyword}{argument.replace(annotation=argument.empty)})"


def config_keys():
    """Each key once, whichever experiments have it, with its words and its default."""
    schema = config_schema()

    def below(part, key):
        if "$ref" in part:
            part = schema["$defs"][part["$ref"].rpartition("/")[2]]
        if part.get("default") is not None:
            yield f"{key} is {part['default']} by default"
        yield from (f"{key}: {word}" for word in part.get("enum", [part["const"]] if "const" in part else []))
        for option in part.get("anyOf", []) + part.get("oneOf", []):
            yield from below(option, key)
        if isinstance(values := part.get("additionalProperties"), dict):
            yield from below(values, f"{key}.KEY")
        for name, entry in part.get("properties", {}).items():
            yield f"{key}.{name}"
            yield from below(entry, f"{key}.{name}")

    return below(schema, "config")


def test_no_promised_name_has_gone_and_none_is_promised_by_accident():
    promised = set(Path(__file__).with_name("promised.txt").read_text(encoding="utf-8").splitlines())
    present = {*commands_and_flags(), *python_names(), *config_keys()}
    assert promised - present == set(), "these are promised for good; bring them back"
    assert present - promised == set(), "if these are to be public for good, add them to promised.txt"
