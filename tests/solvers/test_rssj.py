import random
from collections import Counter
from functools import cache as cached
from itertools import combinations

import numpy as np
import pytest
from support import flat_models
from support.forms import FORMS, Dice, random_constraint, random_variables
from support.networks import network_of, random_binary, random_network
from support.oracle import instance_solutions, network_solutions, satisfies
from support.restating import as_flat
from support.running import run
from support.walks import start, violated_pairs
from support.xcsp import parsed, xcsp3

from cspfolio.adapters import Form, Task
from cspfolio.adapters.registry import parse_spec
from cspfolio.flat import flattening
from cspfolio.flat.coding import Coding
from cspfolio.flat.flattening import flatten
from cspfolio.flat.model import AllDifferent, Cumulative, FlatModel, Linear, NoOverlap
from cspfolio.flat.scopes import incidences
from cspfolio.network.lowering import lower
from cspfolio.network.network import each_edge, edge_count
from cspfolio.problem.domain import Domain
from cspfolio.solvers.decomposition.rssj import cores
from cspfolio.solvers.decomposition.rssj.by_lcg import LcgHalf
from cspfolio.solvers.decomposition.rssj.by_mac import MacHalf
from cspfolio.solvers.decomposition.rssj.cores import CoreSplitter
from cspfolio.solvers.decomposition.rssj.learned import learned_clauses
from cspfolio.solvers.decomposition.rssj.search import UNSOLVED
from cspfolio.solvers.decomposition.rssj.splitting import Splitter
from cspfolio.solvers.decomposition.rssj.submodels import Submodels
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.lcg.search import Satisfaction
from cspfolio.solvers.runtime import cache, jit
from cspfolio.support.errors import InputError
from cspfolio.training import generators
from cspfolio.workers import samples, warmup

DIFFER = ~np.eye(3, dtype=bool)
ON_NETWORKS = ["join=tabu", "join=ulsa", "join=complete"]
ON_FLAT_MODELS = ["parts=lcg", "parts=lcg,join=complete"]
VARIANTS = ON_NETWORKS + ON_FLAT_MODELS
FOR_CORES = [
    *(f"{variant},var=dom/wdeg,order=tightness" for variant in ON_NETWORKS),
    *(f"{variant},order=conflicts" for variant in VARIANTS),
]


@pytest.fixture(autouse=True)
def early_splits(monkeypatch):
    """An instance small enough to enumerate would otherwise be decided before it is split."""
    monkeypatch.setattr(cores, "_CONFLICTS_BEFORE_SPLITTING", 2)
    monkeypatch.setattr(cores, "_STEPS_BETWEEN_COUNTS", 1)


def splitter(alpha, k, seed=0):
    return Splitter(alpha, k, np.random.default_rng(seed))


def parts_of(network, alpha, k, seed=0):
    scopes, count = np.stack((network.arcs.edge, network.arcs.neighbour)), len(network.sizes)
    return splitter(alpha, k, seed).of_form(scopes, count, network.stated_scopes, network.stated)


def test_part_sizes_shrink_geometrically():
    assert np.bincount(parts_of(random_binary(0, 125, 2, 0.1), 0.2, 3)).tolist() == [25, 20, 16, 64]


def test_each_split_sets_aside_the_lowest_degrees_of_what_remains():
    network = random_binary(1, 40, 3, 0.2)
    part_of = parts_of(network, 0.25, 4)
    for level in range(4):
        left, right = np.flatnonzero(part_of == level), np.flatnonzero(part_of > level)
        inside = {*left, *right}
        degree = Counter(v for x, y, _ in each_edge(network) if {x, y} <= inside for v in (x, y))
        assert max(degree[x] for x in left) <= min(degree[x] for x in right)


def test_ties_in_degree_are_broken_at_random():
    ring = network_of([3] * 5, {(x, (x + 1) % 5): DIFFER for x in range(5)})
    assert {parts_of(ring, 0.2, 1, seed).argmin() for seed in range(40)} == set(range(5))


