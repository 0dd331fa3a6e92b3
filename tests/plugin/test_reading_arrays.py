"""What is read from a function that uses numpy or pandas means what the function means."""

import numpy as np
import pandas as pd
import pytest
from support.python_functions import FORMS, RandomCode, compare, defined

from cspfolio.plugin.reading.functions.reader import read_condition
from cspfolio.plugin.reading.functions.values import symbolic

pytestmark = pytest.mark.filterwarnings("ignore")

NAMES = {
    "np": np,
    "A": np.array([3, -1, 4, 1]),
    "F": np.array([0.5, 0.1, 2.0, 0.7]),
    "M": np.arange(16).reshape(4, 4) % 5,
    "N8": np.int8([100, 20, 3, 90]),
    "U8": np.uint8([1, 200, 3, 0]),
    "S": pd.Series([2, 7, 1, 3], index=list("abcd")),
    "R": pd.Series([5, 0, 1, 2], index=list("dcba")),
}
ARRAYS = {
    "a": [
        *("np.array(v)", "A", "F", "N8", "U8", "np.asarray(v, float)", "np.array(v, np.int8)"),
        *(f"{{a}} {sign} {{a}}" for sign in ["+", "-", "*", "//", "==", "<", "&", "|"]),
        *(
            "{a} * {n}",
            "{k} - {a}",
            "{a} > {k}",
            "-{a}",
            "~{a}",
            "abs({a})",
            "np.abs({a})",
            "A * v",
        ),
        *(
            "{a}[::-1]",
            "A[list(v)]",
            "M[range(4), v]",
            "M[{a}, {a}]",
            "M @ {a}",
            "{a} @ M",
            "S * v",
        ),
        *("np.maximum({a}, {k})", "np.where({c}, {a}, {a})", "np.where({a}, {a}, 0)", "{a} / 2"),
        *("R * v", "S * {a}", "np.minimum({a}, {a})", "np.add({a}, {n})", "np.float64({a})"),
        *("np.cumsum({a})", "np.roll({a}, 1)", "{a}.reshape(2, 2).T.ravel()", "{a}.astype(int)"),
        *("M[list(v)].sum(axis=0)", "np.bincount(v, minlength=4)", "np.bincount(v, F)", "S.values"),
        *(
            "np.full(4, {n})",
            "np.sqrt({a})",
            "np.diff({a})",
            "A[np.array(v) > {k}]",
            "{a}[{a} > 0]",
        ),
    ],
    "n": [
        *("{a}.sum()", "np.sum({a})", "{a}.max()", "np.min({a})", "{a} @ {a}", "np.dot(A, v)"),
        *("{a}.mean()", "{a}[{v}]", "{a}[1]", "sum({a})", "len({a})", "np.count_nonzero({a})"),
        *("len(np.unique({a}))", "N8[{v}] + N8[{v}]", "U8[{v}] - {n}", "A.dot({a})", "S @ v"),
        *(
            "{a}.reshape(2, -1).sum(axis=1)[0]",
            "sum({a}.tolist())",
            "{n} + {n}",
            "abs(N8[{v}] * 2)",
        ),
        *("np.add({c}, {c})", "np.abs({n})", "np.maximum({n}, {n})", "~np.less({n}, {n})"),
        *("sum(w * x for w, x in zip(S, v))", "{a}.reshape(2, 2)[{v}, {v}]"),
    ],
    "c": [*FORMS["c"][:8], "{a}.all()", "np.any({a})", "np.all({a} <= {a})", "{n} in {a}"],
    "s": ["v", "{a}", "{a}"],
}
CHANGING = [
    "load[{v}] += {n}",
    "load[{v} : {v} + 2] += 1",
    "load += {a}",
    "load[1:3] = {k}",
    "part = load[:2]; part += 1",
    "part = load[1:]; part += {v}; load[:-1] = part",
    "if {c}: load[1:] += 1",
    "grid[1] += {a}",
    "part = load[:2]; load[{v}] = 5; total += part.sum()",
    "grid[{v}, {v}] += 2",
    "if {c}: load[{v}] -= 1",
    "alias = np.asarray(load); alias[0] = 7",
    "A[{v}] += 0",
]


class ArrayCode(RandomCode):
    def __init__(self, seed):
        super().__init__(seed, 4, ARRAYS)

    def domains(self):
        return self.rng.choices([[0, 1], [0, 1, 2], [3, 1], [0, 2], [-1, 2]], [4, 4, 2, 2, 1], k=4)

    def function(self):
        if self.rng.random() < 0.75:
            return f"lambda *v: {self.fill(self.rng.choice(['{c}', '{n}']), 3)}"
        kind = self.rng.choice(["int", "float", "np.int8"])
        body = [f"load, grid, total = np.zeros(4, {kind}), np.zeros((4, 4), int), 0"]
        body += [self.fill(line, 1) for line in self.rng.choices(CHANGING, k=3)]
        ends = ["load.max() <= 1", "load[1] + total", "(grid <= 2).all()", "load @ A"]
        return "def f(*v):\n " + "\n ".join([*body, f"return {self.rng.choice(ends)}"])


@pytest.mark.parametrize("lists", [True, False])
def test_random_functions(monkeypatch, lists):
    if not lists:
        monkeypatch.setattr(symbolic, "MOST_CELLS", 9)
        monkeypatch.setattr(symbolic, "_FEW_CELLS", 4)
    read = 0
    for seed in range(400 * lists, 400 + 400 * lists):
        code = ArrayCode(seed)
        source, domains = code.function(), code.domains()
        try:
            read += compare(defined(source, **NAMES), domains) is not None
        except Exception as error:
            raise AssertionError(f"seed {seed}, {domains}:\n{source}") from error
    assert read > 200
    assert NAMES["A"].tolist() == [3, -1, 4, 1]


@pytest.mark.parametrize(
    "source",
    [
        "lambda *v: np.dot(W, v) <= 50 and W @ v > 3 and np.array(v).sum() > 2",
        "lambda *v: M[range(12), v].sum() <= 700 and (S * v).sum() > 5",
        "lambda *v: sum(M.astype(np.int32)[i, x] for i, x in enumerate(v)) <= 700",
        "lambda *v: (np.array(v).reshape(3, 4).sum(axis=0) <= 20).all()",
        "lambda *v: W[np.array(v) == 3].sum() <= 20",
        "lambda *v: np.bincount(v, W, minlength=10).max() <= 20",
        "def f(*v):\n a = np.zeros(13)\n for x in v: a[x : x + 3] += 2\n return a.max() <= 8",
    ],
)
def test_everyday_functions_are_read_on_many_variables(source):
    names = {"W": np.arange(1, 13), "M": np.arange(120).reshape(12, 10), "S": pd.Series(range(12))}
    obstacles = []
    function = defined(source, np=np, **names)
    reading = read_condition(function, range(12), [range(10)] * 12, on_obstacle=obstacles.append)
    assert obstacles == []
    assert reading.is_exact
