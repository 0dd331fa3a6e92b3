"""Functions that look like something simpler. Each is read as what it means, or not at all."""

import functools
import re
import statistics
import weakref
from collections import ChainMap, UserDict, defaultdict
from types import MappingProxyType, MethodType

import numpy as np
import pandas as pd
import pytest
from support.python_functions import compare, defined

from cspfolio.plugin.reading.functions import reader
from cspfolio.plugin.reading.functions.reader import read_condition

pytestmark = pytest.mark.filterwarnings("ignore")

DOMAINS = [[0, 1, 2]] * 3


class Attributes(dict):
    __getattr__ = dict.__getitem__

    def __call__(self, x):
        return x


def disguised(function):
    return functools.wraps(function)(lambda *_: 7)


NAMES = {
    "np": np,
    "A": np.array([1, 2, 3]),
    "N8": np.int8([100, 20, 3]),
    "GAPS": np.array([1.0, np.nan, 0.0]),
    "MA": np.ma.array([1, 2, 3], mask=[0, 1, 0]),
    "MATRIX": np.arange(9).reshape(3, 3).view(np.matrix),
    "S": pd.Series([1, 2, 3], index=list("abc")),
    "T": pd.Series([4, 0, 2], index=list("abc")),
    "R": pd.Series([5, 0, 1], index=list("cba")),
    "HOLES": pd.Series([0.0, np.nan, 0.0]),
    "FRAME": pd.DataFrame(np.arange(9).reshape(3, 3)),
    "ONES": re.compile("1"),
    "attributes": Attributes(k=2),
    "not_sum": disguised(np.sum),
    "not_mean": disguised(statistics.mean),
    "not_search": disguised(re.search),
    "not_dot": MethodType(disguised(np.dot), np.array([1, 2, 3])),
}

READ = [
    "d = defaultdict(lambda: 5); d[a] = 1; return d[b]",
    "d = defaultdict(int); d[a] = d.get(a, 7) + 1; return d[b]",
    "d = defaultdict(list); d[a] = [1]; return len(d[b])",
    "d = defaultdict(list); d[a].append(1); return d.get(b) is None",
    "d = defaultdict(lambda: None); d[a]; d[b] = 1; return d.get(c, 0) == 0",
    "d = {}; d.get(a); d[a] = 1; return d.get(b) is None",
    "d = Counter(); d.get(a, 3); d[a] += 2; return d[b]",
    "d = defaultdict(lambda: len(d)); return d[a] + 2 * d[b] + 4 * d[c]",
    "k = 1; d = defaultdict(lambda: k); d[a]; k = 5; return d[b]",
    "d = defaultdict(lambda: [])\n if a: d[0].append(1)\n d[b].append(2)\n return len(d[0])",
    "d = defaultdict(lambda: [0])\n if a: d[0][0] += 1\n return d[0][0]",
    "return (np.abs(a - b) > 0) + (np.abs(b - c) > 0) == 2",
    "return ~np.equal(a, b)",
    "return np.add(a > 0, b > 0) == 2",
    "return np.maximum(a > 0, b > 0) + np.minimum(b > 0, c > 0)",
    "return np.maximum(a, b) // c == 0",
    "return np.abs(a > 0) + np.abs(b > 0)",
    "return np.add(N8[0], 20 * a)",
    "return (S * v).dot(T) + T.dot(S * v) + np.maximum(S * v, T).sum() + (S * v - T).max()",
    "return np.dot(S * v, R) + np.dot(FRAME, v).sum() + np.array(FRAME)[a, b]",
    "x, y, _ = np.where(S * v > 0, True, False); return x + y",
    "x, y, _ = np.roll(S * v > 0, 1); return x + y",
    "x, y, _ = (S * v > 0).copy(); return x + y",
    "return S[T * v > 0].sum()",
    "x = np.array(v); x[1:] += 1; x[A[:2]] *= 2; return x @ A",
    "x = np.array(v); y = x[1:]; y += 1; x[:-1] = y; return x.sum()",
    "x = np.array(v); y = x[1:]; y += 1\n if a: x[1:] = y\n return x.sum()",
    "x = np.array(v); y = x[A[:2]]; y += 1; x[:-1] = y; return x.sum()",
    "return re.match('1+', text) and a < 2 or re.search('2', text) is None",
    "return ONES.search(text) != None",
    "return attributes.k * a",
    "return not_sum(v) + not_mean(v) + not_search('1', text) + not_dot(v)",
]
READ_OR_REFUSED = [
    "return defaultdict(int if a else float)[b]",
    "return np.where(A > a, N8, 0)[0] + N8[0]",
    "return np.array([N8[0] if a else 1] * 2).cumsum()[0] + np.array([N8[0] if a else 1])[0] * 2",
    "return np.maximum(a, GAPS[b]) > 0",
    "return (GAPS * v).max() >= 0",
    "return (HOLES * v).any()",
    "return np.array([*v, 5]).reshape(2, 2).T.ravel('K')[1]",
    "return (S * v).dot(R)",
    "return R.dot(S * v)",
    "return R @ (S * v)",
    "return np.maximum(S * v, R).sum()",
    "return np.logical_and(S * v, R).sum()",
    "return (np.flip(S * v) * T).sum()",
    "return S[R * v > 0].sum()",
    "return (S[np.array(v) > 0] * S[np.array(v) < 2]).sum()",
    "return np.multiply(FRAME, v).sum().max()",
    "x = np.array(v); y = x[1:]; y += 1; x[1:] = y; y[0] = 9; return x.sum()",
    "x = np.array(v); y = x[1:]; y += 1; x[1:] = y; x[1] = 9; return y.sum()",
    "x = np.array(v); y = x.reshape(3, 1); y += 1; return x.sum()",
    "def g():\n  x = np.array(v)\n  if a: return x\n  x[0] = 5\n  return x\n return g()[0]",
    "def g():\n  x = np.array(v)\n  yield x\n  x[0] = 5\n return sum(x[0] for x in g())",
    "return np.multiply(MA, v).sum()",
    "return (np.array(v) * MA).sum()",
    "return MA.dot(np.array(v))",
    "return (np.array(v) * MATRIX).sum()",
    "return np.ma.array(v, None, True, 0, [0, 1, 0]).sum()",
    "return isinstance(re.match('1+', text), re.Match)",
    "return type(re.match('1+', text)) is re.Match",
    "return 'Match' in f'{ONES.match(text)}'",
    "return (ONES.match(text) or 'x')[0] == '1'",
    "return ONES.match(text) == ONES.search(text)",
    "return ONES.search(text, 0) and not ONES.search(text, 2)",
    "return np.array(v, dtype=object).sum()",
    "return np.array(v).astype(str).tolist() == ['0', '1', '2']",
    "return np.array(v).astype(complex).tolist()[0] == 1",
    "return np.zeros(3, object).sum() + a",
    "x = np.array(v); x @= x; return x",
    "return attributes(a)",
]


