"""FlatZinc as a format. Nothing here needs MiniZinc."""

import gzip
import random
import re
from itertools import product

import pytest
from support.processes import EXAMPLES

import cspfolio
from benchmarks.minizinc.models import BUILT_INS, built_in_model
from cspfolio.cli.main import run
from cspfolio.flat.flattening import flatten
from cspfolio.formats.reader import read
from cspfolio.support.errors import InputError, Unsupported

COINS = EXAMPLES / "coins.fzn"
HIDDEN = """
var 1..3: x :: output_var;
var 1..9: hidden;
var int: unused;
var bool: b :: is_defined_var;
array [1..4] of var bool: flags :: output_array([0..1, 3..4]) = [b, true, b, false];
constraint int_lt(hidden, x);
constraint int_eq_reif(x, 3, b) :: defines_var(b) :: mzn_path("a; (b%");
solve satisfy;
"""


def model(text):
    return read(text.encode(), "model")


@pytest.fixture
def written(tmp_path):
    def write(text, name="model.fzn"):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return write


def test_a_compressed_file_is_optimised(tmp_path):
    (path := tmp_path / "coins").write_bytes(gzip.compress(COINS.read_bytes()))
    result = cspfolio.solve(path)
    assert (result.status, result.objective) == ("OPTIMUM", 3)
    assert result.assignment == {"total": 3} | {f"coins[{i}]": int(i > 1) for i in (1, 2, 3, 4)}


@pytest.mark.parametrize("solver", ["auto", "mac", "lcg", "sat"])
def test_counts_and_listings_are_over_the_outputs(solver):
    assert cspfolio.count(model(HIDDEN), solver) == 2
    listed = [(s["x"], s["flags[1,3]"]) for s in cspfolio.solutions(model(HIDDEN), None, solver)]
    assert sorted(listed) == [(2, 0), (3, 1)]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("solve satisfy;", 1),
        ("var 1..3: x; solve satisfy;", 1),
        ("var 1..0: x; solve satisfy;", 0),
        ("constraint bool_eq(false, true); solve satisfy;", 0),
        ("var 1..5: x; var {2,4,9}: y :: output_var = x; solve satisfy;", 2),
        ("var 0x1..0o10: x :: output_var; /* ; */ solve satisfy;", 8),
        ("var int: x :: output_var; constraint int_le(2147483646, x); solve satisfy;", 2),
        ("array [1..0] of var int: xs :: output_array([1..0]) = []; solve satisfy;", 1),
    ],
)
def test_edge_cases(text, count):
    assert cspfolio.count(model(text)) == count


@pytest.mark.parametrize("name", BUILT_INS)
def test_flattening_keeps_what_the_checks_accept(name):
    instance = model(built_in_model(name, 0)[0])
    rows = [row for row in product(*instance.domains) if not instance.violated(row)]
    expected = {tuple(row[x] for x in instance.outputs) for row in rows}
    assert sorted(tuple(s.values()) for s in cspfolio.solutions(instance)) == sorted(expected)


@pytest.mark.parametrize("seed", range(20))
def test_a_sum_with_domain_consistency_has_the_same_solutions(seed):
    rng = random.Random(seed)
    weights = [rng.choice([-4, -1, 1, 1, 3]) for _ in range(rng.choice([2, 3]))]
    names, constant = "xyz"[: len(weights)], rng.randint(-3, 3)
    domains = [rng.sample(range(-4, 9), rng.randint(2, 9)) for _ in names]
    text = "".join(f"var {set(d)}: {x} :: output_var;" for x, d in zip(names, domains, strict=True))
    text += f"constraint int_lin_eq({weights}, [{','.join(names)}], {constant}) :: domain;"
    rows = [r for r in product(*domains) if sum(map(int.__mul__, r, weights)) == constant]
    found = cspfolio.solutions(model(f"{text} solve satisfy;"))
    assert sorted(tuple(s.values()) for s in found) == sorted(rows)


@pytest.mark.parametrize(
    ("line", "error", "cause"),
    [
        ("constraint int_le(x, y);", InputError, "'y' is not declared"),
        ("constraint int_le(x);", InputError, "with 2 arguments"),
        ("constraint int_lin_le([1, 2], [x], 3);", InputError, "one length"),
        ("constraint bool_clause([x], []);", InputError, "expected a Boolean"),
        ("var 1..2: x;", InputError, "declared twice"),
        ("array [1..3] of int: a = [1, 2];", InputError, "2 elements"),
        ("var 1..2 y;", InputError, "not a FlatZinc item"),
        ("var float: f;", Unsupported, "floats"),
        ("var 0.0..1.5: f;", Unsupported, "floats"),
        ("var set of 1..3: s;", Unsupported, "set variables"),
        ("constraint gecode_nooverlap(x);", Unsupported, "gecode_nooverlap"),
    ],
)
def test_an_error_has_its_line_and_cause(line, error, cause):
    with pytest.raises(error, match=f"^model: line 3: .*{re.escape(cause)}"):
        model(f"% a comment\nvar 1..3: x;\n{line}\nsolve satisfy;\n")