def clue_and_path():
    """The clue x0 is in the most constraints, and none forbids anything. x1 is in the fewest."""
    domains = ["9", *["0..2"] * 4]
    pairs = [(0, 2), (0, 3), (0, 4), (1, 2), (2, 3), (3, 4), (2, 4)]
    return parsed(
        xcsp3(
            "".join(f"<intension>ne(x{x},x{y})</intension>" for x, y in pairs),
            "".join(f'<var id="x{x}">{domain}</var>' for x, domain in enumerate(domains)),
        )
    )


def test_degrees_count_the_stated_constraints_that_are_always_true():
    model = flatten(clue_and_path())
    network = lower(model).network
    assert edge_count(network) == 4
    assert parts_of(network, 0.2, 1).tolist() == [1, 0, 1, 1, 1]
    assert Submodels(model).split(splitter(0.2, 1))[:5].tolist() == [1, 0, 1, 1, 1]


@pytest.mark.parametrize("limit", ["_MOST_SCOPES", "_MOST_PLACES"])
def test_a_very_large_instance_is_split_by_the_constraints_that_are_left(limit, monkeypatch):
    monkeypatch.setattr(flattening, limit, 6)
    network = lower(flatten(clue_and_path())).network
    assert network.stated_scopes is None
    assert parts_of(network, 0.2, 1).tolist() == [0, 1, 1, 1, 1]


def test_a_wide_constraint_counts_once_for_each_other_variable():
    scopes = incidences([(0, 1, 2, 3), (4, 4, 4, 0), (4, 1)])
    assert splitter(0.2, 1).of_form(scopes, 5, scopes, 5).tolist() == [1, 1, 1, 1, 0]


def test_auxiliaries_follow_their_constraint():
    stated = incidences([(0, 1), (2, 3, 4)])
    lowered = incidences([(0, 5), (1, 5), (2, 6), (6, 7), (7, 8), (8, 3, 4)])
    assert splitter(0.4, 1).of_form(lowered, 9, stated, 5).tolist() == [0, 0, 1, 1, 1, 0, 1, 1, 1]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_part_refutes_the_whole_before_any_join(variant):
    pairs = [*combinations(range(4), 2), *((x % 4, x) for x in range(4, 20))]
    network = network_of([3] * 20, dict.fromkeys(pairs, DIFFER))
    outcome = run(f"rssj:alpha=0.2,k=2,{variant}", network)
    assert outcome.exhausted
    assert [outcome.stats[key] for key in ("parts", "parts_solved", "parts_joined")] == [3, 2, 0]


@pytest.mark.parametrize("variant", VARIANTS)
def test_only_a_complete_join_proves_a_contradiction_across_parts(variant):
    clique = network_of([3] * 4, dict.fromkeys(combinations(range(4), 2), DIFFER))
    spec = f"rssj:alpha=0.25,k=1,{variant}"
    outcome = run(spec, clique, slices=2)
    assert (outcome.solutions, outcome.stats["parts_joined"]) == ([], 2)
    assert outcome.exhausted == parse_spec(spec).adapter.complete == ("complete" in variant)


@pytest.mark.parametrize("join", ["tabu", "ulsa"])
def test_an_undecided_join_keeps_its_best_assignment(join):
    clique = network_of([3] * 4, dict.fromkeys(combinations(range(4), 2), DIFFER))
    search = start(f"rssj:alpha=0.25,k=1,join={join}", clique)
    assert search.advance(500).solutions is None
    assert search.stats()["steps"] == 500
    assert len(violated_pairs(clique, search.best())) == 1


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_join_starts_from_the_values_it_is_given(variant):
    network = random_binary(3, 7, 3, 0.5, 0.2)
    spec = parse_spec(f"rssj:{variant}")
    form = as_flat(network) if spec.adapter.form is Form.FLAT else network
    for solution in random.Random(0).sample(network_solutions(network), 10):
        joiner = spec.adapter.start(form, Task(spec.settings))._joiner
        joiner.focus(np.ones(7, bool), np.array(solution))
        assert tuple(joiner.advance(1000).solutions[0, :7]) == solution


