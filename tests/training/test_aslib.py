from itertools import product
from pathlib import Path

import arff
import numpy as np
import pytest
import yaml
from support.processes import EXAMPLES
from support.runs import invented_runs, invented_store

from cspfolio import training
from cspfolio.cli.main import run
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import Outcome
from cspfolio.models.timings import observed, par10
from cspfolio.training.aslib import export_scenario, read_scenario
from cspfolio.training.table import table_of

CORPUS = Path(__file__).parents[3] / "shared" / "corpus"


@pytest.fixture
def scenario(tmp_path):
    db = invented_store(tmp_path / "ours.db", instances=10)
    assert run(["aslib", "export", str(tmp_path / "scenario"), "--db", str(db)]) == 0
    return tmp_path / "scenario"


def imported(scenario, db):
    return run(["aslib", "import", str(scenario), "--db", str(db)])


def awkward_records():
    """Every way for a run to end, runs never made, missing features, and names that need care."""
    profiles, runs = invented_runs(10)
    first, second, *_ = profiles[0].features
    profiles = [p._replace(features_version=77) for p in profiles]
    profiles[0] = profiles[0]._replace(name="reine é, 'x' 5%.xml")
    profiles[1] = profiles[1]._replace(name=profiles[6].name)
    for row, names in (2, [first]), (3, [first, second]):
        features = profiles[row].features | dict.fromkeys(names)
        profiles[row] = profiles[row]._replace(features=features)
    endings = [Outcome.MEMOUT, Outcome.CRASH, Outcome.DECLINED, Outcome.GAVE_UP, Outcome.OUTRUN]
    for number, outcome in enumerate(endings):
        runs[5 * number] = runs[5 * number]._replace(outcome=outcome, seconds=0.5, setup=0.25)
    runs[25] = runs[25]._replace(seconds=2.0, time_limit=2.0)
    runs = [
        r._replace(outcome=Outcome.UNSAT) if r.outcome.decides and r.instance == "key8" else r
        for r in runs
    ]
    seeds = [runs[2]._replace(seed=seed, seconds=float(seed)) for seed in (1, 2)]
    return profiles, [run._replace(version=3) for run in (*runs[:-1], *seeds)]


@pytest.fixture
def awkward(tmp_path):
    with open_store(tmp_path / "ours.db", create=True) as store:
        store.add(*awkward_records())
    assert run(["aslib", "export", str(tmp_path / "my é"), "--db", str(tmp_path / "ours.db")]) == 0
    return tmp_path / "my é"


def test_a_round_trip_keeps_all_that_training_uses(awkward, tmp_path):
    assert imported(awkward, tmp_path / "back.db") == imported(awkward, tmp_path / "back.db") == 0
    ours, back = (training.read_runs(tmp_path / name) for name in ("ours.db", "back.db"))
    assert (ours.solvers, ours.feature_names) == (back.solvers, back.feature_names)
    assert ours.profiles == [profile._replace(fold=None) for profile in back.profiles]
    assert np.array_equal(ours.y, back.y)
    assert np.array_equal(ours.limits, back.limits)
    with open_store(tmp_path / "ours.db") as first, open_store(tmp_path / "back.db") as second:
        originals = first.runs()
        assert all(run in originals for run in second.runs())


def test_a_model_from_our_own_export_plans(scenario, tmp_path, capsys):
    db, model = tmp_path / "back.db", str(tmp_path / "model")
    assert imported(scenario, db) == run(["train", "--db", str(db), "-o", model]) == 0
    capsys.readouterr()
    assert run(["explain", str(EXAMPLES / "queens.xml"), "--model", model]) == 0
    assert "sat" in capsys.readouterr().out


def test_the_scenarios_files_overrule_the_supplement(scenario):
    path = scenario / "algorithm_runs.arff"
    path.write_text(path.read_text().replace("mac,10.0,timeout", "mac,1.5,ok"))
    _, runs = read_scenario(scenario)
    assert {(r.outcome, r.seconds) for r in runs if r.solver == "mac"} == {(Outcome.DECIDED, 1.5)}


def test_a_scenario_with_another_solver_is_foreign(scenario, tmp_path, capsys):
    path, db = scenario / "algorithm_runs.arff", tmp_path / "back.db"
    path.write_text(path.read_text().replace(",mac,", ",gecode,"))
    assert imported(scenario, db) == 0
    assert run(["train", "--db", str(db), "-o", str(tmp_path / "model")]) == 2
    assert "cannot run these solvers" in capsys.readouterr().err
    assert run(["aslib", "export", str(tmp_path / "again"), "--db", str(db)]) == 0
    assert read_scenario(tmp_path / "again") == read_scenario(scenario)


