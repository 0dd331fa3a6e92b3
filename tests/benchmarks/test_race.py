"""The race checks every solution, and every proof against the other answers."""

import os
import shutil
import sys

import pytest

from benchmarks.race import __main__ as race
from benchmarks.race.entrants import (
    Claim,
    Entrant,
    entrant,
    prepare,
    read_ace,
    read_cosoco,
    read_ours,
)
from benchmarks.race.judging import contradictions, judged
from benchmarks.race.runs import Run, quickest, run_once
from benchmarks.race.suites import Known, files_of, known_answers

pytestmark = pytest.mark.skipif(not shutil.which("taskset"), reason="the race needs taskset")

INSTANCE = """<instance format="XCSP3" type="{}">
<variables> <var id="a"> 0..3 </var> <var id="b"> 0..3 </var> </variables>
<constraints> <intension> lt(a,b) </intension> </constraints> {} </instance>"""
OBJECTIVE = "<objectives> <maximize> a </maximize> </objectives>"


def prepared(folder, kind, objective):
    (folder / "less.xml").write_text(INSTANCE.format(kind, objective))
    return prepare(folder / "less.xml", folder)


@pytest.fixture
def files(tmp_path):
    return prepared(tmp_path, "CSP", "")


@pytest.fixture
def optimised(tmp_path):
    return prepared(tmp_path, "COP", OBJECTIVE)


def run_of(script, files, limit=60, build_seconds=0):
    entrant = Entrant("mock", lambda _: [sys.executable, "-uc", script], read_ours, build_seconds)
    return run_once(entrant, files, [min(os.sched_getaffinity(0))], limit)


def answer(status, a, b):
    solution = f"<instantiation> <list> a b </list> <values> {a} {b} </values> </instantiation>"
    return f"print('s {status}\\nv {solution}\\nc search 0.5 s')"


def report(results, known, capsys):
    race.print_report(judged(results, known), known, ["p", "q"], 10)
    return capsys.readouterr().out.splitlines()


@pytest.mark.parametrize(("b", "status"), [(1, "SAT"), (0, "WRONG")])
def test_a_solution_is_checked(files, b, status):
    run = run_of(answer("SATISFIABLE", 0, b), files)
    assert (run.status, run.search_seconds) == (status, 0.5)


@pytest.mark.parametrize(("a", "status", "values"), [(2, "OPTIMUM", [1, 2]), (0, "WRONG", [])])
def test_an_announced_value_is_checked(optimised, a, status, values):
    run = run_of("print('o 1\\no 2');" + answer("OPTIMUM FOUND", a, 3), optimised)
    assert (run.status, run.sense) == (status, "maximize")
    assert [value for _, value in run.values] == values


def test_a_solver_is_stopped_at_the_limit(files):
    assert run_of("import time; time.sleep(600)", files, limit=0.2) == Run("TIMEOUT", 0.2)


def test_only_what_was_found_before_the_interrupt_counts(optimised):
    script = f"""import signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)
try: print('c built\\no 1'); time.sleep(600)
except KeyboardInterrupt: print('o 2'); {answer("OPTIMUM FOUND", 2, 3)}"""
    run = run_of(script, optimised, limit=0.3, build_seconds=60)
    assert (run.status, run.value, run.seconds) == ("SAT", 1, 0.3)


def test_building_has_a_limit_of_its_own(files):
    run = run_of("import time; time.sleep(600)", files, build_seconds=0.2)
    assert (run.status, run.note) == ("TIMEOUT", "the model was not built in time")


def test_a_crash_is_reported_and_a_run_has_one_core(files):
    run = run_of("import os; exit(f'{len(os.sched_getaffinity(0))} core')", files)
    assert (run.status, run.note) == ("ERROR", "1 core")


def test_a_false_refutation_is_wrong_and_costs_twice_the_limit(capsys):
    results = {
        "solved by another": {"p": Run("UNSAT", 1), "q": Run("SAT", 3)},
        "known": {"p": Run("UNSAT", 1), "q": Run("TIMEOUT", 10)},
        "open": {"p": Run("UNSAT", 2), "q": Run("UNSAT", 1)},
    }
    lines = report(results, {"known": Known("SAT")}, capsys)
    assert lines[2:4] == ["| p | 1 | 2 | 14.00 |", "| q | 2 | 0 | 8.00 |"]
    assert lines[4].startswith("| best of ours | 2 |")
    assert "| known | ? | wrong | - |" in lines
    assert "Contradictions: 2." in lines


def reaching(status, *values, sense="maximize", **fields):
    return Run(status, 10, sense=sense, values=values, **fields)