def test_a_join_starts_from_the_solutions_of_its_parts():
    # A path and a clique with nothing between them, which the split separates exactly.
    pairs = [*((x, x + 1) for x in range(5)), *combinations(range(6, 12), 2)]
    network = network_of([6] * 12, dict.fromkeys(pairs, ~np.eye(6, dtype=bool)))
    outcome = run("rssj:alpha=0.5,k=1", network)
    assert satisfies(network, outcome.solutions[0])
    assert outcome.stats["steps"] == 0


@pytest.mark.parametrize("solver", ["mac", "lcg"])
def test_what_a_search_learned_shortens_the_next(solver):
    """The values are withheld, so only weights and clauses can help."""
    decisions = np.zeros(2)
    for seed in range(20):
        network = random_binary(seed, 30, 8, 0.35, 0.29)
        if solver == "mac":
            half = MacHalf(network, np.random.default_rng(seed), "wdeg")
        else:
            half = LcgHalf(Submodels(as_flat(network)), seed)
        for attempt in range(2):
            half.focus(np.ones(30, bool), np.full(30, UNSOLVED))
            half.advance(10**6)
            decisions[attempt] += half.stats()["decisions"]
    assert decisions[1] - decisions[0] < 0.8 * decisions[0]


def tight_sums(seed):
    """Few solutions, whose clauses compare bounds."""
    rng = random.Random(seed)
    hidden = [rng.randint(-2, 2) for _ in range(6)]
    constraints = []
    for _ in range(3):
        scope, factors = rng.sample(range(6), 5), rng.choices([-5, -3, 2, 3, 7], k=5)
        total = sum(a * hidden[x] for a, x in zip(factors, scope, strict=True))
        constraints.append(Linear(tuple(scope), tuple(factors), total, total + 1))
    return FlatModel([Domain.between(-2, 2)] * 6, 6, constraints)


def test_every_solution_satisfies_the_learned_clauses():
    relations = Counter()
    for seed in range(40):
        network = random_binary(seed, 10, 4, 0.8, 0.27)
        model = as_flat(network) if seed % 2 else tight_sums(seed)
        solutions = network_solutions(network) if seed % 2 else flat_models.solutions(model)
        Satisfaction(engine := Engine(model, seed), "alternate").advance(1000)
        for clause in learned_clauses(engine, np.ones(model.stated, bool)) if solutions else ():
            assert all(flat_models.holds(clause, solution) for solution in solutions)
            relations.update((len(clause.literals) > 1, each.relation) for each in clause.literals)
    assert len(relations) == 8


def test_a_submodel_keeps_every_solution():
    projected = Counter()
    for seed in range(120):
        kinds = (AllDifferent, NoOverlap, Cumulative) if seed % 3 else flat_models.ALL_KINDS
        model = flat_models.random_model(seed, kinds)
        active = np.random.default_rng(seed).random(model.stated) < 0.7
        submodel = Submodels(model).over(active)
        projected.update(type(c) for c in submodel.constraints if c not in model.constraints)
        for solution in flat_models.solutions(model)[::7]:
            pairs = zip(solution, active, submodel.domains, strict=True)
            assert flat_models.is_solution(submodel, [v if on else d.low for v, on, d in pairs])
    assert set(projected) == {AllDifferent, NoOverlap, Cumulative}


def test_a_part_of_an_all_different_refutes_wide_domains():
    domains = [Domain.between(0, 2)] * 4 + [Domain.between(0, 10**12)]
    constraints = [AllDifferent((0, 1, 2, 3, 4), (0,) * 5), Linear((0, 1, 2, 3), (1,) * 4, 1, None)]
    outcome = run("rssj:alpha=0.2,k=1,parts=lcg", FlatModel(domains, 5, constraints))
    assert (outcome.exhausted, outcome.stats["parts_solved"]) == (True, 1)