def function_of(body, **names):
    start = "def f(*v):\n a, b, c = v\n text = ''.join(map(str, v))\n "
    return defined(start + body, **NAMES, **names)


@pytest.mark.parametrize("body", READ + READ_OR_REFUSED)
def test_a_reading_means_what_the_function_means(body):
    reading = compare(function_of(body), DOMAINS)
    assert (reading and reading.is_exact) or body in READ_OR_REFUSED


@pytest.mark.parametrize("wrap", [np.vectorize, lambda f: np.frompyfunc(f, 1, 1)])
def test_numpy_does_not_call_the_users_function_for_the_reader(wrap):
    asked = []
    read_condition(function_of("return g(a)", g=wrap(asked.append)), range(3), DOMAINS)
    assert asked == []


class Defaults(defaultdict):
    __getattr__ = dict.__getitem__


@pytest.mark.parametrize(
    "wrap",
    [
        MappingProxyType,
        lambda data: MappingProxyType(MappingProxyType(data)),
        lambda data: MappingProxyType(ChainMap(data)),
        ChainMap,
        weakref.proxy,
        lambda data: setattr(wrapper := UserDict(), "data", data) or wrapper,
        lambda data: data,
    ],
)
@pytest.mark.parametrize("look_up", ["M[a]", "M.get(a)", "M.other"])
def test_a_wrapped_defaultdict_gains_no_keys(wrap, look_up):
    data = Defaults(int, {0: 1})
    function = function_of(f"return a == 0 and {look_up}", M=wrap(data))
    read_condition(function, range(3), DOMAINS)
    assert data == {0: 1}


@pytest.mark.parametrize(
    "text",
    [
        "str(a).translate(M)",
        "str.translate(str(a), M)",
        "f'%({a})s' % M",
        "('{0[%d]}' % a).format(M)",
        "('{0[0][%d]}' % a).format([M])",
        "('{k%d}' % a).format_map(M)",
    ],
)
def test_text_that_looks_into_a_defaultdict_adds_no_keys(text):
    data = defaultdict(str, {0: "", "0": "", "k0": "", 48: ""})
    read_condition(function_of(f"return a == 0 and {text} == ''", M=data), range(3), DOMAINS)
    assert len(data) == 4


def test_a_read_only_view_of_a_defaultdict_is_read():
    view = MappingProxyType(defaultdict(lambda: 4, {0: 1}))
    assert compare(function_of("return M[a] + M[b]", M=view), DOMAINS).is_exact


def test_a_failure_of_the_reader_gives_a_black_box(monkeypatch):
    obstacles = []
    monkeypatch.setattr(reader, "call", lambda *_: {}[0])
    assert read_condition(max, range(3), DOMAINS, on_obstacle=obstacles.append) is None
    assert list(map(str, obstacles)) == ["the reader fails on it with KeyError"]
