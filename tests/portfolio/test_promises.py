"""Deadlines, signals, crashes and installs, on real processes.

So that a busy machine passes too, a clock starts once Python has started, and a test waits for
the state that it needs rather than for a time.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from support.processes import (
    CSPFOLIO,
    EXAMPLES,
    cspfolio,
    family,
    needs_proc,
    wait_for,
    write_endless,
    write_random,
)

import cspfolio as package

SLACK = 2.5
READY_THEN_RUN = (
    "import cspfolio.cli.main as cli, cspfolio.cli.solve, cspfolio.portfolio.solving\n"
    "print(flush=True); input(); cli.main()"
)


@contextmanager
def timed(*arguments, env=None):
    """The command, and a clock that starts as it does, with its imports behind it."""
    with family(sys.executable, "-c", READY_THEN_RUN, *arguments, env=env) as run:
        run.parent.stdout.readline()
        began = time.monotonic()
        print(file=run.parent.stdin, flush=True)
        yield run, lambda: time.monotonic() - began


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    return write_endless(tmp_path_factory.mktemp("instances"))


@needs_proc
@pytest.mark.parametrize("solver", ["auto", "mac", "sat", "sat:backend=kissat"])
def test_the_deadline_holds_and_leaves_no_process(endless, solver):
    with timed("solve", endless, "--solver", solver, "--time-limit", 2) as (run, seconds):
        output, _ = run.parent.communicate(timeout=30)
        assert 2 <= seconds() < 2 + SLACK
        assert (run.parent.returncode, output.splitlines()[0]) == (1, "s UNKNOWN")
        assert run.workers() == []


def test_the_deadline_covers_an_input_that_never_ends():
    with timed("solve", "-", "--time-limit", 0.5) as (run, _):
        assert run.parent.wait(0.5 + SLACK) == 1
        assert "while loading" in run.parent.stdout.read()


@needs_proc
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_and_its_workers(endless, number):
    with family(*CSPFOLIO, "solve", endless, "--workers", 2) as run:
        wait_for(lambda: run.busy_workers(0.5))
        run.parent.send_signal(number)
        _, errors = run.parent.communicate(timeout=SLACK)
        said = [line for line in errors.splitlines() if "compiling kernels" not in line]
        assert (run.parent.returncode, said) == (130, ["cspfolio: interrupted"])
        assert run.workers() == []


@needs_proc
@pytest.mark.parametrize("solver", ["mac", "sat:backend=kissat"])
def test_workers_die_with_a_program_that_is_killed(endless, solver):
    script = f"import cspfolio; cspfolio.solve({str(endless)!r}, solver={solver!r})"
    with family(sys.executable, "-c", script) as run:
        wait_for(lambda: run.busy_workers(1.5))
        run.parent.kill()
        wait_for(lambda: not run.workers(), SLACK)


@needs_proc
def test_the_others_go_on_when_a_worker_is_killed(endless):
    with family(*CSPFOLIO, "solve", endless, "--workers", 2) as run:
        wait_for(lambda: len(run.busy_workers(1.0)) == 2)
        victims = set(run.busy_workers(1.0))
        for victim in victims:
            os.kill(victim, signal.SIGKILL)
        assert wait_for(lambda: set(run.busy_workers(0.3)) - victims)


@needs_proc
def test_a_killed_solver_is_reported(endless):
    with family(*CSPFOLIO, "solve", endless, "--solver", "mac", "--json") as run:
        os.kill(*wait_for(lambda: run.busy_workers(0.6)), signal.SIGKILL)
        answer = json.loads(run.parent.communicate(timeout=30)[0])
    assert answer["status"] == "UNKNOWN"
    assert answer["failures"] == ["mac was killed, perhaps for lack of memory"]


@needs_proc
def test_dropping_a_lazy_iterator_stops_its_worker(tmp_path):
    loose = write_random(tmp_path / "loose.csp", 30, 9, 1)
    script = (
        "import cspfolio, sys\n"
        f"found = cspfolio.solutions({str(loose)!r}, solver='mac')\n"
        "next(found); print(flush=True); input(); del found; print(flush=True); input()"
    )
    with family(sys.executable, "-c", script) as run:
        run.parent.stdout.readline()
        assert len(run.workers()) == 1
        print(file=run.parent.stdin, flush=True)
        run.parent.stdout.readline()
        assert run.workers() == []


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import cspfolio\nprint('started')\n"
        f"print(cspfolio.solve({str(EXAMPLES / 'queens.xml')!r}, solver='mac').status)\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "started\nSAT\n"


@pytest.mark.parametrize("solver", ["mac", "ulsa", "sat"])
def test_a_named_solver_repeats_its_run(tmp_path, solver):
    path = write_random(tmp_path / "planted.csp", 22, 10, 19, planted=True)
    arguments = ("solve", path, "--solver", solver, "--seed", 7, "--workers", 1, "--json")
    one, other = (json.loads(cspfolio(*arguments).stdout) for _ in range(2))
    assert one["status"] == "SAT"
    assert (one["assignment"], one["stats"]) == (other["assignment"], other["stats"])


def test_a_first_run_answers_an_easy_instance_without_compiling(tmp_path):
    cold = {"CSPFOLIO_CACHE_DIR": str(tmp_path)}
    easy = cspfolio("solve", EXAMPLES / "queens.xml", "--time-limit", 5, env=cold)
    assert (easy.returncode, easy.stderr, list(tmp_path.rglob("*.*"))) == (0, "", [])


def test_a_first_run_keeps_its_limit_while_it_compiles(tmp_path, endless):
    for limit in (4, 12, 36):
        cold = {"CSPFOLIO_CACHE_DIR": str(tmp_path / str(limit))}
        with timed("solve", endless, "--time-limit", limit, env=cold) as (run, seconds):
            _, errors = run.parent.communicate()
            assert (run.parent.returncode, seconds() < limit + SLACK) == (1, True)
        if errors:
            break
    assert "compiling kernels" in errors


def test_a_read_only_install_compiles_once(tmp_path):
    site = tmp_path / "site"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(package.__file__).parent, site / "cspfolio", ignore=ignored)
    # Root ignores permissions, so plain files block every folder that Python or numba would make.
    for folder in [path for path in site.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    (blocked := tmp_path / "blocked").touch()
    homes = "HOME", "USERPROFILE", "XDG_CACHE_HOME", "CSPFOLIO_CACHE_DIR"
    env = dict.fromkeys(homes, str(blocked / "inside"))
    env |= {"PYTHONPATH": str(site), "TMPDIR": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    installed = set(site.rglob("*"))
    arguments = ("solve", EXAMPLES / "queens.xml", "--solver", "ulsa")
    first, second = (cspfolio(*arguments, env=env, cwd=tmp_path) for _ in range(2))
    assert (first.returncode, second.returncode) == (0, 0)
    assert "compiling kernels" in first.stderr
    assert second.stderr == ""
    assert list(tmp_path.glob("cspfolio-*/*.code"))
    assert set(site.rglob("*")) == installed