def judge(spec, outcome, expected, answers):
    assert set(outcome.solutions) <= set(expected)
    assert not (outcome.exhausted and expected)
    assert outcome.solutions or outcome.exhausted or not parse_spec(spec).adapter.complete
    answers[bool(outcome.solutions), outcome.exhausted] += 1


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("settings", ["k=0", "alpha=0.2,k=2", "alpha=0.5,k=9,var=dom", "alpha=1"])
def test_agrees_with_enumeration(settings, variant):
    spec, answers = f"rssj:{settings},{variant}", Counter()
    for seed in range(80 if variant in ON_NETWORKS else 20):
        network = random_network(seed) if seed % 2 else random_binary(seed, 8, 3, 0.7)
        judge(spec, run(spec, network, seed=seed, slices=3), network_solutions(network), answers)
    assert answers[True, False] > answers.total() / 4
    assert answers[False, True] > 0
    assert settings != "k=0" or answers[False, False] == 0


@pytest.mark.parametrize("parts", ["mac", "lcg"])
def test_a_complete_join_loses_no_solution_at_the_threshold(parts):
    """Here the parts and the inner joins meet conflicts, and so hand on what they learn."""
    spec, answers = f"rssj:alpha=0.1,k=2,parts={parts},join=complete", Counter()
    for seed in range(30):
        network = random_binary(seed, 14, 5, 0.8, 0.24)
        judge(spec, run(spec, network, seed=seed), network_solutions(network), answers)
    assert min(answers[True, False], answers[False, True]) >= 5


@pytest.mark.parametrize("variant", FOR_CORES)
def test_a_split_at_a_core_agrees_with_enumeration(variant):
    spec, answers, splits = f"rssj:{variant}", Counter(), 0
    for seed in range(30):
        network, expected = at_the_threshold(seed)
        outcome = run(spec, network, seed=seed, steps=500, slices=5)
        judge(spec, outcome, expected, answers)
        splits += outcome.stats["parts"] > 1
    assert min(answers[True, False], splits) >= 5
    assert answers[False, True] > 0


@cached
def at_the_threshold(seed):
    """Throughout, or in five variables alone."""
    if seed % 2:
        network = random_binary(seed, 14, 5, 0.6, 0.31)
    else:
        rng = np.random.default_rng(seed)
        tight = {pair: rng.random((4, 4)) > 0.5 for pair in combinations(range(5), 2)}
        loose = {(x % 5, x): rng.random((4, 4)) > 0.3 for x in range(5, 10)}
        network = network_of([4] * 10, tight | loose)
    return network, network_solutions(network)


@pytest.mark.parametrize(
    ("alpha", "k", "sizes"),
    [(None, None, [40, 20, 10, 10]), (None, 1, [70, 10]), (0.25, 2, [20, 15, 45]), (None, 0, [80])],
)
def test_the_last_split_leaves_the_core_unless_alpha_is_given(alpha, k, sizes):
    order = np.random.default_rng(0).permutation(80)
    part_of = CoreSplitter(alpha, k).along(order, 10, 80)
    assert np.bincount(part_of).tolist() == sizes
    assert (np.diff(part_of[order]) >= 0).all()


def test_the_core_by_conflicts_has_most_of_the_weight():
    weights = np.array([50.0, 1, 0, 45, 2, 2])
    assert CoreSplitter(None, 1).by_weight(weights).tolist() == [1, 0, 0, 1, 0, 0]


def test_a_hidden_core_is_refuted_before_any_other_part_is_searched():
    network = lower(flatten(generators.hidden_core(150, 20, core_tightness=0.55))).network
    outcome = run("rssj:order=tightness", network)
    assert (outcome.exhausted, outcome.stats["parts"], outcome.stats["parts_solved"]) == (
        True,
        4,
        0,
    )


def test_tightness_is_refused_without_a_network():
    with pytest.raises(InputError, match="order=tightness needs parts=mac"):
        parse_spec("rssj:join=jump,order=tightness")


