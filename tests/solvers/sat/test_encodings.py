"""Every encoding against enumeration, and what the encodings promise of their size and strength."""

import io
import random
from itertools import combinations, cycle, permutations, product

import numpy as np
import pytest
from support.available import BACKENDS
from support.flat_models import ALL_KINDS, is_solution, model_count, random_model, solutions
from support.running import run

from cspfolio.adapters import Goal
from cspfolio.adapters.sat import ENCODINGS
from cspfolio.flat.flattening import flatten
from cspfolio.flat.model import (
    STAR,
    AllDifferent,
    Circuit,
    Clause,
    DistinctLists,
    Element,
    Extremum,
    FlatModel,
    Formula,
    Linear,
    Literal,
    Product,
    Relation,
    Table,
)
from cspfolio.problem.constraints import all_different as stated
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Var, call
from cspfolio.problem.instance import Instance
from cspfolio.solvers.sat import channels, circuit, comparisons, packed, preparation, sums, tables
from cspfolio.solvers.sat.dimacs import write_cnf
from cspfolio.solvers.sat.encoding import Encoding
from cspfolio.solvers.sat.size import estimated_literals
from cspfolio.support.errors import Unsupported

EQ, NE, LE, GT = Relation
SCALES = ["small", "large", "huge"]


def model_of(domains, *constraints):
    return FlatModel(list(map(Domain.of, domains)), len(domains), list(constraints))


def total(coefficients, low, high, enforcers=()):
    return Linear(tuple(range(len(coefficients))), tuple(coefficients), low, high, enforcers)


def all_different(scope, exceptions=()):
    return AllDifferent(tuple(scope), (0,) * len(scope), exceptions)


def assert_enumerates(model, spec="sat", seed=0):
    outcome = run(spec, model, Goal.ALL, seed, steps=10**6)
    assert outcome.exhausted
    assert sorted(outcome.solutions) == solutions(model)


def assert_refuted_without_search(model):
    outcome = run("sat", model)
    assert (outcome.exhausted, outcome.stats["conflicts"]) == (True, 0)


def cnf_of(model):
    cnf = Encoding(model).cnf
    cnf.take()
    return cnf


@pytest.fixture(params=SCALES)
def scale(request, monkeypatch):
    """Have small models take the encodings that are meant for larger ones."""
    if request.param != "small":
        monkeypatch.setattr(sums, "UNARY_RATIO", 0)
        monkeypatch.setattr(comparisons, "ALWAYS_LISTED", 0)
        monkeypatch.setattr(comparisons, "_VALUES_PER_COMPARISON", 0)
        monkeypatch.setattr(preparation, "_PRODUCT_CELLS", 0)
        monkeypatch.setattr(circuit, "MOST_TRIANGLES", -1)
        monkeypatch.setattr(tables, "_MOST_PATTERNS", 0)
        monkeypatch.setattr(packed, "_SMALL_CELLS", 0)
        monkeypatch.setattr(packed, "_CELLS_PER_ROW", 0)
    if request.param == "huge":
        monkeypatch.setattr(channels, "_VALUES_PER_HOLE", 0)
        monkeypatch.setattr(preparation, "_FACTOR_CASES", 0)
        monkeypatch.setattr(preparation, "_LIST_VALUES", 0)
        for name in "LISTED_VALUES", "_VALUES_PER_VARIABLE", "_ELEMENT_VALUES", "_FORMULA_CELLS":
            monkeypatch.setattr(preparation, name, 0)
    return request.param


@pytest.mark.usefixtures("scale")
@pytest.mark.parametrize("kind", ALL_KINDS, ids=lambda kind: kind.__name__)
def test_each_kind_keeps_exactly_the_solutions(kind):
    for seed in range(8):
        assert_enumerates(random_model(seed, [kind]), seed=seed % 3)


