"""A global constraint that is recognised in plain Python has the solutions of its function."""

import random
from itertools import permutations, product

import pytest
from support.python_functions import defined

import cspfolio
from cspfolio import AllDifferentConstraint, Problem, RoutesConstraint
from cspfolio.plugin import entry
from cspfolio.plugin.reading.functions.expressions import restating
from cspfolio.plugin.translation import translator
from cspfolio.portfolio import planner
from cspfolio.problem.constraints.automata import Regular
from cspfolio.problem.constraints.circuit import Circuit
from cspfolio.problem.constraints.scheduling import Cumulative
from cspfolio.problem.constraints.sums import BinPacking
from cspfolio.problem.constraints.table import Table


@pytest.fixture(autouse=True)
def no_tables(monkeypatch):
    """Small models then take the routes that large ones do."""
    monkeypatch.setattr(translator, "_SMALL_TABLE_CELLS", 0)
    monkeypatch.setattr(translator.Translator, "_is_better_listed", lambda *_: False)
    monkeypatch.setattr(restating, "_MOST_TERMS_SPELT_OUT", 0)
    monkeypatch.setattr(planner, "can_start_children", lambda: False)


def kinds_after_comparing(domains, functions, are_different=False):
    problem = Problem()
    for name, domain in enumerate(domains):
        problem.addVariable(name, domain)
    for function in functions:
        problem.addConstraint(function, range(len(domains)))
    if are_different:
        problem.addConstraint(AllDifferentConstraint())
    instance = entry.instance_of(problem)
    instance.original = None
    found = {
        tuple(domain[instance.domains[x].index(s[x])] for x, domain in enumerate(domains))
        for s in cspfolio.solutions(instance, solver="lcg")
    }
    rows = (row for row in product(*domains) if not are_different or len(set(row)) == len(row))
    assert found == {row for row in rows if all(function(*row) for function in functions)}
    return set(map(type, instance.constraints))


RUNNING = [
    "s[i] <= t < s[i] + D[i]",
    "t in range(s[i], s[i] + D[i])",
    "0 <= t - s[i] < D[i]",
    "not (t < s[i] or t >= s[i] + D[i])",
]
LOADS = ["sum(U[i] for i in T if {})", "sum(U[i] * ({}) for i in T)"]
RESOURCES = {
    "each time": "f = [lambda *s, t=t: LOAD <= C for t in range(9)]",
    "own limits": "f = [(lambda t: lambda *s: LOAD <= LIMITS[t])(t) for t in range(9)]",
    "partial": "f = [functools.partial(lambda t, *s: LOAD < C + 1, t) for t in range(9)]",
    "some times": "f = [lambda *s, t=t: LOAD <= C for t in (0, 1, 3, 4, 6)]",
    "in one function": "f = [lambda *s: all(LOAD <= C for t in range(9))]",
    "in a loop": "def g(*s):\n for t in range(9):\n  if LOAD > LIMITS[t]: return False\n"
    " return True\nf = [g]",
    "each start": "f = [lambda *s, j=j: all(LOAD <= C for t in [s[j]]) for j in T]",
    "starts in one": "f = [lambda *s: all(LOAD <= C for t in s)]",
    "some starts": "f = [lambda *s: all(LOAD <= C for t in s[1:])]",
}


def resource(seed):
    rng = random.Random(seed)
    data = {"T": range(4), "D": rng.choices([1, 2, 3], k=4), "U": rng.choices([1, 2, 3], k=4)}
    data["D"][:3] = [max(2, d) for d in data["D"][:3]]
    data |= {"C": 3 + seed % 2, "LIMITS": rng.choices([3, 4, 2, 3], k=9)}
    domains = [range(rng.choice([0, 0, seed % 2]), 7 - rng.choice([0, seed % 2])) for _ in range(4)]
    return rng, data, domains


