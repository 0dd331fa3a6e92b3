import os
import sys

import psutil
import pytest
from support.processes import family, needs_proc, wait_for

from cspfolio.support.processes import Child

MODULE = """
import sys, time
from cspfolio.support.processes import Child, connect_to_parent

def echo():
    incoming, outgoing = connect_to_parent()
    print("noise", repr(sys.stdin.read()), flush=True)
    for line in incoming:
        outgoing.write(line)
        outgoing.flush()

def fail():
    connect_to_parent()
    raise KeyError("lost")

def suspend_a_child():
    _, outgoing = connect_to_parent()
    child = Child("children:echo")
    child.suspend()
    outgoing.write(b"%d\\n" % child.pid)
    outgoing.flush()
    time.sleep(600)
"""


@pytest.fixture(autouse=True)
def children(tmp_path, monkeypatch):
    (tmp_path / "children.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_suspended_child_answers_once_it_is_resumed():
    child = Child("children:echo")
    child.suspend()
    wait_for(lambda: psutil.Process(child.pid).status() == psutil.STATUS_STOPPED)
    child.input.write(b"hello\n")
    child.input.flush()
    child.resume()
    assert child.output.readline() == b"hello\n"
    child.close()
    child.close()
    assert is_gone(child.pid)


def test_a_crash_is_told_with_its_last_line():
    child = Child("children:fail")
    assert child.wait() == "crashed (exit status 1): KeyError: 'lost'"
    child.close()


def test_a_suspended_grandchild_ends_with_the_child():
    child = Child("children:suspend_a_child")
    grandchild = int(child.output.readline())
    child.close()
    wait_for(lambda: is_gone(grandchild))


@needs_proc
def test_all_descendants_end_with_a_parent_that_is_killed():
    script = (
        "from cspfolio.support.processes import Child\n"
        "child = Child('children:suspend_a_child'); print(child.output.readline(), flush=True)\n"
        "input()"
    )
    with family(sys.executable, "-c", script, env={"PYTHONPATH": os.pathsep.join(sys.path)}) as run:
        run.parent.stdout.readline()
        assert len(run.workers()) == 2
        run.parent.kill()
        wait_for(lambda: not run.workers())
