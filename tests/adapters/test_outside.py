"""Outside solvers, played by small Python scripts."""

import json
import sys
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from support import flat_models
from support.processes import is_suspended, observes_children
from support.running import run

import cspfolio
from cspfolio import training
from cspfolio.adapters import Goal, Task, registry
from cspfolio.flat.flattening import flatten
from cspfolio.flat.model import FlatModel
from cspfolio.models.run_store import open_store
from cspfolio.problem.domain import Domain
from cspfolio.solvers.outside.xcsp3 import Xcsp3
from cspfolio.support.processes import Child

INSTANCE = """<instance format="XCSP3" type="{kind}">
<variables><array id="v" size="[3]"> 0..2 </array></variables>
<constraints><allDifferent> v[] </allDifferent></constraints>{objective}</instance>"""
OBJECTIVE = """<objectives><maximize type="sum">
<list> v[] </list><coeffs> 1 2 3 </coeffs></maximize></objectives>"""
SPINNER = """
import pathlib, subprocess, sys
pathlib.Path(sys.argv[0]).with_name("instance").write_text(sys.argv[1])
subprocess.run([sys.executable, "-c", "while True: pass"])
"""


def solution(values):
    listed = f"v <list> x0 x1 x2 </list> <values> {values} </values>"
    return f"v <instantiation>\n{listed}\nv </instantiation>\n"


def printing(text):
    return f"print({text!r})"


@pytest.fixture
def configure(tmp_path, monkeypatch):
    def write(text):
        (tmp_path / "solvers.toml").write_text(text)
        monkeypatch.setenv("CSPFOLIO_SOLVERS", str(tmp_path / "solvers.toml"))

    registry._outside.cache_clear()
    yield write
    registry._outside.cache_clear()
    registry.adapter_named.cache_clear()


@pytest.fixture
def mock(tmp_path, configure):
    def install(script, settings="", optimise=False):
        (tmp_path / "mock.py").write_text(script)
        command = json.dumps([sys.executable, str(tmp_path / "mock.py"), "{instance}"])
        configure(f"[solvers.mock]\ncommand = {command}\n{settings}")
        kind, objective = ("COP", OBJECTIVE) if optimise else ("CSP", "")
        (tmp_path / "a.xml").write_text(INSTANCE.format(kind=kind, objective=objective))
        return tmp_path / "a.xml"

    return install


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("kind", flat_models.ALL_KINDS)
def test_the_written_model_has_the_same_solutions(kind, tmp_path):
    for seed in range(12):
        model = flat_models.random_model(seed, [kind])
        (tmp_path / "a.xml").write_text(Xcsp3(model, None).text())
        instance = cspfolio.load(tmp_path / "a.xml")
        instance.counts_unused = True
        flat = flatten(instance)
        rows = [] if flat.refuted else run("sat", flat, Goal.ALL, slices=100_000).solutions
        assert sorted({row[: model.stated] for row in rows}) == flat_models.solutions(model)


@pytest.mark.parametrize(
    ("output", "settings", "status"),
    [
        ("c hello\n\x1b[92ms SATISFIABLE\x1b[0m\n" + solution("2 0 1"), "", "SAT"),
        ("s SATISFIABLE\n" + solution("1 1 1"), "", "UNKNOWN"),
        ("s UNSATISFIABLE", "", "UNSAT"),
        ("s UNSATISFIABLE", "complete = false", "UNKNOWN"),
    ],
)
def test_answers_are_checked(mock, output, settings, status):
    result = cspfolio.solve(mock(printing(output), settings), solver="mock", workers=1)
    assert result.status.name == status
    assert status != "SAT" or list(result.assignment.values()) == [2, 0, 1]


@pytest.mark.parametrize(("claim", "status"), [(-8, "OPTIMUM"), (-9, "SAT")])
def test_an_optimum_must_be_the_solution_that_is_shown(mock, claim, status):
    output = f"o -4\n{solution('2 1 0')}o {claim}\ns OPTIMUM FOUND\n{solution('0 1 2')}"
    result = cspfolio.solve(mock(printing(output), optimise=True), solver="mock", workers=1)
    assert (result.status.name, result.objective) == (status, 8)


