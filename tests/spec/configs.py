"""A small config to vary, and what comes of it."""

from pathlib import Path

import pytest

from epirun.errors import InputError
from epirun.spec.study import load_study, parse_settings

BASE = """\
experiment: sweep
network: {kind: complete, n: 50}
model: {kind: sir, time: discrete, infection: 0.001, recovery: 0.1}
"""


def on_network(block):
    return BASE.replace("kind: complete, n: 50", block)


def study_of(text, *settings):
    Path("study.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
    return load_study("study.yaml", settings=parse_settings(settings))


def hash_of(text, *settings):
    (point,) = study_of(text, *settings).points
    return point.hash


def errors_of(text, *settings):
    with pytest.raises(InputError) as caught:
        study_of(text, *settings)
    return str(caught.value).split("\n")
