import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from lxml import html
from support.processes import EXAMPLES
from support.runs import BROAD, invented_runs, invented_store, probed_runs

from cspfolio import InputError, solve, training
from cspfolio.cli.main import run
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import Outcome
from cspfolio.models.timings import Ending
from cspfolio.training.table import table_of

VERSION_1 = Path(__file__).parent / "data" / "runs-1.db"
QUEENS = str(EXAMPLES / "queens.xml")


@pytest.fixture
def db(tmp_path):
    return str(invented_store(tmp_path / "runs.db", instances=30))


def test_a_version_1_store_is_still_read():
    with open_store(VERSION_1) as store:
        profiles, runs = invented_runs(2)
        assert [p[:3] for p in store.profiles()] == [p[:3] for p in profiles]
        assert sorted(store.runs()) == sorted(runs)


def test_a_version_3_store_is_read():
    with open_store(VERSION_1.with_name("runs-3.db")) as store:
        assert [p.lowering_seconds for p in store.profiles()] == [0.25, 0.25]
        assert sorted(store.runs()) == sorted(probed_runs(2)[1])


def test_old_and_new_instances_train_together_on_the_features_that_they_share(tmp_path):
    with open_store(path := shutil.copy(VERSION_1, tmp_path)) as store:
        profiles, runs = invented_runs(6)
        store.add(profiles[2:], runs)
    model = training.train(path)
    with open_store(VERSION_1) as store:
        shared = next(iter(store.profiles())).features
    assert (set(model.features), len(model.selector.timings)) == (set(shared), 6)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 99", "has version 99"),
        ("PRAGMA application_id = 7", "not a cspfolio run store"),
        ("DELETE FROM runs", "there are no runs"),
        ("DROP TABLE runs", "no such table"),
        ("UPDATE runs SET outcome = 'maybe'", "a row is damaged"),
        ("UPDATE instances SET features = '['", "a row is damaged"),
        ("UPDATE instances SET features_version = 9 WHERE key = 'key0'", "different versions"),
        ("UPDATE runs SET outcome = 'unsat' WHERE solver = 'mac'", "mac says UNSAT"),
    ],
)
def test_an_unusable_store_says_why(tmp_path, statement, message):
    path = shutil.copy(VERSION_1, tmp_path)
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)
    with pytest.raises(InputError, match=message):
        training.read_runs(path)


def test_another_file_is_left_alone(tmp_path):
    (path := tmp_path / "notes.txt").write_text("not a database, but long enough for a header")
    with pytest.raises(InputError, match="not a database"), open_store(path, create=True):
        pass
    assert path.read_text().startswith("not a database")


def test_the_table_takes_the_median_seed_and_knows_what_cannot_be_refuted():
    (profile,), (first, *_) = invented_runs(1)
    runs = [
        first._replace(solver="mac", seed=0, outcome=Outcome.UNSAT, seconds=1),
        first._replace(solver="mac", seed=1, outcome=Outcome.TIMEOUT),
        first._replace(solver="mac", seed=2, outcome=Outcome.UNSAT, seconds=3),
        first._replace(solver="fc", outcome=Outcome.DECLINED, seconds=0),
        first._replace(solver="sat", outcome=Outcome.OUTRUN, seconds=4),
        first._replace(solver="ulsa", outcome=Outcome.OUTRUN, seconds=4),
    ]
    assert table_of([profile], runs).y[0].tolist() == [
        (0, 0, Ending.DROPPED),
        (3, 0, Ending.SOLVED),
        (4, 0, Ending.CENSORED),
        (4, 0, Ending.HOPELESS),
    ]


def test_only_the_latest_version_of_a_solver_counts(db):
    with open_store(db) as store:
        store.add([], [store.runs("key0")[0]._replace(version=2)])
    table = training.read_runs(db)
    assert (table.limits[:, table.solvers.index("mac")] > 0).sum() == 1


def test_train_then_explain_and_solve(db, tmp_path, capsys):
    model = str(tmp_path / "mine.model")
    assert run(["train", "--db", db, "-o", model]) == 0
    assert run(["explain", QUEENS, "--model", model, "--workers", "1"]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"variables +8 ", printed)
    assert re.search(r"went mostly by \w+ = ", printed)
    assert re.search(r"of the families family\d \(\d+%\), ", printed)
    assert re.search(r"mac +over 10 s +0%", printed)
    assert run(["explain", str(EXAMPLES / "square.csp"), "--model", model, "--workers", "1"]) == 0
    assert re.search(r"first: +ulsa [1-9][\d.]* s\n", capsys.readouterr().out)
    assert solve(QUEENS, model=model).status == "SAT"


@pytest.mark.parametrize("command", ["train", "report"])
def test_an_output_never_replaces_the_store(db, command):
    assert run([command, "--db", db, "-o", db]) == 2
    assert len(training.read_runs(db).X) == 30


def test_features_as_json(capsys):
    assert run(["features", QUEENS, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["features"]["domain_max"] == 8


def test_evaluation_finds_the_planted_rule(db):
    evaluation = training.evaluate(db, folds=2)
    for split in ("families held out", "random folds"):
        assert 0.9 < evaluation.selector.gap_closed(f"selector, {split}") < 1
        assert evaluation.tuner.gap_closed(f"tuner, {split}") == 1
    assert evaluation.selector.gap_closed("equal shares (5 solvers)") < 0


def test_start_up_does_not_use_up_a_short_cut_off():
    profiles, runs = invented_runs(20)
    brief = [r._replace(seconds=r.seconds / 50, time_limit=r.time_limit / 50) for r in runs]
    selector = training.evaluate(table_of(profiles, brief), folds=2).selector
    assert (selector.times["virtual best"] <= selector.cutoff).all()


def test_a_held_out_family_is_really_unseen():
    profiles, runs = invented_runs(20)
    by_kind = [p._replace(family=str(p.features["density"] > 0.5)) for p in profiles]
    selector = training.evaluate(table_of(by_kind, runs), folds=2).selector
    assert selector.par10("selector, families held out") == 10 * selector.cutoff


def test_the_report_is_one_page_in_which_names_stay_text(db, tmp_path):
    assert run(["report", "--db", db, "--folds", "2", "-o", str(tmp_path / "r.html")]) == 0
    page = html.parse(tmp_path / "r.html")
    assert {"<b>7.xml", BROAD} <= {cell.text for cell in page.iter("td")}
    assert len(page.xpath("//svg")) == 5
    assert not page.xpath("//b | //script | //link | //*[@src]")
    assert "density" in {label.text for label in page.iter("text")}