@pytest.mark.parametrize(
    ("script", "error", "words"),
    [
        ("raise SystemExit('no licence')", RuntimeError, r"exit status 1\): no licence"),
        (printing("s SATISFIABLE"), RuntimeError, "no `v` line"),
        (printing(solution("1 2")), RuntimeError, "2 values for 3 variables"),
        (printing("s UNSUPPORTED"), cspfolio.Unsupported, "UNSUPPORTED"),
    ],
)
def test_a_failure_is_named(mock, script, error, words):
    mock(script)
    with pytest.raises(error, match=words):
        run("mock", FlatModel([Domain.between(0, 2)] * 3, 3, []), slices=1000)


@observes_children
def test_its_processes_are_paused_timed_and_ended(mock, tmp_path):
    mock(SPINNER)
    model = FlatModel([Domain.between(0, 2)], 1, [])
    before, seconds = set(psutil.Process().children(recursive=True)), Child.cpu_seconds()

    def spinners():
        search.advance(500)
        started = set(psutil.Process().children(recursive=True)) - before
        return [p for p in started if "while True: pass" in p.cmdline() and p.cpu_times()[0] > 0.5]

    with closing(registry.adapter_named("mock").start(model, Task({}))) as search:
        eventually(spinners)
        (spinner,) = spinners()
        eventually(lambda: is_suspended(spinner))
        assert Child.cpu_seconds() - seconds > 0.5
    eventually(lambda: has_ended(spinner))
    assert not Path((tmp_path / "instance").read_text()).parent.exists()


@observes_children
def test_a_stored_run_has_its_time_and_its_name_alone(mock, tmp_path):
    script = "import time\nwhile time.process_time() < 0.6: pass\n" + printing(solution("2 0 1"))
    training.collect(mock(script), tmp_path / "runs.db", ["mock"], workers=1)
    with open_store(tmp_path / "runs.db") as store:
        (stored,) = store.runs()
    assert (stored.solver, stored.outcome) == ("mock", "sat")
    assert stored.seconds > 0.55
    assert b"mock.py" not in (tmp_path / "runs.db").read_bytes()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[solvers.a", "solvers.toml: Expected"),
        ("[a]", r"\[solvers.NAME\]"),
        ('[solvers.mac]\ncommand = ["a", "{instance}"]', "'mac' is taken"),
        ('[solvers.a]\ncommand = "a {instance}"', "must be a list"),
        ('[solvers.a]\ncommand = ["a"]', "needs an argument with"),
        ('[solvers.a]\ncommand = ["a", "{instance}"]\ncomplet = true', "unknown key 'complet'"),
        ('[solvers.a]\ncommand = ["a", "{instance}"]\ncomplete = "no"', "true or false"),
    ],
)
def test_a_faulty_configuration_is_named_and_spares_the_other_solvers(configure, text, words):
    configure(text)
    with pytest.raises(cspfolio.InputError, match=words):
        registry.parse_spec("a")
    assert registry.parse_spec("mac").adapter.complete


def test_the_current_directory_is_never_read(configure, tmp_path, monkeypatch):
    for folder in (".", "cspfolio", ".config/cspfolio", "home/.config/cspfolio"):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        name = "mine" if folder.startswith("home") else "planted"
        entry = f'[solvers.{name}]\ncommand = ["bin/a", "{{instance}}"]'
        (tmp_path / folder / "solvers.toml").write_text(entry)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CSPFOLIO_SOLVERS", "solvers.toml")
    with pytest.raises(cspfolio.InputError, match="absolute path"):
        registry.solver_names()
    monkeypatch.delenv("CSPFOLIO_SOLVERS")
    monkeypatch.setenv("XDG_CONFIG_HOME", ".")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    assert "planted" not in registry.solver_names()
    program = registry.adapter_named("mine").command[0]
    assert Path(program) == tmp_path / "home/.config/cspfolio/bin/a"