def test_random_models_with_each_encoding_and_backend_in_turn(scale):
    seeds = range(SCALES.index(scale), model_count(90), len(SCALES))
    for seed, (encoding, backend) in zip(seeds, cycle(product(ENCODINGS, BACKENDS))):
        model = random_model(seed, [*ALL_KINDS, Linear, Linear, Clause])
        spec, expected = f"sat:encoding={encoding},backend={backend}", solutions(model)
        # Kissat starts anew for each solution.
        if backend == "kissat" and len(expected) > 50:
            assert run(spec, model, seed=seed % 5, steps=10**6).solutions[0] in expected, seed
        else:
            outcome = run(spec, model, Goal.ALL, seed % 5, steps=10**6)
            assert (sorted(outcome.solutions), outcome.exhausted) == (expected, True), seed


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_relations_in_every_form(encoding):
    rng = np.random.default_rng(0)
    for sizes in [(4, 3, 5)] * 10 + [(70, 2, 3), (3, 130, 1)]:
        relations = [
            Table(scope, np.argwhere(rng.random([sizes[x] for x in scope]) < 0.7), seed % 4 > 0)
            for seed, scope in enumerate([(0, 1), (1, 0), (2, 1), (0, 1, 2)], 1)
        ]
        relations[-1].allowed = True
        assert_enumerates(model_of(list(map(range, sizes)), *relations), f"sat:encoding={encoding}")


@pytest.mark.usefixtures("scale")
def test_several_bounds_on_one_sum():
    rng = random.Random(0)
    for _ in range(40):
        most = rng.choice([1, 3, 10**16])
        domains = [
            rng.sample(range(-2, 4), rng.choice([2, 2, 3])) for _ in range(rng.randint(2, 5))
        ]
        factors = [rng.randint(1, most) * rng.choice([-1, 1]) for _ in domains]
        totals = [int(np.dot(factors, row)) for row in product(*domains)]
        bounds = []
        for relation in rng.sample([EQ, NE, LE], rng.randint(1, 3)):
            low, high = sorted(rng.choices(totals, k=2))
            low, high = rng.choice([(low, high), (low, low), (None, high), (low + 1, None)])
            bounds.append(total(factors, low, high, (Literal(len(domains), relation, 1),)))
        assert_enumerates(model_of([*domains, [0, 1]], *bounds))


@pytest.mark.usefixtures("scale")
def test_comparisons_of_two_variables():
    for left, right in product([range(7), range(1, 4), range(-3, 2)], [range(4), range(-4, 0)]):
        for low, high in (None, 0), (None, -1), (0, 0), (1, None), (0, None):
            if_true = total([1, -1], low, high, (Literal(2, EQ, 1),))
            if_false = total([1, -1], None, -1, (Literal(2, EQ, 0),))
            assert_enumerates(model_of([left, right, [0, 1]], if_true, if_false))


def test_wide_indices_that_differ_need_no_bits():
    rows = np.column_stack((np.arange(3000), np.arange(3000) % 7))
    lookups = Table((0, 2), rows), Table((1, 2), rows)
    model = model_of([range(3000)] * 2 + [range(7)], *lookups, all_different([0, 1]))
    assert not Encoding(model).variables.log.any()
    assert is_solution(model, run("sat", model).solutions[0])


def test_a_wide_variable_that_a_formula_narrows_needs_no_adder():
    either = Formula(call("eq", Var(0), call("max", Var(1), Var(2))), (2, 0, 1))
    wide = range(-(10**4), 10**4)
    model = model_of([[0, 1], [0, 1], wide, wide], either, Extremum(False, (0, 2), 3))
    assert cnf_of(model).literals < 100
    found = run("sat", model, Goal.ALL).solutions
    assert sorted(found) == [(0, 0, 0, 0), (0, 1, 1, 0), (1, 0, 1, 1), (1, 1, 1, 1)]


