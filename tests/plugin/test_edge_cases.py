"""Models at the edge of what reading and arithmetic can do, against plain enumeration."""

import copy
import random
import sys
import tracemalloc
from collections import defaultdict
from functools import cached_property
from itertools import product

import numpy as np
import pytest
from support.python_functions import compare, defined

import cspfolio
from cspfolio import Problem
from cspfolio.plugin import turns
from cspfolio.plugin.reading.functions.reader import read_condition


def problem_of(domains, *functions):
    problem = Problem()
    for name, domain in enumerate(domains):
        problem.addVariable(name, domain)
    for function in functions:
        problem.addConstraint(function)
    return problem


class Logged:
    """Every kind of accessor notes what it was asked for."""

    def __init__(self):
        self.asked = set()

    def __getitem__(self, key):
        self.asked.add(key)
        return key

    def __getattr__(self, name):
        if name != "absent":
            raise AttributeError(name)
        self.asked.add(name)
        return 1

    @property
    def logged(self):
        self.asked.add("logged")
        return 1

    @cached_property
    def kept(self):
        return 2


class Filling(dict):
    def __missing__(self, key):
        self[key] = 0
        return 0


class Matrix:
    def __init__(self, rows):
        self.rows = rows

    def __getitem__(self, pair):
        return self.rows[pair[0]][pair[1]]

    @property
    def size(self):
        return len(self.rows)


GUARDS = ["x in plain", "x < y", "x % 2 and y", "x + y + z < 2", "x > 1 and x * x < 3"]
LOOK_UPS = [
    *("plain[x]", "lazy[x]", "lazy[9]", "nested[y][x]", "filling[x]", "logged[x]"),
    *("logged.logged", "logged.absent", "logged.kept", "tables[y][x]"),
]


def state_of(data):
    return {k: dict(vars(v)) if k == "logged" else copy.deepcopy(v) for k, v in data.items()}


@pytest.mark.parametrize("look_up", LOOK_UPS)
@pytest.mark.parametrize("guard", GUARDS)
def test_reading_leaves_no_trace(guard, look_up):
    data = {
        "plain": defaultdict(int, {1: 5, 2: 1}),
        "lazy": defaultdict(lambda: 2),
        "nested": defaultdict(lambda: defaultdict(int)),
        "filling": Filling(),
        "logged": Logged(),
        "tables": [defaultdict(int) for _ in range(4)],
    }
    function = defined(f"lambda x, y, z: {guard} and {look_up} < 2", **data)
    before = state_of(data)
    read_condition(function, range(3), [range(4)] * 3)
    assert state_of(data) == before
    assert not data["logged"].asked


def test_a_guarded_defaultdict_gives_the_right_answers():
    price, booked = defaultdict(int, {1: 5, 2: 1}), defaultdict(str, {0: "ann"})
    affordable = lambda *v: all(i in price and price[i] < 9 for i in v) and sum(v) <= 10  # noqa: E731
    assert problem_of([range(3)] * 9, affordable).getSolutionCount() == 10
    free = problem_of(
        [range(8)] * 6, lambda *v: all(s not in booked or booked[s] == "b" for s in v)
    )
    assert 0 not in free.getSolution().values()
    assert (price, booked) == ({1: 5, 2: 1}, {0: "ann"})


def test_the_users_own_accessors_are_read():
    matrix = Matrix([[(3 * i + j) % 5 for j in range(4)] for i in range(4)])
    source = "lambda *v: sum(M[a, b] for a, b in pairwise(v)) <= M.size"
    assert compare(defined(source, M=matrix), [range(4)] * 4).is_exact
    assert read_condition(defined(source, M=matrix), range(40), [range(4)] * 40)


