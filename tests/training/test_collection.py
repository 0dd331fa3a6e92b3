import gzip
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from support.installing import installed
from support.processes import CSPFOLIO, EXAMPLES, needs_posix, wait_for, write_endless
from support.xcsp import xcsp3

from cspfolio import InputError, load
from cspfolio.cli.main import run
from cspfolio.features.probes import PROBE_SECONDS
from cspfolio.models.run_store import open_store
from cspfolio.support.processes import Child
from cspfolio.training import collect, read_runs, run_process
from cspfolio.training.groups import run_group
from cspfolio.training.requests import RunGroup, RunRequest, file_source

QUEENS = EXAMPLES / "queens.xml"


@pytest.fixture(autouse=True)
def unruly_solver(tmp_path):
    with installed(tmp_path, Path(__file__).parent / "data" / "unruly.py", unruly="Unruly"):
        yield


@pytest.fixture
def db(tmp_path):
    return tmp_path / "runs.db"


def stored(db):
    with suppress(InputError), open_store(db) as store:
        return store.runs()
    return []


def outcomes(db):
    return {run.solver.removeprefix("unruly:habit="): run.outcome for run in stored(db)}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_every_ending_is_recorded_as_such(db):
    expected = {
        **dict.fromkeys(("spin", "block", "sleep"), "timeout"),
        **dict.fromkeys(("abort", "raise"), "crash"),
        **({"hoard": "memout"} if sys.platform == "linux" else {}),
        "decline": "declined",
        "quit": "gave up",
    }
    collect(QUEENS, db, [f"unruly:habit={h}" for h in expected], 0.1, memory_mb=200, workers=2)
    assert outcomes(db) == expected
    assert {"RuntimeError: oops", "not today"} <= {run.detail for run in stored(db)}
    assert {run.seconds for run in stored(db) if run.outcome == "timeout"} == {0.1}


def test_the_time_of_a_solvers_child_process_counts(db, tmp_path):
    collect(write_endless(tmp_path), db, ["sat:backend=kissat"], 1.5, workers=1)
    (made,) = stored(db)
    assert (
        made.outcome == "declined"
        if os.name == "nt"
        else (made.outcome, made.seconds) == ("timeout", 1.5)
    )
    child = Child("cspfolio.training.helpers:serve")
    before = Child.cpu_seconds()
    wait_for(lambda: Child.cpu_seconds() > before + 0.05)
    child.close()
    assert Child.cpu_seconds() > before + 0.03


def test_runs_work_without_fork(monkeypatch):
    monkeypatch.setattr(run_process, "_PROCESSES", multiprocessing.get_context("spawn"))
    entries = RunRequest("sat", 10), RunRequest("unruly:habit=spin", 10, patience=2)
    runs = run_group(RunGroup(file_source(QUEENS), entries)).runs
    assert [run.outcome for run in runs] == ["sat", "outrun"]


def test_a_folder_with_copies_and_bad_files(db, tmp_path, capsys):
    (folder := tmp_path / "boards").mkdir()
    shutil.copy(QUEENS, folder)
    (folder / "same.xml.gz").write_bytes(gzip.compress(QUEENS.read_bytes()))
    (folder / "cut.xml").write_text(QUEENS.read_text()[:-40])
    (folder / "cut.xml.gz").write_bytes(gzip.compress(b"text")[:-5])
    (folder / "none.cnf").write_text("p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n")
    (folder / "notes.txt").write_text("not an instance")
    command = ["collect", str(folder), "--db", str(db), "--workers", "1", "--seeds", "2"]
    assert run([*command, "--solver", "sat", "--solver", "mac"]) == 0
    printed = capsys.readouterr()
    assert "8 new runs" in printed.out
    assert [line.count("cut.xml") for line in printed.err.splitlines()] == [1, 1]
    table = read_runs(db)
    assert [profile.name for profile in table.profiles] == ["none.cnf", "queens.xml"]
    assert set(table.families) == {"boards"}
    assert run([*command, "--solver", "sat:backend=cadical"]) == 0
    assert "0 new runs, 4 already stored" in capsys.readouterr().out


def test_a_loser_is_stopped_early_and_run_again_only_when_asked_for_more(db):
    def new_runs(limit, patience=None):
        solvers = ["unruly:habit=spin", "sat", "unruly:habit=block"]
        return collect(QUEENS, db, solvers, limit, patience=patience, workers=1).outcomes

    assert new_runs(1000, patience=2) == {"sat": 1, "outrun": 2}
    assert new_runs(1000, patience=2) == {}
    assert new_runs(0.1) == {"timeout": 2}
    assert new_runs(0.05) == {}
    assert new_runs(0.15) == {"timeout": 2}


@pytest.mark.parametrize(("habit", "message"), [("deny", "says UNSAT"), ("lie", "fails its check")])
def test_a_wrong_answer_is_loud_and_loses_no_run(db, capsys, habit, message):
    with pytest.raises(InputError, match=f"WRONG ANSWER on queens.xml: .*{message}"):
        collect(QUEENS, db, [f"unruly:habit={habit}", "sat"], workers=1)
    assert message in capsys.readouterr().err
    assert len(stored(db)) == 2


