"""Whatever a file holds, a reader gives a sound result or a clean error."""

import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers.samples import curves_in, edges_of, network_in, notes_on, rows

from epirun.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
many = settings(max_examples=int(os.environ.get("EPIRUN_EXAMPLES", 300)))

NETWORKS = [
    "1 2\n2 3\n3 1\n",
    "% sym positive\n% 2 3 3\n1 2 1 99\n2 3 2 99\n",
    "4 2\na b {'weight': 1}\nb c {}\n",
    'Source,Target,Type,Weight\na,"b c",Directed,1.5\nb,a,Undirected,2\n',
    "20\t1\t2\tA\tB\n40\t2\t3\tB\tA\n60\t3\t1\tA\tA\n",
    ",a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\n",
    "0 1 0\n1 0 1\n0 1 0\n",
    "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3 .5\n",
    "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    '*Vertices 3\n1 "a"\n*Arcs\n1 2 1\n*Edgeslist\n2 3 1\n*Matrix\n0 1 0\n0 0 0\n1 0 0\n',
    'graph [ directed 1 node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 weight 2 ] ]',
    '<graphml><key id="w" attr.name="weight"><default>1</default></key><graph><node id="n0"/>'
    '<edge source="n0" target="b"><data key="w">2</data></edge></graph></graphml>',
]
CURVES = [
    "t,a,b\n0,1,2\n1,3,4\n3,5,6\n",
    '"B" "day"\n"1978-01-22" 1 1\n"1978-01-23" 6 2\n"1978-01-25" 6 4\n',
    "date;a\n13/01/20;1,5\n13/02/20;2\n13/04/20;\n",
    "run,time,I\n1,0,1\n1,1,2\n2,0,1\n2,1,3\n",
    "name,0,1,2\na,1,2,3\nb,4,5,6\n",
    "1 2 3\n4 5 6\n",
]
PIECES = st.sampled_from(
    [
        *"\n\n\n  \t,,;|\"'#%*[]{}<>-.0123ax²é",
        "",
        "",
        "",
        "NA",
        "1e999",
        "1e308",
        "9" * 25,
        "-1",
        "9999-12-31",
        "1,000",
        "total ",
    ]
)
COLUMN = st.sampled_from([None, None, None, 1, 2, 3, "a"])
CHOICE = st.sampled_from([None, None, True, False])


@st.composite
def spoilt(draw, samples):
    text = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(0, 5))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(PIECES) + text[start + draw(st.sampled_from([0, 0, 1, 1, 2, 6, 99])) :]
    return text


def files(samples):
    return st.one_of(
        spoilt(samples), spoilt(samples).map(str.encode), st.lists(PIECES).map("".join), st.binary()
    )


@many
@given(
    files(NETWORKS),
    st.fixed_dictionaries(
        {},
        optional={
            "weight": st.sampled_from([True, "count", 3, "weight"]),
            "columns": st.sampled_from([None, [1, 2], [3, 2], ["a", "b"]]),
            "format": st.sampled_from([None, "edges", "matrix"]),
            "directed": CHOICE,
            "header": CHOICE,
        },
    ),
)
def test_networks(content, options):
    with suppress(InputError):
        network = network_in(content, **options)
        assert network.size > 0 and np.all(network.sources() != network.arcs.target)
        assert len(edges_of(network)) == network.edge_count
        assert np.all((network.weights() > 0) & np.isfinite(network.weights()))


@many
@given(
    files(CURVES),
    st.fixed_dictionaries(
        {},
        optional={
            "layout": st.sampled_from([None, "rows", "columns", "long"]),
            "missing": st.sampled_from(["zero", "interpolate"]),
            "column": COLUMN,
            "curve": COLUMN,
            "time": COLUMN | CHOICE,
            "header": CHOICE,
        },
    ),
)
def test_curves(content, options):
    with suppress(InputError):
        curves = curves_in(content, **options)
        assert curves.values.shape == (len(curves.names), len(curves.time))
        assert np.isfinite(curves.values).all() and np.all(np.diff(curves.time) > 0)


@many
@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=1, max_size=25),
    st.sampled_from(["{} {}", "{},{}", "{}\t{}", "n{};n{}", "{} {} 0.5", '"p {}","p {}"']),
)
def test_a_plain_list_is_read_right_or_refused(pairs, template):
    with suppress(InputError):
        found = {
            frozenset(int(label.lstrip("np ")) for label in edge)
            for edge in edges_of(network_in(rows(template, pairs)))
        }
        pairs = pairs["gives counts" in notes_on(rows(template, pairs)) :]
        assert found == {frozenset(pair) for pair in pairs if pair[0] != pair[1]}
