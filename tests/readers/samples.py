"""Small files, and what was read from them in a form that a test can compare."""

from pathlib import Path

import pytest

from epirun.errors import InputError
from epirun.readers.curves import read_curves
from epirun.readers.networks import read_network


def saved(content):
    path = Path("sample")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def network_in(content, **options):
    return read_network(saved(content), **options).network


def notes_on(content, **options):
    return "\n".join(read_network(saved(content), **options).notes)


def curves_in(content, **options):
    return read_curves(saved(content), **options)


def refusal_of(read, content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)


def nodes_of(network):
    return [network.label(node) for node in range(network.size)]


def edges_of(network):
    """The weight of each pair of labels. An undirected pair is in the order of the nodes."""
    arcs = zip(network.sources(), network.arcs.target, network.weights(), strict=True)
    return {(network.label(u), network.label(v)): w for u, v, w in arcs if network.directed or u < v}


def rows(template, items):
    return "".join(template.format(*item, k=k, n=k + 1) + "\n" for k, item in enumerate(items))