@pytest.mark.parametrize("variant", [*ON_FLAT_MODELS, FOR_CORES[-1]])
def test_every_kind_of_flat_constraint_agrees_with_enumeration(variant):
    spec, answers = f"rssj:alpha=0.3,k=2,{variant}", Counter()
    for seed in range(100, 150):
        model = flat_models.random_model(seed, flat_models.ALL_KINDS)
        judge(spec, run(spec, model, seed=seed, slices=3), flat_models.solutions(model), answers)
    assert answers[True, False] > 30
    assert answers[False, True] > 0


@pytest.fixture(scope="module")
def instances():
    """With auxiliary variables, and stated scopes."""
    cases = []
    for seed in range(80):
        dice = Dice(f"rssj {seed}")
        variables = random_variables(dice)
        forms = random.Random(seed).sample(sorted(FORMS), 2)
        instance = parsed(xcsp3("".join(random_constraint(dice, f) for f in forms), variables))
        if not (model := flatten(instance)).refuted and not (lowered := lower(model)).refuted:
            positions = np.array(sorted(instance_solutions(instance)), np.int64).reshape(-1, 4)
            cases.append((model, lowered, Coding(instance).values(positions)))
    return cases


@pytest.mark.parametrize("variant", VARIANTS + FOR_CORES)
def test_stated_instances_agree_with_enumeration(variant, instances):
    spec, answers = f"rssj:alpha=0.3,k=2,{variant}", Counter()
    for seed, (model, lowered, values) in enumerate(instances):
        is_flat = parse_spec(spec).adapter.form is Form.FLAT
        outcome = run(spec, model if is_flat else lowered.network, seed=seed, slices=3)
        rows = values if is_flat else lowered.indices(values)
        judge(spec, outcome, list(map(tuple, rows.tolist())), answers)
    assert answers[True, False] > len(instances) / 2


@pytest.mark.parametrize("variant", VARIANTS + FOR_CORES)
def test_pauses_do_not_change_the_run(variant, monkeypatch):
    spec, network = f"rssj:{variant}", random_binary(0, 30, 6, 0.3, 0.3)
    whole = run(spec, network, steps=10**5)
    monkeypatch.setattr("cspfolio.solvers.decomposition.rssj.submodels._SLOW_TO_LOAD", 0)
    assert whole.stats["steps"] + whole.stats["decisions"] > 3
    assert whole.solutions
    assert whole == run(spec, network, steps=3, slices=10**5)


@pytest.mark.parametrize("variant", VARIANTS)
def test_warming_up_reaches_every_kernel_of_a_variant(variant, monkeypatch):
    called, code = set(), jit.Jitted.code
    monkeypatch.setattr(cache, "is_compiled", lambda *mark: False)
    monkeypatch.setattr(
        jit.Jitted, "code", lambda f, layouts: called.add((f, layouts)) or code(f, layouts)
    )
    warmup.warm_up(parse_spec(f"rssj:{variant}").adapter)
    compiled = set(called)
    for network in random_binary(0, 12), samples.ring(40), random_network(1):
        run(f"rssj:{variant}", network, slices=2)
    assert called == compiled


@pytest.mark.parametrize(
    ("spec", "form", "complete", "module"),
    [
        ("rssj:alpha=0.2,k=1", Form.NETWORK, False, "by_tabu"),
        ("rssj:join=ulsa", Form.NETWORK, False, "by_ulsa"),
        ("rssj:join=complete", Form.NETWORK, True, "by_mac"),
        ("rssj:join=jump", Form.FLAT, False, "by_jump"),
        ("rssj:parts=lcg", Form.FLAT, False, "by_jump"),
        ("rssj:parts=lcg,join=complete", Form.FLAT, True, "by_lcg"),
    ],
)
def test_the_settings_choose_what_the_adapter_declares(spec, form, complete, module):
    adapter = parse_spec(str(parse_spec(spec))).adapter
    assert (adapter.name, adapter.form, adapter.complete) == ("rssj", form, complete)
    assert adapter.kernels.endswith(module)


def test_halves_of_different_forms_are_refused():
    with pytest.raises(
        InputError, match="parts=lcg, join must be one of jump, complete, not 'ulsa'"
    ):
        parse_spec("rssj:parts=lcg,join=ulsa")