@pytest.mark.parametrize(
    "options",
    [{"solvers": ["auto"]}, {"solvers": "sat"}, {"time_limit": 0}, {"seeds": 0}, {"patience": 0.5}],
)
def test_bad_options_are_named(db, options):
    with pytest.raises(InputError, match=next(iter(options))):
        collect(QUEENS, db, **options)
    assert not db.exists()


@pytest.mark.parametrize("ending", ["kill", pytest.param("interrupt", marks=needs_posix)])
def test_a_killed_collection_leaves_no_process_and_resumes(db, ending):
    solvers = ["--solver", "sat", "--solver", "unruly:habit=block", "--workers", "1"]
    command = ["collect", str(QUEENS), "--db", str(db), *solvers]
    with psutil.Popen([*CSPFOLIO, *command, "--time-limit", "1000"]) as process:
        try:
            wait_for(lambda: stored(db) and len(process.children(recursive=True)) == 2)
            descendants = process.children(recursive=True)
        finally:
            process.kill() if ending == "kill" else process.send_signal(signal.SIGINT)
    wait_for(lambda: not any(map(is_alive, descendants)))
    (before,) = stored(db)
    assert run([*command, "--time-limit", "0.1"]) == 0
    assert before in stored(db)
    assert outcomes(db) == {"sat": "sat", "block": "timeout"}


def test_a_cluster_that_shares_no_files_survives_a_worker_killed_mid_run(db, tmp_path):
    distributed = pytest.importorskip("distributed")
    (remote := tmp_path / "remote").mkdir()
    with ExitStack() as cleanup:

        def start(*arguments, folder=remote):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = cleanup.enter_context(psutil.Popen(arguments, cwd=folder, **quiet))
            cleanup.callback(lambda: is_alive(process) and process.kill())
            return process

        dask, card = [sys.executable, "-m", "dask"], remote / "scheduler.json"
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        start(*dask, "scheduler", *local, "--port", "0", "--scheduler-file", card)
        with distributed.Client(scheduler_file=str(card), timeout=60) as client:
            address = client.scheduler.address
            plain = ["--no-nanny", "--nthreads", "1", "--local-directory", remote]
            victim, _ = (start(*dask, "worker", address, *local, *plain) for _ in range(2))
            client.wait_for_workers(2, timeout=60)
        # The instance's relative path means nothing in the workers' folder.
        collection = start(
            *CSPFOLIO,
            *("collect", QUEENS.name, "--db", db, "--scheduler", address, "--seeds", "8"),
            *("--solver", "unruly", "--solver", "sat"),
            folder=QUEENS.parent,
        )
        wait_for(lambda: len(victim.children(recursive=True)) == 2)
        orphans = victim.children(recursive=True)
        victim.kill()
        assert collection.wait(120) == 0
        wait_for(lambda: not any(map(is_alive, orphans)))
    made = sorted((run.solver, run.seed, run.outcome) for run in stored(db))
    endings = ("sat", "sat"), ("unruly", "gave up")
    assert made == [(solver, seed, outcome) for solver, outcome in endings for seed in range(8)]


def test_a_run_keeps_its_probe_unless_it_ends_first(db, tmp_path):
    """A run's limit includes its set-up, which takes longer on a slower machine."""
    for limit in 0.4, 1.6, 6.4, 25.6:
        db.unlink(missing_ok=True)
        collect([write_endless(tmp_path), QUEENS], db, ["lcg"], limit, workers=1)
        if any(run.probe for run in stored(db)):
            break
    probes = {run.outcome: dict(run.probe) for run in stored(db)}
    assert probes["sat"] == {}
    assert probes["timeout"]["seconds"] >= PROBE_SECONDS
    assert 0 < probes["timeout"]["glues"] <= probes["timeout"]["conflict_levels"]
    assert [list(each) for each in read_runs(db).probes if each] == [["lcg"]]


def test_loading_is_limited_by_cpu_time_and_not_by_waiting():
    def make_slowly():
        time.sleep(0.6)
        return load(QUEENS)

    source = replace(file_source(QUEENS), key="slow", make=make_slowly)
    assert run_group(RunGroup(source, (), load_seconds=0.5)).profile.features["variables"] == 8
    hasty = RunGroup(replace(source, key="hasty"), (), load_seconds=0)
    assert "loading takes over 0 s" in run_group(hasty).obstacle


def test_a_solver_whose_extra_is_missing_is_refused_before_any_run(db, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(InputError, match="pip install ortools"):
        collect(QUEENS, db, ["mac", "cpsat"])
    assert not db.exists()


@pytest.mark.parametrize(
    ("last", "outcome"), [("ge(x[2],x[0])", "sat"), ("le(x[2],x[0])", "unsat")]
)
def test_our_own_solvers_run_on_the_presolved_model(db, tmp_path, last, outcome):
    """Propagation alone would take a step for each value to refute the cycle."""
    rules = "lt(x[0],x[1])", "lt(x[1],x[2])", last, "eq(x[3],add(x[1],7))"
    constraints = "".join(f"<intension>{rule}</intension>" for rule in rules)
    variables = f'<array id="x" size="[4]">0..{10**12}</array>'
    (path := tmp_path / "chain.xml").write_text(xcsp3(constraints, variables))
    collect(path, db, ["lcg", "jump"], time_limit=20)
    assert [run.outcome.value for run in stored(db)] == [outcome] * 2