def test_optimisation_is_scored_by_value_proof_and_primal_integral(capsys):
    results = {
        "one": {"p": reaching("OPTIMUM", (0, 5), (4, 10)), "q": reaching("SAT", (5, 8))},
        "two": {"p": reaching("TIMEOUT"), "q": reaching("SAT", (0, 3))},
    }
    assert report(results, {"two": Known("SAT", 4)}, capsys)[2:5] == [
        "| p | 1 | 1 | 1 | 0 | 0.600 |",
        "| q | 2 | 1 | 0 | 0 | 0.425 |",
        "| best of ours | 2 | 2 | 1 | 0 | 0.225 |",
    ]


@pytest.mark.parametrize(
    ("run", "known", "expected"),
    [
        (reaching("OPTIMUM", (1, 7)), Known(), "said that 7 is optimal, but 8"),
        (reaching("OPTIMUM", (1, 8)), Known("SAT", 9), "said that 8 is optimal, but 9"),
        (reaching("SAT", (1, 6), bound=7), Known(), "gave the bound 7, but 8"),
        (reaching("SAT", (1, 9)), Known("SAT", 8, True), "beats the optimum in index.tsv"),
        (reaching("SAT", (1, 8), checker="OK 9"), Known(), "the reference checker says OK 9"),
        (reaching("UNSAT"), Known(), "said UNSAT"),
        (reaching("OPTIMUM", (1, 8), bound=8), Known("SAT", 8, True), None),
    ],
)
def test_contradictions_are_flagged(run, known, expected):
    results = judged({"file": {"p": run, "q": reaching("SAT", (2, 8))}}, {"file": known})
    found = list(contradictions(results, {"file": known}))
    assert [expected in line for line in found] == [True] * bool(expected)


def test_the_competition_suites_come_from_the_index(tmp_path):
    rows = ["path type best_known proved suite", "a CSP   yes", "b COP -3 yes yes", "c COP 5  "]
    (tmp_path / "index.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    assert [files_of(tmp_path, suite) for suite in ("csp", "cop")] == [["a"], ["b"]]
    assert list(known_answers(tmp_path).values()) == [Known(), ("SAT", -3, True), ("SAT", 5, False)]


def test_the_solvers_figures_are_read():
    cosoco = "c |  Parse time : 0.25 s\ns UNSATISFIABLE\nc decisions : 9 (3 /sec)\nc CPU time : 1 s"
    assert read_cosoco(cosoco) == Claim("UNSAT", 0.75, 9)
    ace = " wck:0.5\n wck:1.5 cpu:2\ns SATISFIABLE\nd WRONG DECISIONS  7  (3.5 wrg/s)"
    assert read_ace(ace) == Claim("SAT", 1.5, 7)
    ours = "o 3\ns SATISFIABLE\nc bound -2\nc search 0.250 s, restarts 1, decisions 12"
    assert read_ours(ours) == Claim("SAT", 0.25, 12, -2)


def test_our_adapter_races_beside_the_peer_of_its_name(files):
    ours = entrant("cspfolio/cpsat", 2, 20, 25, sys.executable)
    assert ours.command(files)[-6:] == [
        "solve",
        files.original,
        "--solver",
        "cpsat",
        "--workers",
        2,
    ]
    assert ours.build_seconds == 0
    teams = race.teams_of(["lcg", ours.name, "cpsat"])
    assert teams["best of ours"] == ["lcg", "cspfolio/cpsat"]


def test_a_race_resumes(files, tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(race, "RESULTS", tmp_path)
    monkeypatch.setattr(race, "run_once", lambda e, *_: started.append(e.name) or Run("SAT", 1))
    arguments = [str(files.original), "--no-warmup", "--solver", "sat"]
    assert race.main(arguments) == 0
    race.main([*arguments, "--solver", "mac"])
    race.main([*arguments, "--solver", "mac", "--again", "mac"])
    assert started == ["sat", "mac", "mac"]
    assert "| less.xml | SAT | 1.00 | 1.00 |" in (tmp_path / "race.md").read_text()


def test_the_quickest_is_found_without_waiting_for_the_others(files):
    scripts = {"stuck": "import time; time.sleep(600)", "right": answer("SATISFIABLE", 0, 1)}
    team = [
        Entrant(name, lambda _, script=script: [sys.executable, "-uc", script], read_ours)
        for name, script in scripts.items()
    ]
    name, run = quickest(team, files, [min(os.sched_getaffinity(0))], limit=30)
    assert (name, run.status) == ("right", "SAT")
