"""Whole runs on workers that lag, die and join at random, against enumeration."""

import random
import time
from collections import Counter, deque
from contextlib import suppress
from io import BytesIO
from itertools import count

import numpy as np
import pytest
from support.flat_models import model_count
from support.oracle import instance_solutions
from support.plans import without_brief_tries
from support.xcsp import parsed, xcsp3

import cspfolio
from cspfolio.adapters import Goal
from cspfolio.portfolio import record
from cspfolio.portfolio.forms import Forms
from cspfolio.solvers.lcg import exchange, search, styles
from cspfolio.support.channel import ChildEnded
from cspfolio.training import generators
from cspfolio.workers import runner
from cspfolio.workers.cluster import members
from cspfolio.workers.host import Host
from cspfolio.workers.messages import WIRE, Job, Report, State

SEEDS = range(model_count(6))
WORKERS = 1, 2, 5, 16


def carried(message):
    WIRE.send(stream := BytesIO(), message)
    stream.seek(0)
    return WIRE.receive(stream)


class Process:
    """A real host, whose messages take a while in both directions."""

    def __init__(self, cluster, number):
        self._cluster, self._number = cluster, number
        self._notices, self._reports, self._is_dead = deque(), deque(), False
        self._host = Host(time.perf_counter, lambda report: self._reports.append(carried(report)))

    def send(self, notice):
        self._notices.append(carried(notice))

    def receive(self):
        cluster, rng = self._cluster, self._cluster.rng
        if self._is_dead:
            raise ChildEnded("was lost with the Dask worker")
        cluster.arrival.set()
        while self._notices and rng.random() < 0.7:
            self._host.receive(self._notices.popleft())
        if not self._host.is_idle:
            self._host.step()
        if not self._reports or rng.random() < 0.4:
            return None
        report = self._reports.popleft()
        cluster.events.update(cuts=len(report.given), lessons=report.lesson is not None)
        if report.searched and cluster.deaths_left and rng.random() < cluster.risk:
            self._is_dead, cluster.deaths_left = True, cluster.deaths_left - 1
            cluster.events["deaths"] += 1
        return report

    def close(self):
        self._host.close()
        self._cluster.members.remove(self._number)


@pytest.fixture
def cluster(monkeypatch):
    class Cluster:
        """A worker that dies is replaced by one with a new number."""

        rng, events, risk, deaths_left = random.Random(0), Counter(), 0.1, 8

        def __init__(self, _, most, arrival):
            self.arrival, self.members, self._most, self._numbers = arrival, [], most, count()

        def numbers(self):
            self.members += [next(self._numbers) for _ in range(self._most - len(self.members))]
            return list(self.members)

        awaited_numbers = numbers
        update = close = lambda _: None

        def start(self, number):
            return Process(self, number)

    monkeypatch.setattr(members, "Cluster", Cluster)
    monkeypatch.setattr(members, "check_cluster", lambda _: None)
    monkeypatch.setattr(runner, "_MOST_STEPS", 3)
    monkeypatch.setattr(search, "_WORK_A_STEP", 100)
    monkeypatch.setattr(styles, "_FIRST_TURN", 2000)
    monkeypatch.setattr(exchange, "_WORK_BETWEEN_LESSONS", 1)
    monkeypatch.setattr(cspfolio.portfolio.fixed_plans, "BRIEF_NAMED_SECONDS", 0.002)
    without_brief_tries(monkeypatch)
    return Cluster


def on(workers):
    return {"workers": workers, "scheduler": "simulated", "time_limit": 120}


