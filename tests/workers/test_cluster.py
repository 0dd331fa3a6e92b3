"""A real Dask scheduler and its workers, on loopback."""

import signal
import socket
import subprocess
import sys
from contextlib import closing
from itertools import combinations

import psutil
import pytest
from support.plans import without_brief_tries
from support.processes import (
    CSPFOLIO,
    EXAMPLES,
    needs_posix,
    wait_for,
    write_endless,
)

import cspfolio
from benchmarks.cluster import loopback_cluster
from cspfolio.cli.main import run
from cspfolio.portfolio.forms import Forms
from cspfolio.support.deadline import deadline_after, until
from cspfolio.support.errors import InputError, OutOfTime, Unsupported
from cspfolio.workers.messages import Job, Load, State, Turn
from cspfolio.workers.pool import Pool
from cspfolio.workers.samples import ring

pytest.importorskip("distributed")

EASY = EXAMPLES / "queens.xml"


class Cluster:
    def __init__(self, loopback):
        self.loopback, self.address, self.workers = loopback, loopback.address, []

    def resize(self, size):
        for worker in self.workers[size:]:
            self.kill(worker)
        self.workers += self.loopback.add_workers(size - len(self.workers))

    def kill(self, worker):
        worker.kill()
        self.workers.remove(worker)
        wait_for(lambda: len(self.loopback.client.nthreads()) == len(self.workers))

    def searches(self):
        return [child for each in self.workers for child in psutil.Process(each.pid).children()]

    def pool(self, load=None, most=None):
        return closing(Pool(lambda job: load or Load(ring()), self.address, most))


@pytest.fixture(scope="module")
def running():
    with loopback_cluster() as loopback:
        yield Cluster(loopback)


@pytest.fixture
def cluster(running):
    """It has two Dask workers of one thread, on which no test may leave a process."""
    running.resize(2)
    yield running
    wait_for(lambda: not running.searches())


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    return write_endless(tmp_path_factory.mktemp("endless"))


def report_where(pool, condition):
    with until(deadline_after(200)):
        while (report := pool.poll()) is None or not condition(report):
            pass
    return report


def kill_mid_search(cluster, monkeypatch, is_under_way, joins=False):
    """Kill a Dask worker once both have sent such a report. Returns the turns that are given."""
    poll, give, under_way, turns = Pool.poll, Pool.give, set(), []

    def polling(pool):
        report = poll(pool)
        if report and report.job.worker >= 0 and len(under_way) < 2 and is_under_way(report):
            under_way.add(report.job.worker)
            if len(under_way) == 2:
                cluster.kill(cluster.workers[0])
                if joins:
                    cluster.resize(2)
                    wait_for(lambda: 2 in pool.members())
        return report

    monkeypatch.setattr(Pool, "poll", polling)
    monkeypatch.setattr(Pool, "give", lambda pool, turn: turns.append(turn) or give(pool, turn))
    without_brief_tries(monkeypatch)
    return turns


def instance(folder, kind, size, top, constraints, objective=""):
    (path := folder / "instance.xml").write_text(
        f"""<instance format="XCSP3" type="{kind}">
        <variables><array id="x" size="[{size}]">0..{top}</array></variables>
        <constraints>{constraints}</constraints>{objective}</instance>"""
    )
    return path


def test_a_count_is_right_though_one_dask_worker_dies_and_one_joins(cluster, monkeypatch, tmp_path):
    lines = (" ".join(f"add(x[{i}],{slope * i})" for i in range(13)) for slope in (-1, 0, 1))
    constraints = "".join(f"<allDifferent>{line}</allDifferent>" for line in lines)
    queens = instance(tmp_path, "CSP", 13, 12, constraints)
    turns = kill_mid_search(cluster, monkeypatch, lambda r: r.found and r.rest, joins=True)
    assert cspfolio.count(queens, time_limit=300, scheduler=cluster.address) == 73712
    assert {turn.job.worker for turn in turns} == {0, 1, 2}


def test_an_optimum_is_right_though_a_dask_worker_dies(cluster, monkeypatch, tmp_path):
    gaps = " ".join(f"sub(x[{j}],x[{i}])" for i, j in combinations(range(9), 2))
    rising = "<ordered><list>x[]</list><operator>lt</operator></ordered>"
    constraints = f"{rising}<allDifferent>{gaps}</allDifferent>"
    shortest = "<objectives><minimize>x[8]</minimize></objectives>"
    ruler = instance(
        tmp_path, "COP", 9, 60, f"{constraints}<intension>eq(x[0],0)</intension>", shortest
    )
    kill_mid_search(cluster, monkeypatch, lambda report: report.state is State.RUNNING)
    result = cspfolio.solve(ruler, time_limit=300, scheduler=cluster.address)
    assert (result.status, result.objective) == (cspfolio.Status.OPTIMUM, 44)
    assert "was lost with the Dask worker" in result.failures[0]


