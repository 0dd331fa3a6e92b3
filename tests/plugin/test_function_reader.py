"""What is read from a function's code means what the function means."""

import numpy as np
import pytest
from support.python_functions import compare, compare_random_functions, defined

from cspfolio.plugin.reading.functions.expressions import restating
from cspfolio.plugin.reading.functions.expressions.shapes import is_plain
from cspfolio.plugin.reading.functions.operations import arithmetic, operators, subscripts
from cspfolio.plugin.reading.functions.reader import read_condition, read_quantity
from cspfolio.plugin.reading.functions.values import symbolic

DIGITS = [range(4)] * 4
WIDE = [range(4)] * 40
WEIGHTS = list(range(1, 41))


def read(source, domains=WIDE, **names):
    return read_condition(defined(source, **names), range(len(domains)), domains)


def test_random_functions():
    read, exact = compare_random_functions(range(500))
    assert read > 330
    assert exact > 260


def test_random_functions_without_listing(monkeypatch):
    """Four variables then take the routes that forty do."""
    for module in (arithmetic, subscripts):
        monkeypatch.setattr(module, "_FEW_CELLS", 0)
    for module in (symbolic, subscripts, operators):
        monkeypatch.setattr(module, "MOST_CELLS", 9)
    monkeypatch.setattr(symbolic, "_FEW_CELLS", 4)
    monkeypatch.setattr(restating, "_MOST_TERMS_SPELT_OUT", 0)
    read, exact = compare_random_functions(range(500, 1000))
    assert read > exact > 220


PLAIN = [
    "lambda *v: sum(v) >= 7",
    "lambda *v, k=2: v.count(k) >= 2",
    "lambda *v: 2 <= sum(w * x for w, x in zip(WEIGHTS, v)) <= 19",
    "lambda *v: sum([WEIGHTS[i] for i in range(len(v)) if v[i] == 1]) < 6",
    "lambda *v: sum(map(operator.mul, WEIGHTS, v)) == 12",
    "lambda *v: sum(w / 4 * x for w, x in zip(WEIGHTS, v)) > 2.5",
    "lambda *v: len(set(v)) == 3",
    "lambda *v: len({x + i for i, x in enumerate(v)}) == len(v)",
    "lambda *v: max(v) <= 2 and min(v[::2]) > 0",
    "lambda *v: all(abs(a - b) != 1 for a, b in zip(v, v[1:]))",
    "lambda *v: not any(v[i] > v[j] + 1 for i, j in combinations(range(len(v)), 2))",
    "lambda *v: sorted(v) == list(v)",
    "lambda *v: sorted(x + i for i, x in enumerate(v)) == list(range(1, len(v) + 1))",
    "lambda first, *rest: functools.reduce(operator.add, rest) > 2 * first",
    "lambda *v: sum(dict(zip(range(99), v)).values()) > 3",
    """def f(*v):
    total = 0
    for w, x in zip(WEIGHTS, v):
        if x == 3:
            continue
        total += w if x else -1
    return total == 5""",
    """def f(*v):
    for i in range(len(v)):
        for j in range(i):
            if v[i] - v[j] == i - j:
                return False
    return True""",
    """def f(*v):
    loads = [0] * 4
    for w, x in zip(WEIGHTS, v):
        loads[x] += w
    return max(loads) <= 6""",
    """def f(*v):
    counts = {k: 0 for k in range(4)}
    for x in v:
        counts[x] += 1
    return all(n <= 2 for n in counts.values())""",
]
OTHER = [
    """def f(*v):
    is_rising, i = True, 1
    while i < len(v):
        if v[i] < v[i - 1]:
            is_rising = False
            break
        i += 1
    return is_rising""",
    """def f(*v):
    seen = set()
    for x in v[:4]:
        if x in seen:
            return False
        seen.add(x)
    return True""",
    "lambda *v: sum(D[v[i - 1]][v[i]] for i in range(len(v))) <= 12",
    "lambda *v: sum(sign(a - b) for a, b in pairwise(v)) % 3 == 1",
    "lambda *v: max(v) - min(v) == 2 or all(v)",
    "lambda *v: v[v[0]] == v[-1] // (v[1] - 7)",
    "lambda *v: max(Counter(v).values()) <= 2",
    "lambda *v: sum(gaps(v)) > 0",
    "lambda *v: sum(v) in {3, 5, 8}",
    "lambda *v: v[: len(v) // 2] < v[len(v) // 2 :]",
    "lambda *v: set(v) == {0, 1, 3}",
    "lambda *v: sum(x for x in v if x and 6 % x == 0) == 4",
    """def f(*v):
    run = 0
    for x in v:
        run = run + 1 if x else 0
        if run > 2:
            return False
    return True""",
]


@pytest.mark.parametrize("source", PLAIN + OTHER)
def test_everyday_functions(source):
    for reading in (
        compare(defined(source, WEIGHTS=WEIGHTS), DIGITS),
        read(source, WEIGHTS=WEIGHTS),
    ):
        assert reading.is_exact
        assert not reading.hazards
        assert source in OTHER or all(map(is_plain, reading.conditions))


