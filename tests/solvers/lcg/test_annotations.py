"""`lcg` follows the modeller's search."""

import random
from itertools import product

import pytest

import cspfolio
from cspfolio.formats.reader import read
from cspfolio.problem.annotations import Phase, ValueChoice, VariableChoice

EXACT = "lcg:search=annotated"
RANKS = {
    "input_order": lambda d: 0,
    "first_fail": len,
    "anti_first_fail": lambda d: -len(d),
    "smallest": min,
    "largest": lambda d: -max(d),
    "max_regret": lambda d: d[0] - d[1],
}


def first_interval(d):
    run = [v for at, v in enumerate(d) if v == d[0] + at]
    return run if run != d else FIRST_BRANCHES["indomain_split"](d)


FIRST_BRANCHES = {
    "indomain_min": lambda d: d[:1],
    "indomain_max": lambda d: d[-1:],
    "indomain_median": lambda d: [d[(len(d) - 1) // 2]],
    "indomain_middle": lambda d: [min(d, key=lambda v: abs(2 * v - d[0] - d[-1]))],
    "indomain_split": lambda d: [v for v in d if 2 * v <= d[0] + d[-1]],
    "indomain_reverse_split": lambda d: [v for v in d if 2 * v > d[0] + d[-1]],
    "indomain_interval": first_interval,
    "outdomain_min": lambda d: d[1:],
    "outdomain_max": lambda d: d[:-1],
}


def depth_first(domains, rank, first_branch):
    unfixed = [x for x, domain in enumerate(domains) if len(domain) > 1]
    if not unfixed:
        yield tuple(value for (value,) in domains)
        return
    x = min(unfixed, key=lambda x: rank(domains[x]))
    first = first_branch(domains[x])
    for part in (first, [v for v in domains[x] if v not in first]):
        yield from depth_first([*domains[:x], part, *domains[x + 1 :]], rank, first_branch)


def flatzinc(domains, search, rest="satisfy", constraints=""):
    lines = [f"var {set(domain)}: x{i} :: output_var;" for i, domain in enumerate(domains)]
    return read(f"{''.join(lines)}{constraints} solve :: {search} {rest};".encode(), "model")


def listing(instance, solver=EXACT, **settings):
    return [tuple(s.values()) for s in cspfolio.solutions(instance, None, solver, **settings)]


@pytest.mark.parametrize(("variable_choice", "value_choice"), list(product(RANKS, FIRST_BRANCHES)))
def test_solutions_come_in_the_order_of_a_depth_first_search(variable_choice, value_choice):
    rng = random.Random(variable_choice + value_choice)
    domains = [sorted(rng.sample(range(-4, 6), rng.randint(2, 6))) for _ in range(3)]
    instance = flatzinc(domains, f"int_search([x0, x1, x2], {variable_choice}, {value_choice})")
    expected = depth_first(domains, RANKS[variable_choice], FIRST_BRANCHES[value_choice])
    assert listing(instance) == list(expected)


@pytest.mark.parametrize("choice", ["occurrence", "most_constrained"])
def test_the_variable_in_most_constraints_comes_first(choice):
    differ = "constraint int_ne(x0, x1); constraint int_ne(x1, x2);"
    search = f"int_search([x0, x1, x2], {choice}, indomain_min)"
    assert listing(flatzinc([[1, 2, 3]] * 3, search, constraints=differ))[0] == (2, 1, 2)


def test_phases_follow_one_another_and_the_rest_is_filled_in():
    phases = (
        "int_search([x2], input_order, indomain_max), int_search([x0], dom_w_deg, indomain_min)"
    )
    found = listing(flatzinc([[1, 2]] * 3, f"seq_search([{phases}])"))
    assert [(x2, x0) for x0, _, x2 in found[::2]] == [(2, 1), (2, 2), (1, 1), (1, 2)]


def test_random_values_follow_the_seed():
    instance = flatzinc([range(30)], "int_search([x0], input_order, indomain_random)")
    first, again, other = (listing(instance, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert sorted(first) == sorted(other) == [(value,) for value in range(30)]


@pytest.mark.parametrize("solver", [EXACT, "lcg", "lns"])
@pytest.mark.parametrize("value_choice", [*FIRST_BRANCHES, "indomain_random"])
def test_annotations_never_change_the_optimum(solver, value_choice):
    domains = [[0, 1, 2, 5, 7, 8]] * 3 + [range(50)]
    rules = "constraint fzn_all_different_int([x0, x1, x2]);"
    rules += "constraint int_lin_eq([3, 2, 1, -1], [x0, x1, x2, x3], 0);"
    rules += "constraint int_lin_le([1, 1], [x0, x1], 11);"
    search = f"int_search([x0, x1], first_fail, {value_choice})"
    result = cspfolio.solve(flatzinc(domains, search, "maximize x3", rules), solver)
    assert (result.status, result.objective) == ("OPTIMUM", 35)


def xcsp3(annotations):
    text = f"""<instance format="XCSP3" type="CSP">
      <variables> <array id="x" size="[3]"> 0..2 </array> </variables>
      <constraints> <allDifferent> x[] </allDifferent> </constraints>
      <annotations> {annotations} </annotations>
    </instance>"""
    return read(text.encode(), "model")


def test_xcsp3_annotations_are_followed():
    instance = xcsp3(
        "<varHeuristic> <static> x[1] x[2] </static> </varHeuristic>"
        '<valHeuristic> <max type="value"> x[] </max> </valHeuristic>'
    )
    assert listing(instance)[:2] == [(0, 2, 1), (1, 2, 0)]


def test_xcsp3_annotations_that_are_not_understood_are_ignored():
    instance = xcsp3("<decision> x[0] x[2] </decision> <decision> y[] </decision> <restarts/>")
    by_weight = Phase((0, 2), VariableChoice.DOM_W_DEG, ValueChoice.INDOMAIN_MIN)
    assert instance.annotations.phases == (by_weight,)
