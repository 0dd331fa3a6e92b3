"""Training on what users bring: runs made elsewhere, Problems and Instances."""

import shutil

import constraint
import pytest
from support.processes import EXAMPLES

from cspfolio import InputError, Problem, training
from cspfolio.cli.main import run
from cspfolio.models.run_store import open_store
from cspfolio.models.selection import load_model

SHEET = """\
instance,solver,seconds,status
queens.xml,mac,0.25,SAT
queens.xml,ulsa,10,timeout
pigeons.cnf,mac,1.5,UNSAT
pigeons.cnf,sat:backend=cadical,0.5,unsatisfiable
"""
STORED = [
    ("pigeons.cnf", "mac", 1.5, "unsat"),
    ("pigeons.cnf", "sat", 0.5, "unsat"),
    ("queens.xml", "mac", 0.25, "sat"),
    ("queens.xml", "ulsa", 10.0, "timeout"),
]


@pytest.fixture
def imported(tmp_path):
    for name in ("queens.xml", "pigeons.cnf"):
        shutil.copy(EXAMPLES / name, tmp_path)

    def imported(text, encoding="utf-8"):
        (tmp_path / "runs.csv").write_bytes(text.encode(encoding))
        return run(["import", str(tmp_path / "runs.csv"), "--db", str(tmp_path / "runs.db")])

    return imported


def stored(folder):
    with open_store(folder / "runs.db", create=True) as store:
        names = {profile.key: profile.name for profile in store.profiles()}
        return sorted((names[r.instance], r.solver, r.seconds, r.outcome) for r in store.runs())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SHEET, "utf-8"),
        (SHEET.replace("\n", "\r\n"), "utf-8-sig"),
        (SHEET.replace(",", "\t"), "utf-16"),
        (SHEET.replace(",", ";").replace("0.", "0,").replace("1.5", "1,5"), "utf-8"),
        (f"My runs,,,\n,,,\n{SHEET.replace('instance,solver', 'File, Solver')},,,\n", "utf-8"),
    ],
)
def test_a_sheet_is_read_however_it_was_saved(imported, tmp_path, text, encoding):
    assert imported(text, encoding) == 0
    assert stored(tmp_path) == STORED


def test_importing_again_adds_only_new_rows_and_replaces_none(imported, tmp_path):
    assert imported(SHEET) == imported(f"{SHEET}queens.xml,mac,0.75,sat\n") == 0
    assert stored(tmp_path) == sorted([*STORED, ("queens.xml", "mac", 0.75, "sat")])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("nowhere.xml,mac,1,sat", "line 6: "),
        ("queens.xml,minion,1,sat", "unknown solver 'minion'"),
        ("queens.xml,mac,fast,sat", "not 'fast'"),
        ('queens.xml,mac,"1,234",sat', "decimals or thousands"),
        ("queens.xml,mac,1,5,sat", "more cells"),
        ("queens.xml,mac,1,good", "not 'good'"),
        ("queens.xml,mac,1", "the status is missing"),
        ("queens.xml,sat,1,unsat", "sat says UNSAT, but mac found a solution"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(imported, tmp_path, capsys, row, cause):
    assert imported(f"{SHEET}{row}\n") == 2
    assert cause in capsys.readouterr().err
    assert stored(tmp_path) == []


def test_training_can_be_limited_to_some_solvers(imported, tmp_path):
    imported(SHEET)
    db, model = str(tmp_path / "runs.db"), str(tmp_path / "mine.model")
    assert run(["train", "--db", db, "-o", model, "--solver", "mac", "--solver", "sat"]) == 0
    assert load_model(model).selector.solvers == ("mac", "sat")
    with pytest.raises(InputError, match="no runs of lcg"):
        training.train(db, solvers=["lcg"])


def test_problems_and_instances_are_collected_under_a_family(tmp_path):
    sources = [training.generators.model_rb(8, forced=True), Problem(), constraint.Problem()]
    for size, problem in enumerate(sources[1:], 4):
        problem.addVariables("abc", range(size))
        problem.addConstraint(lambda a, b, c: a * b == c + 1)
    db = tmp_path / "runs.db"
    with pytest.raises(InputError, match="family"):
        training.collect(sources, db)
    for expected in ({"sat": 3}, {}):
        assert training.collect(sources, db, ["sat"], family="mine", workers=1).outcomes == expected
    assert training.read_runs(db).families.tolist() == ["mine"] * 3