def test_constraints_of_one_shape_share_no_auxiliary_variable():
    rows = np.array([[0, STAR, 1], [1, 1, STAR], [STAR, 2, 2], [2, 0, 1], [1, 0, 0]])
    for make in (
        lambda scope: Linear(scope, (1, 2, 1, -1), 0, 5),
        lambda scope: Element(scope[0], 0, (*scope[1:3], scope[3]), scope[3]),
        lambda scope: Table(scope[:3], rows),
    ):
        model = model_of([range(3)] * 5, *map(make, combinations(range(5), 4)))
        assert_enumerates(model, "sat:encoding=support")


@pytest.mark.usefixtures("scale")
@pytest.mark.parametrize("full_columns", [0, 1, 2])
def test_rows_that_are_mostly_stars(full_columns):
    rng = np.random.default_rng(full_columns)
    for _ in range(4):
        rows = np.full((5, 7), STAR)
        rows[np.arange(5).repeat(2), rng.integers(2, 7, 10)] = rng.integers(0, 2, 10)
        rows[:2, 4:], rows[:, :full_columns] = STAR, rng.integers(0, 3, (5, full_columns))
        model = model_of([range(3)] * 2 + [range(2)] * 5, Table(tuple(range(7)), rows))
        assert_enumerates(model)


def test_long_at_most_ones():
    assert run("sat", model_of([[0, 1]] * 130, total([1] * 130, 1, 1)), Goal.COUNT).count == 130
    assert (
        run("sat", model_of([[0, 1]] * 23, all_different(range(23), (0,))), Goal.COUNT).count == 24
    )