def test_each_thread_is_a_worker_and_a_dask_worker_may_join(cluster):
    network = ring()
    # Large enough to be sent in pieces, and to be mapped.
    padded = network._replace(stated_scopes=network.sizes[:1].repeat(1 << 21).reshape(2, -1) * 0)
    with cluster.pool(Load(padded)) as pool, cluster.pool(most=3) as capped:
        assert pool.members() == capped.members() == [0, 1]
        cluster.workers += cluster.loopback.add_workers(1, threads=2)
        wait_for(lambda: pool.members() == [0, 1, 2, 3] and capped.members() == [0, 1, 2])
        for number in 2, 3:
            pool.give(Turn(job := Job("mac", number), 60))
            report = report_where(pool, lambda report: report.state.is_final)
            assert (report.job, report.state) == (job, State.SOLVED)
        assert len(psutil.Process(cluster.workers[-1].pid).children()) == 2


def test_a_crashed_process_is_replaced_and_a_lost_dask_worker_is_not(cluster, endless):
    with cluster.pool(Load(Forms(cspfolio.load(endless)).network())) as pool:

        def start(number):
            pool.give(Turn(Job("mac", number), 0.1))
            report_where(pool, lambda report: report.ends_turn)
            (search,) = cluster.searches()
            return search

        start(0).kill()
        last = report_where(pool, lambda report: report.is_last_of_worker)
        assert (last.job.worker, last.state) == (0, State.FAILED)
        assert "was killed" in last.detail or sys.platform == "win32"
        assert pool.members() == [1, 2]

        host = start(2).ppid()
        cluster.kill(next(worker for worker in cluster.workers if worker.pid == host))
        assert pool.members() == [1, 2]
        last = report_where(pool, lambda report: report.is_last_of_worker)
        assert (last.job.worker, last.state) == (2, State.FAILED)
        assert last.detail.startswith("was lost with the Dask worker tcp://127.0.0.1:")
        assert pool.members() == [1]

        pool.give(Turn(Job("sat", 2), 0.1))
        assert report_where(pool, lambda report: report.job.spec == "sat").is_last_of_worker


@needs_posix
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_a_client_that_is_stopped_leaves_nothing_running(cluster, endless, ending):
    command = [*CSPFOLIO, "solve", endless, "--scheduler", cluster.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as client:
        try:
            wait_for(lambda: any(each.cpu_times().user > 0.6 for each in cluster.searches()))
            client.send_signal(getattr(signal, ending))
            assert b"Traceback" not in client.communicate(timeout=60)[1]
        finally:
            client.kill()


def test_the_deadline_leaves_nothing_running(cluster, endless):
    result = cspfolio.solve(endless, time_limit=2, scheduler=cluster.address)
    assert (result.status, result.failures) == (cspfolio.Status.UNKNOWN, [])


def test_a_dropped_generator_leaves_nothing_running(cluster):
    problem = cspfolio.Problem()
    problem.addVariables(range(12), range(12))
    problem.addConstraint(lambda x, y: x != y, (0, 1))
    listing = cspfolio.solutions(problem, solver="sat", scheduler=cluster.address)
    assert len(next(listing)) == 12
    assert cluster.searches()
    del listing


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            "__version__ = '0.0.1'",
            "has cspfolio 0.0.1, but this program has",
        ),
        ("raise ModuleNotFoundError('not here')", "cannot import cspfolio (not here)"),
    ],
    ids=["another version", "none"],
)
def test_a_dask_worker_needs_the_same_cspfolio(cluster, tmp_path, capsys, source, message):
    (tmp_path / "cspfolio.py").write_text(source)
    with cluster.pool() as pool:
        assert pool.members() == [0, 1]
        cluster.workers += cluster.loopback.add_workers(1, folder=tmp_path)
        wait_for(lambda: pool.members() == [0, 1] and message in capsys.readouterr().err)
    command = [*CSPFOLIO, "solve", EASY, "--scheduler", cluster.address]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_a_cluster_without_workers_is_awaited_until_its_scheduler_is_lost(capsys):
    with loopback_cluster() as empty, closing(Pool(None, empty.address)) as pool:
        pool.start_early(1)
        for _ in range(2):
            with pytest.raises(OutOfTime), until(deadline_after(0.1)):
                pool.members()
        assert capsys.readouterr().err.count("waiting for a worker") == 1
        empty.client.close()
        empty.scheduler.kill()
        with pytest.raises(Unsupported, match="is lost"), until(deadline_after(60)):
            pool.members()


@pytest.mark.parametrize("listens", [False, True], ids=["closed", "silent"])
def test_a_wrong_address_is_an_error_even_on_an_easy_instance(listens, capsys):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert run(["count", str(EASY), "--scheduler", address]) == 2
    assert f"{address}: cannot reach a Dask scheduler" in capsys.readouterr().err


@pytest.mark.parametrize("address", ["", 8786, "nonsense://127.0.0.1"])
def test_what_is_no_address_is_an_error(address):
    problem = cspfolio.Problem()
    problem.addVariable("x", [1])
    with pytest.raises(InputError, match="scheduler"):
        cspfolio.solve(problem, scheduler=address)


def test_a_cluster_needs_distributed(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"):
        cspfolio.solve(EASY, scheduler="nonsense://127.0.0.1")
