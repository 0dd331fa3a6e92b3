import os
import sys
import time
from contextlib import closing
from importlib import import_module
from pathlib import Path

import psutil
import pytest
from support.processes import is_gone, needs_posix, wait_for

from cspfolio.support import lifelines
from cspfolio.support.channel import ChildEnded
from cspfolio.support.errors import Unsupported
from cspfolio.support.processes import Child, can_start_children


@pytest.fixture
def start(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent / "data")
    return lambda *names, **options: closing(import_module("children").start(*names, **options))


def test_a_child_is_this_python_itself_and_imports_no_numpy(start):
    with start("report_environment") as channel:
        assert channel.receive() == (channel.child.pid, sys.prefix, False)


def test_a_suspended_child_answers_once_it_is_resumed(start):
    with start("echo") as channel:
        channel.send("ready")
        assert channel.receive() == "ready"
        channel.child.suspend()
        channel.child.suspend()
        # It is more than a pipe holds.
        channel.send(long := bytes(1 << 20))
        assert channel.receive(0.2) is None
        channel.child.resume()
        assert channel.receive() == long
    channel.close()
    assert is_gone(channel.child.pid)


def test_a_crash_is_told_after_the_last_message_and_with_its_last_line(start):
    with start("fail") as channel:
        assert channel.receive() == "last words"
        for _ in range(2):
            with pytest.raises(ChildEnded, match=r"crashed \(exit status 1\): KeyError: 'lost'"):
                channel.receive()


def test_a_message_that_cannot_be_sent_is_an_error_and_no_endless_wait(start):
    with start("echo") as channel, pytest.raises(TypeError, match="cannot hold a set"):
        channel.send({1})
        channel.receive()


@pytest.mark.parametrize("function", ["spin", "run_a_program"])
def test_cpu_time_counts_while_a_child_runs_and_after_its_end(start, function):
    before = Child.cpu_seconds()
    with start(function, runs_programs=True) as channel:
        channel.send("go")
        spinner = channel.receive()
        wait_for(lambda: channel.child.used() > 0.3)
        assert Child.cpu_seconds() - before > 0.25
    wait_for(lambda: is_gone(spinner))
    assert function != "spin" or Child.cpu_seconds() - before > 0.25


@pytest.mark.parametrize(
    ("watchdog", "fork"),
    [
        (False, False),
        *(pytest.param(*each, marks=needs_posix) for each in [(0, 1), (1, 0), (1, 1)]),
    ],
)
def test_suspended_descendants_end_with_a_parent_that_is_killed(start, watchdog, fork):
    """A forked copy of the parent lives on, in a group that nothing has killed yet."""
    with start("suspend_a_family") as channel:
        channel.send({"watchdog": watchdog, "fork": fork})
        descendants = channel.receive()
        assert not any(map(is_gone, descendants))
        psutil.Process(channel.child.pid).kill()
        wait_for(lambda: all(map(is_gone, descendants)))


@needs_posix
def test_a_fork_that_ends_takes_no_child_with_it(start):
    with start("echo") as channel:
        if (copy := os.fork()) == 0:
            os._exit(0)
        os.waitpid(copy, 0)
        time.sleep(0.1)
        channel.send("alive")
        assert channel.receive() == "alive"


@needs_posix
def test_closing_a_child_ends_its_watchdog(start, monkeypatch):
    monkeypatch.setattr(lifelines, "new_lifeline", lifelines.Watchdog)
    before = set(psutil.Process().children())
    with start("echo"):
        assert len(set(psutil.Process().children()) - before) == 2
    assert set(psutil.Process().children()) <= before


def test_a_frozen_application_starts_no_child(monkeypatch):
    assert can_start_children()
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert not can_start_children()
    with pytest.raises(Unsupported, match="frozen application"):
        Child("children:echo")