@pytest.mark.usefixtures("scale")
def test_circuits_of_six_vertices():
    everywhere = model_of([range(6)] * 6, Circuit(tuple(range(6))))
    cycles = sum(len(list(permutations(range(6), length))) // length for length in range(2, 7))
    assert run("sat", everywhere, Goal.COUNT, steps=10**6).count == cycles
    no_loops = model_of([set(range(6)) - {i} for i in range(6)], Circuit(tuple(range(6))))
    assert run("sat", no_loops, Goal.COUNT, steps=10**6).count == 120


def test_wide_domains_take_a_logarithmic_size():
    wide, holed = Domain.between(-(10**17), 10**17), Domain.union([(-9, 5), (10**9, 10**17)])
    model = model_of(
        [wide, holed, wide, range(2, 10**6), range(2, 10**6), [1009 * 2003]],
        total([3, -1, 1], 7, 7),
        Clause((Literal(0, EQ, 10**16 + 1), Literal(1, LE, -10))),
        Extremum(True, (0, 2), 2),
        all_different([0, 1, 2]),
        Product(3, 4, 5),
    )
    assert cnf_of(model).literals < 200_000
    assert is_solution(model, run("sat", model).solutions[0])


def test_a_guarded_precedence_is_linear_in_its_domains():
    model = model_of([range(2000)] * 2 + [[0, 1]], total([1, -1], None, -7, (Literal(2, EQ, 1),)))
    assert 2 * 2000 < cnf_of(model).clauses <= 3 * 2000


def test_an_inequality_as_a_table_takes_one_clause_a_value():
    rows = np.argwhere(np.arange(200)[:, None] < np.arange(200))
    assert cnf_of(model_of([range(200)] * 2, Table((0, 1), rows))).clauses <= 3 * 200


@pytest.mark.usefixtures("scale")
@pytest.mark.parametrize("length", [3, 4, 5, 7, 10])
def test_lists_that_can_differ_at_few_positions(length):
    rng, domains = random.Random(length), [[0, 1], [0, 1], [-4, 1, 7], range(3), [1]]
    for _ in range(6):
        lists = [rng.choices(range(5), k=length)] * 3
        changed = [(rng.randrange(length), rng.randrange(5)) for _ in lists]
        lists = [(*xs[:at], x, *xs[at + 1 :]) for xs, (at, x) in zip(lists, changed, strict=True)]
        assert_enumerates(model_of(domains, DistinctLists(tuple(lists))))


def test_many_long_lists_stay_whole_and_need_few_variables():
    count, length, instance = 130, 121, Instance()
    cells = [Var(instance.add_variable(x, range(2))) for x in range(count * length)]
    instance.add(stated.DistinctLists([cells[row::count] for row in range(count)]))
    model, pairs = flatten(instance), count * (count - 1) // 2
    assert list(map(type, model.constraints)) == [DistinctLists]
    cnf = cnf_of(model)
    assert cnf.variables == len(cells) + 22 * pairs
    assert cnf.literals == (8 * length + 22) * pairs
    assert 1 / 2 < estimated_literals(model) / cnf.literals < 2


def test_rows_share_their_prefixes_and_suffixes():
    rows = np.array([row for row in product(range(5), repeat=6) if sum(row) % 5 == 0])
    assert cnf_of(model_of([range(5)] * 6, Table(tuple(range(6)), rows))).literals < len(rows)


def test_pigeons_are_refuted_without_search():
    assert_refuted_without_search(model_of([range(30)] * 31, all_different(range(31))))
    pairs = map(all_different, combinations(range(13), 2))
    assert_refuted_without_search(model_of([range(12)] * 13, *pairs))


def test_a_permutation_must_use_every_value():
    never_seven = (Clause((Literal(x, NE, 7),)) for x in range(20))
    assert_refuted_without_search(
        model_of([range(20)] * 20, all_different(range(20)), *never_seven)
    )


def test_colours_are_renamed_only_when_nothing_else_sees_them():
    edges = [all_different(pair) for pair in [(0, 1), (1, 2), (0, 2), (2, 3)]]
    assert run("sat", model_of([range(4)] * 4, *edges)).solutions[0][2] == 0
    for x in range(4):
        model = model_of([range(4)] * 4, *edges, Clause((Literal(x, EQ, 3),)))
        assert run("sat", model).solutions[0][x] == 3


def written(model):
    stream = io.StringIO()
    write_cnf(model, stream)
    return stream.getvalue().splitlines()


def test_clauses_come_back_as_they_were():
    clauses = [[1, -2, 3], [-1, 2, 4, -5], [-3, -4, -5], [2, 5]]
    stated = (Clause(tuple(Literal(abs(v) - 1, EQ, int(v > 0)) for v in row)) for row in clauses)
    lines = written(model_of([[0, 1]] * 5, *stated))
    assert "c x1 0:-2 1:2" in lines
    header, *body = (line for line in lines if not line.startswith("c"))
    assert header == "p cnf 5 4"
    assert sorted(body) == sorted(" ".join(map(str, [*clause, 0])) for clause in clauses)


def test_a_wide_variable_is_written_as_its_bits():
    comment = written(model_of([range(-(2**14), 2**14)]))[1]
    assert comment == "c x0 = -16384 " + " ".join(f"+ {2**i}*{i + 1}" for i in range(15))


def test_a_refuted_model_is_written_as_a_contradiction():
    assert written(model_of([[]]))[1:] == ["p cnf 1 2", "1 0", "-1 0"]


def test_the_estimate_is_near_the_truth():
    rng = np.random.default_rng(0)
    rows = [np.argwhere(rng.random([12] * arity) < 0.4) for arity in (2, 3)]
    for model in (
        model_of([range(12)] * 20, *(Table(pair, rows[0]) for pair in combinations(range(20), 2))),
        model_of([range(12)] * 3, Table((0, 1, 2), rows[1])),
        model_of([range(30)] * 30, all_different(range(30))),
        model_of([[0, 1]] * 100, total([1] * 100, 40, 40)),
        model_of([range(5000)] * 20, total([1] * 20, 10**4, 10**4)),
    ):
        assert 1 / 3 < estimated_literals(model) / cnf_of(model).literals < 3


def test_a_huge_encoding_is_refused():
    equal = np.repeat(np.arange(250), 2).reshape(-1, 2)
    model = model_of([range(250)] * 1001, *(Table((x, x + 1), equal) for x in range(1000)))
    with pytest.raises(Unsupported, match="literals in the SAT encoding is 124,"):
        Encoding(model, "direct")