def test_the_export_follows_the_specification(awkward):
    """The rules are those of format.md in github.com/coseal/aslib-spec."""
    about = yaml.safe_load((awkward / "description.txt").read_bytes().decode("ascii"))
    steps, cutoff = about["feature_steps"], about["algorithm_cutoff_time"]
    features = about["features_deterministic"] + about["features_stochastic"]
    algorithms = about["algorithms_deterministic"] + about["algorithms_stochastic"]
    assert type(cutoff) is int
    assert about["number_of_feature_steps"] == len(steps) == 3
    assert sorted(name for step in steps.values() for name in step["provides"]) == sorted(features)
    assert {name for s in steps.values() for name in s.get("requires", ())} <= steps.keys()
    assert set(about["default_steps"]) <= steps.keys()
    assert len(about["performance_measures"]) == len(about["maximize"]) == 1

    def rows(kind, columns):
        relation = arff.loads((awkward / f"{kind}.arff").read_bytes().decode("ascii"))
        names = [name for name, _ in relation["attributes"]]
        assert relation["relation"] == f"{kind.upper()}_{about['scenario_id']}"
        assert names[:2] == ["instance_id", "repetition"]
        assert sorted(names[2:]) == sorted(columns)
        assert {row[1] for row in relation["data"]} == {1}
        return [dict(zip(names, row, strict=True)) for row in relation["data"]]

    values, folds = rows("feature_values", features), rows("cv", ["fold"])
    statuses, costs = rows("feature_runstatus", steps), rows("feature_costs", steps)
    ids = [row["instance_id"] for row in values]
    assert len(set(ids)) == len(ids) == 10
    assert all([row["instance_id"] for row in part] == ids for part in (statuses, costs, folds))
    assert {row["fold"] for row in folds} == set(range(1, 11))
    for (value, status, cost), step in product(zip(values, statuses, costs, strict=True), steps):
        known = {value[name] is not None for name in steps[step]["provides"]}
        assert known == {status[step] == "ok"} == {cost[step] is not None}

    runs = rows("algorithm_runs", ["algorithm", *about["performance_measures"], "runstatus"])
    cells = sorted((row["instance_id"], row["algorithm"]) for row in runs)
    assert cells == sorted(product(ids, algorithms))
    assert all(0 <= row["runtime"] <= cutoff for row in runs)
    assert {row["runtime"] for row in runs if row["runstatus"] == "timeout"} == {cutoff}
    seen = {row["runstatus"] for row in runs}
    assert seen == {"ok", "timeout", "memout", "not_applicable", "crash", "other"}
    assert all(f"`{s}`" in (awkward / "readme.txt").read_text() for s in ("crash", "other"))


def test_a_cutoff_is_rounded_up_to_whole_seconds_and_comes_back(tmp_path):
    profiles, runs = invented_runs(2)
    runs = [r._replace(seconds=r.seconds / 4, time_limit=2.5) for r in runs]
    with open_store(tmp_path / "ours.db", create=True) as store:
        store.add(profiles, runs)
    export_scenario(tmp_path / "ours.db", tmp_path)
    assert "algorithm_cutoff_time: 3\n" in (tmp_path / "description.txt").read_text()
    assert sorted(read_scenario(tmp_path)[1]) == sorted(runs)


def test_nothing_is_overwritten_or_mixed(scenario, tmp_path):
    export = ["aslib", "export", "--db", str(tmp_path / "ours.db")]
    assert imported(scenario, tmp_path / "ours.db") == run([*export, str(scenario)]) == 2
    (tmp_path / "readme.txt").write_text("mine")
    assert run([*export, str(tmp_path)]) == 2
    assert (tmp_path / "readme.txt").read_text() == "mine"
    assert imported(scenario, tmp_path / "back.db") == 0
    with open_store(tmp_path / "back.db") as store:
        store.add([], [store.runs()[0]._replace(seconds=20.0, time_limit=20.0)])
    assert imported(scenario, tmp_path / "back.db") == 2


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("description.txt", "type:\n- runtime", "type:\n- solution_quality", "measure run time"),
        ("description.txt", "algorithm_cutoff_time", "x", "lacks 'algorithm_cutoff_time'"),
        ("description.txt", "maximize:", "[", "not a valid ASlib scenario"),
        ("algorithm_runs.arff", ",ok", ",fine", "algorithm_runs.arff"),
        ("feature_values.arff", "@DATA", "", "feature_values.arff"),
        ("cspfolio.json", "setup", "upset", "not a valid ASlib scenario"),
    ],
)
def test_a_bad_scenario_says_why(scenario, tmp_path, capsys, name, old, new, message):
    (scenario / name).write_text((scenario / name).read_text().replace(old, new))
    assert imported(scenario, tmp_path / "back.db") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "back.db").exists()


@pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is not beside the checkout")
def test_csp_2010_has_its_published_baselines():
    table = table_of(*read_scenario(CORPUS / "aslib-CSP-2010"))
    costs = par10(observed(table.y), table.cutoff)
    assert (round(costs.mean(axis=0).min()), round(costs.min(axis=1).mean())) == (7202, 6344)
    assert {profile.fold for profile in table.profiles} == set(range(1, 11))