@pytest.mark.parametrize("text", ["var 1..3: x;\n", "var 1..3: x;\nsolve sat"])
def test_a_file_that_is_cut_short_is_an_error(text):
    with pytest.raises(InputError, match="line"):
        model(text)


GLOBAL_CALLS = """
var 1..3: x :: output_var; var 1..3: y; var bool: b;
array [1..2] of var int: v :: output_array([1..2]) = [x, y];
constraint cspfolio_table(v, [1, 2, 2, 1]);
constraint cspfolio_regular(v, [1, 1], 1, 2, 1, {1});
constraint cspfolio_element2d(x, y, [1, 2, 2, 1], 2, 1, 1, 2);
constraint cspfolio_circuit(v, 1);
constraint cspfolio_inverse(v, v, 1, 1);
constraint cspfolio_cumulative_opt([b, true], v, [1, 1], [1, 1], 1);
constraint cspfolio_bin_packing_load([1, 1], v, [1, 1], 1);
constraint fzn_global_cardinality_low_up(v, [1, 2], [0, 0], [1, 1]);
constraint fzn_diffn(v, v, [1, 1], [1, 1]);
solve :: seq_search([warm_start(v, [2, 1]), bool_search([b], first_fail, indomain_max)]) maximize x;
"""


@pytest.mark.parametrize("seed", range(2))
def test_a_damaged_file_is_read_or_refused(seed):
    rng = random.Random(seed)
    sources = [HIDDEN, GLOBAL_CALLS, COINS.read_text()]
    spare = re.findall(r"\w+|\.\.|::|\S", "".join(sources))
    spare += ["-1", "0", "9" * 30, "\0", "é", "[]"]
    outcomes = set()
    for _ in range(500):
        tokens = re.findall(r"\w+|\.\.|::|\s+|\S", rng.choice(sources))
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(tokens))
            tokens[at : at + rng.randint(0, 2)] = rng.choices(spare, k=rng.randint(0, 1))
        try:
            instance = model("".join(tokens))
        except (InputError, Unsupported) as error:
            assert "\n" not in str(error)
            outcomes.add("refused")
        else:
            result = cspfolio.solve(instance, "lcg")
            assert not result.failures
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    "command", [["solve"], ["solve", "--json"], ["minizinc", "run", "-a", "-s"]]
)
def test_our_own_answers_verify(command, written, capsys):
    assert run([*command, str(COINS)]) == 0
    assert run(["verify", str(COINS), written(capsys.readouterr().out, "answer")]) == 0
    assert capsys.readouterr().out == "OK\nobjective 3\n"


@pytest.mark.parametrize(
    ("x", "flag", "said"),
    [
        (2, "false", "OK"),
        (1, "false", "no values of the other variables"),
        (2, "true", "is broken"),
        (4, "false", "outside its domain"),
    ],
)
def test_verify_finds_the_other_variables(x, flag, said, written, capsys):
    answer = f"x = {x};\nflags = array2d(0..1, 3..4, [{flag}, true, {flag}, false]);\n----------\n"
    assert run(["verify", written(HIDDEN), written(answer, "answer")]) == int(said != "OK")
    assert said in capsys.readouterr().out


def test_a_claim_without_a_solution_cannot_be_verified(written):
    assert run(["verify", written(HIDDEN), written("=====UNSATISFIABLE=====\n", "answer")]) == 2


@pytest.mark.parametrize("text", [GLOBAL_CALLS, COINS.read_text()])
def test_it_converts_to_xcsp3(text, tmp_path):
    cspfolio.save(model(text), tmp_path / "model.xml")
    converted = cspfolio.solve(tmp_path / "model.xml")
    assert (converted.status, converted.objective) == (
        "OPTIMUM",
        cspfolio.solve(model(text)).objective,
    )


def test_explain_names_the_constraints():
    assert "2 LinearComparison" in cspfolio.explain(COINS)


def test_a_warm_start_is_a_hint():
    text = "var 1..99: x :: output_var; var 1..99: y; constraint int_lt(y, x);"
    hinted = model(f"{text} solve :: warm_start([x], [57]) satisfy;")
    assert cspfolio.solve(hinted, "lcg").assignment == {"x": 57}


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("domain", ["-99..99", "-3..4"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_defined_objective_keeps_its_value_as_a_sum(sense, domain, sign):
    instance = model(f"""
        var 0..4: x; var -2..3: y; var {domain}: z :: is_defined_var;
        constraint int_lin_le([1, -1], [x, y], 3);
        constraint int_lin_eq([3, -2, {sign}], [x, y, z], 1) :: defines_var(z);
        solve {sense} z;""")
    values = [row[2] for row in product(*instance.domains) if not instance.violated(row)]
    result = cspfolio.solve(instance, "lcg")
    best = min(values) if sense == "minimize" else max(values)
    assert (result.status, result.objective, result.failures) == ("OPTIMUM", best, [])
    if domain == "-99..99":
        assert len(flatten(instance, optimise=True).cost.terms) == 2
