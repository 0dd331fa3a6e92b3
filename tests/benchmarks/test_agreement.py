"""The cross-check notices each kind of wrong answer, and keeps its limits."""

import os
import shutil
import sys
from importlib.util import find_spec

import numpy as np
import pytest

if sys.platform != "linux":
    pytest.skip("the cross-check forks", allow_module_level=True)

from benchmarks import agreement
from benchmarks.papers import harness
from benchmarks.race.runs import Run
from benchmarks.race.suites import Known
from cspfolio.adapters import Progress
from cspfolio.formats.reader import load

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cross-check needs Linux")
needs_checker = pytest.mark.skipif(
    not (shutil.which("java") and find_spec("pycsp3")), reason="needs the reference checker"
)

INSTANCE = """<instance format="XCSP3" type="COP">
<variables> <var id="a"> 0..5 </var> <var id="b"> 0..5 </var> </variables>
<constraints> <intension> eq(add(a,b),5) </intension> </constraints>
<objectives> <maximize> min(a,b) </maximize> </objectives> </instance>"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "halves.xml").write_text(INSTANCE)
    return tmp_path / "halves.xml"


def found(*rows, **fields):
    return Progress(np.array(rows), **fields)


def results_of(path, messages, said="OK"):
    instance, solvers = load(path), {"p": messages, "q": [found([2, 3])]}
    verdicts = {(2, 3): "OK"}
    runs = {
        name: agreement.checked(instance, each, lambda row: verdicts.get(row, said))
        for name, each in solvers.items()
    }
    return {"file": runs}


@pytest.mark.parametrize(
    ("messages", "said", "fault"),
    [
        ([found([1, 4]), found([3, 2], exhausted=True, bound=-2)], "OK", None),
        ([found([1, 4]), Run("TIMEOUT", 0)], "OK", None),
        ([found([3, 3])], "OK", "fails our check"),
        ([found([0, 0]), found([2, 3])], "OK", "fails our check"),
        ([found([1, 4])], "INVALID", "the reference checker says INVALID"),
        ([found([1, 4]), Progress(exhausted=True)], "OK", "said that 1 is optimal, but 2"),
        ([Progress(bound=-1)], "OK", "gave the bound 1, but 2"),
        ([Progress(exhausted=True)], "OK", "said UNSAT"),
        ([Progress(), Run("ERROR", 0, note="Aborted")], "OK", "Aborted"),
    ],
)
def test_faults_are_found(path, messages, said, fault):
    lines = agreement.faults(results_of(path, messages, said))
    assert [fault in line for line in lines] == [True] * bool(fault)


@pytest.mark.parametrize(
    ("value", "is_proved", "difference"),
    [(2, True, None), (3, False, "2 is optimal, but 3"), (1, False, "beats the best known")],
)
def test_the_index_is_compared_apart(path, value, is_proved, difference):
    results = results_of(path, [found([2, 3], exhausted=True)])
    lines = agreement.differences_from_index(results, {"file": Known("SAT", value, is_proved)})
    assert [difference in line for line in lines] == [True] * bool(difference)
    assert agreement.faults(results) == []


def test_a_fork_keeps_what_it_said_before_its_end():
    def spins():
        yield 1
        agreement.die_after(0.01)
        while True:
            pass

    def exits():
        yield 2
        os._exit(3)

    assert agreement.forked(spins) == [1, Run("TIMEOUT", 0)]
    assert agreement.forked(exits) == [2, Run("ERROR", 0, note="exit status 3")]


@needs_checker
def test_the_reference_checker_must_accept_and_give_our_value(path, tmp_path):
    jar, other = agreement.ace_jar(sys.executable), tmp_path / "other.xml"
    other.write_text(INSTANCE.replace("min(", "max("))
    assert "INVALID" in agreement.reference_verdict(jar, path, load(path), (3, 3))
    assert agreement.reference_verdict(jar, other, load(path), (2, 3)) == "OK 3, and we expect OK 2"


@needs_checker
def test_a_folder_is_checked_once(path, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(harness, "RESULTS", tmp_path)
    arguments = ["--corpus", str(tmp_path)]
    assert agreement.main(arguments) == 0
    summary = capsys.readouterr().out
    assert "| lcg | 1 | 0 |" in summary
    assert "The reference checker accepts 6 of 6." in summary
    monkeypatch.setattr(agreement, "runs_on", lambda *_: pytest.fail("it ran again"))
    assert agreement.main(arguments) == 0
    assert capsys.readouterr().out == summary
