"""A Problem keeps its translation between calls, and never gives a stale answer."""

import copy
import dataclasses
import enum
import functools
import random
import sys
import time
from collections import Counter
from fractions import Fraction
from types import ModuleType

import numpy as np
import pytest

from cspfolio import Problem
from cspfolio.plugin.asking import surveying
from cspfolio.plugin.asking.fingerprinting import fingerprint_of
from cspfolio.plugin.asking.session import Session


def test_a_translation_is_kept_until_something_changes(impatient, monkeypatch):
    class Limits:
        most = 30

    problem, made, translating = Problem(), [], Session.__init__
    monkeypatch.setattr(Session, "__init__", lambda *given: made.append(translating(*given)))
    problem.addVariables(range(9), range(9))
    problem.addConstraint(lambda *v: sum(v) == Limits.most and v[0] < v[1])
    for value in range(6):
        assert problem.getSolution(assume={0: value})[0] == value
    # The first call's translation has its assumption built in.
    assert len(made) == 2
    Limits.most = 31
    assert sum(problem.getSolution(assume={0: 1}).values()) == 31
    assert copy.deepcopy(problem).getSolution()


def readers_of(settings, path):
    def limit_in(module):
        return module.LIMIT

    def by_import(x):
        import limits_of_a_test as imported

        return x <= imported.LIMIT

    dispatched = functools.singledispatch(lambda _: settings.LIMIT)
    load, name = np.loadtxt, "LIMIT"
    shadowing = {"__name__": "calendar", "settings": settings}
    return [
        lambda x: x <= limit_in(settings),
        lambda x, held=(settings,): x <= held[0].LIMIT,
        lambda x: x <= getattr(settings, name),
        lambda x: x <= dispatched(0),
        lambda x: x <= np.loadtxt(str(path)),
        lambda x, file=str(path): x <= load(file),
        lambda x: x <= int(path.read_text()),
        eval("lambda x: x <= settings.LIMIT", shadowing),
        by_import,
    ]


@pytest.mark.parametrize("number", range(9))
def test_no_way_of_reading_data_gives_a_stale_answer(impatient, monkeypatch, tmp_path, number):
    monkeypatch.setattr(surveying, "_LISTING_WORK", 0)
    settings, problem = ModuleType("limits_of_a_test"), Problem()
    monkeypatch.setitem(sys.modules, settings.__name__, settings)
    problem.addVariables("xy", range(5))
    problem.addConstraint(readers_of(settings, tmp_path / "limit")[number], "x")
    for settings.LIMIT in 3, 1, 4:
        (tmp_path / "limit").write_text(str(settings.LIMIT))
        assert problem.getPossibleValues()["x"] == list(range(settings.LIMIT + 1))


def test_usual_data_has_a_fingerprint():
    pandas = pytest.importorskip("pandas")
    settings, series = ModuleType("settings"), pandas.Series([1, 2], index=["a", "b"])
    settings.random, settings.costs = random, np.arange(4)
    job = dataclasses.make_dataclass("Job", ["hours"], namespace={"__module__": __name__})(3)

    def function(x):
        x += job.hours
        return np.abs(settings.costs[x] - series["a"]) + Counter("ab")["a"] < Fraction(7, 2)

    before = fingerprint_of(function)
    assert before is not None
    assert fingerprint_of(function) == before
    settings.costs[2] = 9
    assert fingerprint_of(function) not in (None, before)
    assert fingerprint_of(lambda: time.time()) is None
    assert fingerprint_of(lambda: random.random()) is None


@pytest.mark.parametrize("base", ["Counter", "Enum", "DataFrame", "Series", "type"])
def test_an_attribute_that_a_pickle_would_leave_out_is_seen(base):
    pandas = pytest.importorskip("pandas")
    holder = {
        "Counter": lambda: type("Limits", (Counter,), {})(),
        "Enum": lambda: enum.Enum("Limits", "LOW", module=__name__).LOW,
        "DataFrame": pandas.DataFrame,
        "Series": pandas.Series,
        "type": lambda: type("Meta", (type,), {})("Limits", (), {}),
    }[base]()

    def function(x):
        return x <= holder.most

    prints = []
    for most in 1, 2:
        (type(holder) if base == "type" else holder).most = most
        prints.append(fingerprint_of(function))
    assert prints[0] is None or prints[0] != prints[1]


def test_a_removed_function_is_not_called_for_an_equal_one(impatient):
    def within(limits):
        return lambda x, y: x + y <= limits["most"]

    problem, old = Problem(), {"most": 3}
    problem.addVariables("xy", range(5))
    problem.addConstraint(within(old), "xy", name="sum")
    problem.getSolution()
    problem.removeConstraint("sum")
    problem.addConstraint(within(dict(old)), "xy", name="sum")
    old["most"] = 9
    assert sum(problem.getSolution(hint={"x": 4, "y": 4}).values()) <= 3