@pytest.mark.parametrize("form", RESOURCES)
def test_loads_summed_at_times_or_starts(form):
    recognised = 0
    for seed in range(8):
        _, data, domains = resource(seed)
        source = RESOURCES[form].replace("LOAD", LOADS[seed // 4].format(RUNNING[seed % 4]))
        recognised += Cumulative in kinds_after_comparing(domains, defined(source, **data))
    assert recognised == (0 if form == "some starts" else 8)


@pytest.mark.parametrize(
    ("update", "verdict"),
    [
        ("for k in range(D[i]): load[s[i] + k] += U[i]", "max(load) <= C"),
        ("for t in range(s[i], s[i] + D[i]): load[t] += U[i]", "all(x <= C for x in load)"),
        ("for k in range(D[i]): load[s[i] + k] += U[i]", "all(map(operator.le, load, LIMITS))"),
        (
            "for t in range(s[i], s[i] + D[i]):\n   load[t] += U[i]\n   if load[t] > C: return 0",
            "1",
        ),
        ("for k in range(D[i]):\n   if s[i] != 2: load[s[i] + k] += U[i]", "max(load) <= C"),
    ],
)
def test_a_load_profile(update, verdict):
    source = f"def f(*s):\n load = [0] * 9\n for i in T:\n  {update}\n return {verdict}"
    for seed in range(4):
        _, data, domains = resource(seed)
        assert Cumulative in kinds_after_comparing(domains, [defined(source, **data)])


def test_loads_for_each_bin():
    source = "def f(*v):\n a = [0] * 3\n for w, x in zip(W, v): a[x] += w\n return max(a) < 7"
    assert kinds_after_comparing([range(3)] * 5, [defined(source, W=[3, 4, 2, 5, 1])]) == {
        BinPacking
    }


SCANS = [
    "def f(*v):\n n = 0\n for x in v:\n  n = n + 1 if x == 'a' else 0\n"
    "  if n > 2: return False\n return True",
    "def f(*v):\n q = 0\n for x in v[::-1]: q = MOVES[q, x]\n return q == 1",
    "lambda *v: all(len(list(g)) <= 2 for _, g in itertools.groupby(v))",
    "lambda *v: all(len(list(g)) >= 2 for k, g in itertools.groupby(v) if k != 'c')",
    "lambda *v: not re.search('a{3}|b.b|^c', ''.join(v))",
    "lambda *v: re.fullmatch('(ab?)*c+[ab]*', ''.join(v))",
    "lambda *v: 'aba' not in ''.join(v)",
]


@pytest.mark.parametrize("source", SCANS)
def test_a_scan_with_a_small_state(source):
    moves = {(q, x): (2 * q + ord(x)) % 5 for q in range(5) for x in "abc"}
    domains = ["abc", "abc", "ba", "abc", "cab", "abc", "ac", "abc", "ab"]
    assert Regular in kinds_after_comparing(
        list(map(list, domains)), [defined(source, MOVES=moves)]
    )


WALK = "def f(*s):\n c, seen = {}, set()\n {}"
WALKS = {
    "for _ in range(4):\n  c = s[c]\n  if c == START: return False\n return True": (True, False),
    "for _ in range(4):\n  c = s[c]\n  if c == START: return False\n return s[c] == START": (
        True,
        True,
    ),
    "for _ in range(5):\n  c = s[c]\n  seen.add(c)\n return len(seen) == 5 and c == START": (
        True,
        True,
    ),
    "while c not in seen:\n  seen.add(c)\n  c = s[c]\n return len(seen) == 5": (True, False),
    "for _ in range(3):\n  c = s[c]\n  if c == START: return False\n return True": (False, False),
    "for _ in range(4):\n  c = s[c]\n  if c == 3: return False\n return True": (False, False),
}


@pytest.mark.parametrize("are_different", [True, False])
@pytest.mark.parametrize("start", [0, 2])
@pytest.mark.parametrize("body", WALKS)
def test_a_walk_along_successors(body, start, are_different):
    function = defined(WALK.format(start, body), START=start)
    kinds = kinds_after_comparing([range(5)] * 5, [function], are_different)
    assert (Circuit in kinds) == WALKS[body][not are_different]


def test_routes_that_share_the_depot_are_not_all_different():
    problem = Problem()
    problem.addVariables(range(5), range(1, 6))
    problem.addConstraint(RoutesConstraint(depot=5), range(5))
    problem.maximize(defined("lambda *s: sum(a * b for a, b in pairwise(s))"), range(5))
    assert cspfolio.solve(problem, "lcg").objective == 100


LENGTHS = {
    "lambda *p: sum(C[p[i - 1], p[i]] for i in range(len(p)))": True,
    "lambda *p: sum(C[b, a] for a, b in pairwise(p))": True,
    "lambda *p: sum(C[leg] for leg in pairwise(('home', *p, 'home')))": True,
    "lambda *p: sum(C[leg] for leg in pairwise(p[i] for i in (3, 0, 4, 1, 2)))": True,
    "lambda *p: sum(2 * C[a, b] - C[b, a] for a, b in pairwise(p)) + C['home', p[2]]": True,
    "def f(here, *p):\n t = 0\n for x in p: t, here = t + C[here, x], x\n return t": True,
    "lambda *p: sum((i + 1) * C[leg] for i, leg in enumerate(pairwise(p)))": False,
    "lambda *p: sum(C[leg] for leg in pairwise(p[:4])) + C[p[4], p[3]]": False,
    "lambda *p: sum(C[a, b] for a, b in combinations(p, 2))": False,
    "lambda *p: sum(C[leg] for leg in pairwise(p[:4]))": False,
}
STOPS = {
    "numbers": [range(5)] * 5,
    "names": [list("abcde"), list("edcba"), list("abcde"), list("bcade"), list("abcde")],
    "gaps": [[30, 10, 20, 70, -4]] * 4 + [[20, 70, -4]],
    "fixed start": [[0]] + [range(5)] * 4,
    "spare": [range(6)] * 5,
}


def costs_between(domains):
    rng, places = random.Random(1), dict.fromkeys(["home", *(x for d in domains for x in d)])
    return {leg: rng.randint(-3, 30) for leg in permutations(places, 2)}


@pytest.mark.parametrize("stops", STOPS)
@pytest.mark.parametrize("source", LENGTHS)
def test_the_length_of_a_tour_as_the_objective(source, stops):
    domains, problem = STOPS[stops], Problem()
    length = defined(source, C=costs_between(domains))
    for name, domain in enumerate(domains):
        problem.addVariable(name, domain)
    problem.addConstraint(AllDifferentConstraint())
    problem.minimize(length, range(5))
    instance = entry.instance_of(problem)
    objective, instance.objective, instance.original = instance.objective, None, None
    found = []
    for solution in cspfolio.solutions(instance, solver="lcg"):
        values = [solution[name] for name in instance.names]
        row = tuple(d[instance.domains[x].index(values[x])] for x, d in enumerate(domains))
        found.append((row, objective.cost(values)))
    rows = (row for row in product(*domains) if len(set(row)) == 5)
    assert sorted(found) == sorted((row, length(*row)) for row in rows)
    assert (Circuit in map(type, instance.constraints)) == (LENGTHS[source] and stops != "spare")


@pytest.mark.parametrize(("size", "is_circuit"), [(32, True), (33, False)])
def test_a_long_tour_is_left_to_local_search(size, is_circuit):
    problem = Problem()
    problem.addVariables(range(size), range(size))
    problem.addConstraint(AllDifferentConstraint())
    table = [[a * b for b in range(size)] for a in range(size)]
    problem.minimize(defined("lambda *p: sum(C[a][b] for a, b in pairwise(p))", C=table))
    assert (Circuit in map(type, entry.instance_of(problem).constraints)) == is_circuit


@pytest.mark.parametrize("are_different", [True, False])
@pytest.mark.parametrize("verdict", ["{} <= 60", "{} < 60", "{} > 70", "50 <= {} <= 70"])
def test_a_limit_on_the_length_of_a_tour(verdict, are_different):
    domains = [[0]] + [range(1, 5)] * 4
    costs = costs_between(domains) | {(x, x): 0 for x in range(5)}
    source = "lambda *p: " + verdict.format("sum(C[p[i - 1], p[i]] for i in range(5))")
    kinds = kinds_after_comparing(domains, [defined(source, C=costs)], are_different)
    assert (Circuit in kinds) == are_different


@pytest.mark.parametrize(
    "source",
    ["lambda *v: v in ROWS", "lambda *v: any(all(map(operator.eq, v, row)) for row in ROWS)"],
)
def test_a_choice_of_rows(source, monkeypatch):
    monkeypatch.setattr("cspfolio.plugin.reading.functions.operations.subscripts._FEW_CELLS", 0)
    rng = random.Random(0)
    rows = {tuple(rng.choices("abcd", k=4)) for _ in range(30)}
    assert kinds_after_comparing([list("abc")] * 4, [defined(source, ROWS=rows)]) == {Table}
