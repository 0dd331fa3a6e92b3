import pytest
from support.xcsp import parsed, solutions

from cspfolio.support.errors import InputError, Unsupported


def test_model_rb_lists_conflicts():
    instance = parsed("  0  1: (0 0) (1 0)\n\n1 0: (1 1)\n0 1:\n")
    assert instance.names == ["x0", "x1"]
    assert solutions(instance) == {(0, 1)}


@pytest.mark.parametrize(
    "clauses",
    ["1 -2 0\n2 3 0\n", "1\n-2 0 2\nc why\n3", "1 -2 -2 0\n2 3 0\n%\n0\n", "1 -2 0 2 3 0\n0\n"],
)
def test_cnf_layouts(clauses):
    expected = {(0, 0, 1), (1, 0, 1), (1, 1, 0), (1, 1, 1)}
    assert solutions(parsed("c a formula\n\np  cnf 3 2\n" + clauses)) == expected


def test_an_empty_clause_is_false():
    assert solutions(parsed("p cnf 1 2\n1 0\n0\n")) == set()


def test_repeated_edges_and_loops_change_nothing():
    instance = parsed("p edge 3 4\ne 1 2\ne 2 1\ne 3 3\ne 2 3\n", colors=2)
    assert len(instance.constraints) == 2
    assert solutions(instance) == {(0, 1, 0), (1, 0, 1)}


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        (" \n", InputError, "the file is empty"),
        ("\n\nhello", InputError, "line 3: 'hello' begins no XCSP"),
        ("<html/>", InputError, "line 1: the root element is <html>"),
        ("0 1: (0 0)\n1 2: (0 1) (1", InputError, r"line 2: '\(1' is not a tuple"),
        ("0 99999999999: (0 0)", Unsupported, "line 1: the number of variables"),
        ("p cnf 2 2\n1 2 0\n", InputError, "line 1: the header promises 2 clauses"),
        ("p cnf 2 1\n1 3 0\n", InputError, "line 2: literal 3 exceeds"),
        ("p cnf 2 1\n1 two 0\n", InputError, "line 2: expected literals"),
        ("p cnf 2 1\ne 1 0\n1 2 0\n", Unsupported, "line 2: 'e' lines"),
        ("p max 2 1\n", Unsupported, "line 1: the DIMACS problem 'max'"),
        ("p edge 2 1\ne 1 3\n", InputError, "line 2: vertices are numbered from 1 to 2"),
        ("p edge 3 3\ne 1 3\n", InputError, "line 1: the header promises 3 edges"),
    ],
)
def test_refusals(text, kind, message):
    with pytest.raises(kind, match="^test: " + message):
        parsed(text, colors=2)


def test_a_graph_needs_colours():
    with pytest.raises(InputError, match="--colors K"):
        parsed("p edge 2 1\ne 1 2\n")