def drawn(seed, optimises=False):
    """Seven variables, often in several components."""
    rng, constraints = random.Random(seed), []
    for _ in range(rng.randint(3, 8)):
        x, y, z = (f"x[{i}]" for i in rng.sample(rng.choice([range(7), range(3), range(3, 7)]), 3))
        constraints += rng.sample(
            [
                f"<allDifferent>{x} {y} {z}</allDifferent>",
                f"<intension>ne(dist({x},{y}),{rng.randrange(3)})</intension>",
                f"<intension>or(lt({x},{y}),eq({z},{rng.randrange(4)}))</intension>",
                f"<intension>eq(mod(add({x},mul({y},{z})),3),1)</intension>",
                f"<sum><list>{x} {y} {z}</list><condition>(le,6)</condition></sum>",
            ],
            1,
        )
    weights = " ".join(str(rng.randint(-9, 9) or 1) for _ in range(7))
    cost = f'<minimize type="sum"><list>x[]</list><coeffs>{weights}</coeffs></minimize>'
    text = xcsp3("".join(constraints), '<array id="x" size="[7]">0..3</array>')
    if optimises:
        text = text.replace("</instance>", f"<objectives>{cost}</objectives></instance>")
    instance = parsed(text.replace('"CSP"', '"COP"') if optimises else text)
    instance.counts_unused = True
    return instance


@pytest.mark.parametrize("solver", ["auto", "mac", "lcg"])
def test_counts_and_listings_equal_enumeration(cluster, solver):
    for seed in SEEDS:
        instance, options = drawn(seed), on(WORKERS[seed % 4])
        expected = sorted(map(tuple, instance_solutions(instance)))
        listed = cspfolio.solutions(instance, solver=solver, **options)
        assert sorted(tuple(each.values()) for each in listed) == expected, seed
        assert cspfolio.count(instance, solver, **options) == len(expected), seed
    assert min(cluster.events["cuts"], cluster.events["deaths"]) > 5


@pytest.mark.parametrize("solver", ["auto", "mac", "lcg"])
def test_only_what_has_no_solution_is_refuted(cluster, solver):
    for seed in SEEDS:
        instance = generators.colouring(24, 88 + seed % 10, 4, seed=seed)
        expected = cspfolio.solve(instance, "fc", workers=1).status
        assert cspfolio.solve(instance, solver, **on(WORKERS[seed % 4])).status == expected, seed


@pytest.mark.parametrize("solver", ["auto", "lcg"])
def test_no_optimum_differs(cluster, solver):
    for seed in SEEDS:
        instance = drawn(seed, optimises=True)
        costs = map(instance.objective.cost, instance_solutions(instance))
        least = min(costs, default=None)
        result = cspfolio.solve(instance, solver, **on(WORKERS[seed % 4]))
        assert result.status == ("UNSAT" if least is None else "OPTIMUM"), seed
        assert result.objective == least, seed


@pytest.mark.parametrize("solver", ["sat", "fc"])
def test_a_listing_that_cannot_be_divided_ends_with_its_worker(cluster, solver):
    cluster.risk, cluster.deaths_left, listed = 0, 1, []
    listing = cspfolio.solutions(drawn(1), solver=solver, **on(2))
    with suppress(cspfolio.Undecided):
        for solution in listing:
            listed.append(tuple(solution.values()))
            cluster.risk = 1
    assert len(set(listed)) == len(listed) > 0
    assert cluster.events["deaths"] == 1


def test_a_solution_that_awaits_its_check_outlives_its_search(monkeypatch):
    """The cube that it came from is not searched again, so the proof rests on it."""
    monkeypatch.setattr(record, "_PAUSE_PER_CHECK", 1e9)
    instance, job = drawn(0, optimises=True), Job("lcg", goal=Goal.BEST, divides=True)
    rows = sorted(instance_solutions(instance), key=instance.objective.cost)
    kept = record.Record(Forms(instance, optimise=True), lambda _: True)
    for report in (
        Report(job, State.RUNNING, searched=1, solutions=np.array(rows[-1:])),
        Report(job, State.WAITING, searched=2, solutions=np.array(rows[:1])),
        Report(job, State.SETTING_UP),
        Report(job, State.EXHAUSTED, searched=1, solutions=np.array(rows[-2:-1])),
    ):
        kept.note(report)
        kept.improve(report)
    assert kept.bound == kept.cost == instance.objective.cost(rows[0])