@pytest.mark.parametrize(
    "source",
    [
        "lambda *v: hash(v) % 2",
        "lambda *v: log.append(1) or sum(v) > 3",
        "lambda *v: sum(v) > next(counter)",
        "lambda *v: sum(v) in counter",
        "lambda *v: sum(v) > __import__('random').random()",
        "lambda *v: [x for x in set(v)][0] == 1",
        "lambda *v: next(iter(set(v))) == 1",
        "lambda *v: sum(v) is sum(v[::-1])",
        "lambda *v: sum(v) > undefined",
        "lambda *v: math.prod(x + 9 for x in v) > 5",
        "def f(*v):\n global log\n log += [1]\n return sum(v) > 3",
        "def f(*v):\n mine = log\n mine += [1]\n return sum(v) > 3",
        "def f(*v):\n a = b = {1: v[0]}\n a |= {1: 2}\n return b[1] == 2",
        "def f(*v):\n log[:] = v\n return sum(v) > 3",
        "def f(*v):\n try:\n  return 1 // sum(v)\n except ZeroDivisionError:\n  return 1",
        "def f(*v):\n k = 1\n g = (x == k for x in v)\n k = 2\n return sum(g) > 3",
        "def f(*v):\n g = (x for x in v)\n return sum(g) > sum(g)",
        "def f(*v):\n a = [1]\n for x in a:\n  if len(a) < 3: a.append(v[0])\n return sum(a)",
        "def f(*v):\n a = []\n def g(): a.append(1)\n if v[0]: g()\n return len(a)",
        "def f(*v):\n a, b = [0], [1]\n c = a if v[0] else b\n c[0] = 5\n return a[0] == 5",
        "def f(*v):\n n = 0\n while n < sum(v):\n  n += 1\n  if not v[0]: n = 0\n return n",
    ],
)
def test_what_is_not_understood_is_left_alone(source):
    log, counter = [], iter(range(9))
    function = defined(source, log=log, counter=counter)
    assert read_condition(function, range(40), WIDE, steps=20_000) is None
    assert (log, next(counter)) == ([], 0)


def test_a_rebound_built_in_has_its_new_meaning():
    reading = compare(defined("lambda *v: sum(v) == len(v)", sum=max, len=lambda v: 3), DIGITS)
    assert reading.conditions[0].operands[0].operator == "max"


def test_a_closure_is_read_as_it_is_now():
    best = 3

    def better(*v):
        return sum(v) > best

    assert compare(better, DIGITS).conditions
    best = -1
    assert not compare(better, DIGITS).conditions


@pytest.mark.parametrize(
    ("source", "may_raise"),
    [
        ("lambda *v: sum(v) % v[0] == 0", True),
        ("lambda *v: v[0] and sum(v) % v[0] == 0", False),
        ("def f(*v):\n if v[0] == 0: return False\n return sum(v) // v[0] > 2", False),
        ("lambda *v: sum(ROADS[a, b] for a, b in pairwise(v)) < 9", True),
        ("lambda *v: sum(ROADS[a, b] for a, b in pairwise(v) if a != b) < 9", False),
        ("lambda *v: v[sum(v)] > 1", True),
        ("lambda *v: max(x for x in v if x > 1) == 2", True),
    ],
)
def test_exceptions_are_foreseen_unless_a_test_guards_them(source, may_raise):
    assert bool(compare(defined(source), DIGITS).hazards) == may_raise


def test_floats_are_exact_only_as_multiples_of_a_power_of_two():
    def quantity(source):
        return read_quantity(defined(source), range(8), [range(4)] * 8)

    assert quantity("lambda *v: sum(w * x for w, x in zip(HALVES, v))")[1:4] == (4, 0, True)
    assert quantity("lambda *v: sum(w * x for w, x in zip(PRICES, v))").error > 0
    assert not compare(
        defined("lambda *v: sum(0.1 * x for x in v) <= 0.3"), [range(3)] * 8
    ).is_exact


@pytest.mark.parametrize(
    "source",
    [
        "lambda *v: sum(A[i] * x for i, x in enumerate(v)) > 4",
        "lambda *v: sum(M[a, b] + M[b][a] for a, b in pairwise(v)) > 40",
        "lambda *v: sum(A[x] > 1 for x in v) > 4",
        # numpy adds Booleans as `or`, divides by zero without raising, and wraps narrow types.
        "lambda *v: (sum(A[x] for x in v) > 9) + (A[v[0]] > 1) == 1",
        "lambda *v: sum(v) // A[v[0]] == 0",
        "lambda *v: sum(NARROW[x] for x in v) > 0",
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_numpy_numbers(source):
    arrays = {
        "A": np.arange(40),
        "M": np.arange(16).reshape(4, 4),
        "NARROW": np.int8([1, 2, 99, 120]),
    }
    assert compare(defined(source, **arrays), DIGITS)
    assert read(source, **arrays) or "NARROW" in source


def test_a_range_is_never_listed():
    reading = read("lambda a, b, c: 3 * a - b // 7 == abs(c)", [range(-(10**15), 10**15)] * 3)
    assert reading.is_exact
