import time
from types import SimpleNamespace

import pytest

from cspfolio.plugin import portfolio_turns, turns
from cspfolio.plugin.interpreter import generate_and_test, participant
from cspfolio.portfolio import planner


@pytest.fixture
def always_searching(monkeypatch):
    monkeypatch.setattr(generate_and_test, "_MOST_ASSIGNMENTS", 0)


@pytest.fixture
def impatient(monkeypatch, always_searching):
    """The Python search makes a few decisions a turn, so that tiny models reach the portfolio."""
    # Windows counts CPU time in steps of 16 ms.
    monkeypatch.setattr(participant, "time", SimpleNamespace(thread_time=time.perf_counter))
    monkeypatch.setattr(turns, "BRIEF_SECONDS", 1e-12)
    monkeypatch.setattr(turns, "_FIRST_STRIDE", 60)
    monkeypatch.setattr(portfolio_turns, "HEAD_START", 0)
    monkeypatch.setattr(turns.PythonSearch, "stride", 60)


@pytest.fixture
def join_in_this_process(monkeypatch):
    """As in a frozen application, which spares a test of translation the cost of a worker."""
    monkeypatch.setattr(planner, "can_start_children", lambda: False)


sat_in_this_process = join_in_this_process