@pytest.mark.parametrize("work", ["len([0] * x)", "len('a' * x)", "(3**x).bit_length()", "1 << x"])
@pytest.mark.parametrize(("guard", "is_read"), [("x < 5", True), ("x < y", False)])
def test_guarded_work_costs_little(guard, is_read, work):
    function = defined(f"lambda x, y: {guard} and {work} == y")
    tracemalloc.start()
    reading = read_condition(function, range(2), [range(60_000), range(5)])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert reading is not None or not is_read


def test_a_call_through_a_modules_name_is_read():
    source = "import math, itertools as it\nf = lambda *v: math.prod(it.chain(v, v[:1])) == 720"
    assert read_condition(defined(source), range(9), [range(1, 9)] * 9)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("text", ["x + y + z < 0", "0.5 * (x + y + z) < 0", "4 * x - y + z < 0"])
@pytest.mark.parametrize("keywords", [{}, {"time_limit": 600}, {"solver": "lcg"}])
def test_numpy_integers_wrap_in_a_string(text, keywords):
    values = list(np.array([1, 2, 2**40, 2**62]))
    problem = Problem()
    problem.addVariables("xyz", values)
    problem.addConstraint(text)
    holds = defined(f"lambda x, y, z: {text}")
    expected = sum(holds(*row) for row in product(values, repeat=3))
    assert cspfolio.count(problem, **keywords) == expected


@pytest.mark.parametrize("seed", range(60))
def test_large_integers_with_fractional_weights(seed):
    rng, names = random.Random(seed), "abcd"
    domains = [[rng.choice([0, 2**52]) + rng.randrange(9) for _ in range(3)] for _ in names]
    wishes = [(rng.randrange(4), rng.randrange(3), rng.choice([0.1, 0.7, 2.5])) for _ in range(6)]
    problem = Problem()
    for name, domain in zip(names, domains, strict=True):
        problem.addVariable(name, domain)
    problem.maximize("a + b + c + d")
    for x, at, weight in wishes:
        problem.addConstraint(lambda v, wish=domains[x][at]: v == wish, names[x], weight=weight)
    best = max(
        sum(row) - sum(weight for x, at, weight in wishes if row[x] != domains[x][at])
        for row in product(*domains)
    )
    result = cspfolio.solve(problem)
    assert (result.status, result.objective) == ("OPTIMUM", best)


@pytest.mark.parametrize("seed", range(12))
def test_decimal_prices_under_a_limit_are_optimised_and_proved(seed):
    rng = random.Random(seed)
    prices, gains = rng.sample([0.1, 0.3, 0.7, 1.1, 5.6, 2], 4), rng.sample(range(2, 12), 4)
    sign, limit = rng.choice(["<", "<="]), round(rng.randrange(20, 90) * 0.1, 1)
    cheap = defined(f"lambda *v: sum(p * x for p, x in zip(P, v)) {sign} {limit}", P=prices)
    gain = defined("lambda *v: sum(g * x for g, x in zip(G, v))", G=gains)
    problem = problem_of([range(12)] * 4, cheap)
    problem.maximize(gain)
    best = max(gain(*row) for row in product(range(12), repeat=4) if cheap(*row))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cspfolio.plugin.translation.tables.MOST_CALLS_FOR_A_TABLE", 0)
        result = cspfolio.solve(problem, "lcg")
    assert (result.status, result.objective) == ("OPTIMUM", best)


def test_a_range_up_to_the_largest_integer_is_never_listed(monkeypatch):
    monkeypatch.setattr(turns.FirstTurns, "_alone", lambda *_: ())
    problem = Problem()
    problem.addVariables("xy", range(sys.maxsize))
    problem.addConstraint(["x + y == 7", "x - y == 1"])
    assert problem.getSolution() == {"x": 4, "y": 3}
    assert "long range" in cspfolio.solve(problem, "lcg").reason


def test_a_rule_on_very_many_variables_takes_little_memory_in_the_python_search():
    problem = problem_of([range(2)] * 4000, lambda *v: hash(v) is not None)
    tracemalloc.start()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(turns, "BRIEF_SECONDS", 600)
        assert problem.getSolution()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
