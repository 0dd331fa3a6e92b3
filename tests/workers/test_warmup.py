import pytest
from support.networks import KINDS, random_binary, random_network

from cspfolio.adapters import Goal, Task
from cspfolio.adapters.registry import parse_spec
from cspfolio.solvers.runtime import cache, jit
from cspfolio.workers import samples, warmup


@pytest.fixture
def marks(monkeypatch):
    """As if nothing were compiled, though the kernels still come from the cache."""
    marked = set()
    monkeypatch.setattr(cache, "is_compiled", lambda *mark: mark in marked)
    monkeypatch.setattr(cache, "mark_compiled", lambda *mark: marked.add(mark))
    return marked


@pytest.fixture
def called(monkeypatch):
    kernels, code = set(), jit.Jitted.code

    def noting(self, layouts):
        kernels.add((self.function, layouts))
        return code(self, layouts)

    monkeypatch.setattr(jit.Jitted, "code", noting)
    return kernels


NETWORKS = [
    random_binary(0, 12),
    samples.ring(40),
    random_binary(1, 70, density=0.05),
    *(random_network(seed, (kind,)) for kind in KINDS for seed in range(3)),
]


@pytest.mark.parametrize("spec", ["mac", "mac:restarts=luby", "ulsa", "rssj"])
def test_after_warming_up_for_a_network_its_run_needs_no_other_kernel(spec, marks, called):
    adapter, task = parse_spec(spec).adapter, Task(parse_spec(spec).settings)
    for network in NETWORKS:
        marks.clear()
        called.clear()
        assert warmup.is_cold(adapter) and warmup.needs_compiling(adapter, network, task)
        warmup.warm_up(adapter, network, task)
        assert not warmup.needs_compiling(adapter, network, task)
        compiled = set(called)
        adapter.start(network, task).advance(1000)
        assert called == compiled


def test_a_small_binary_network_needs_no_general_engine(marks, called):
    mac = parse_spec("mac")
    warmup.warm_up(mac.adapter, NETWORKS[0], Task(mac.settings))
    assert {function.__module__.rpartition(".")[2] for function, _ in called} == {
        "dense",
        "components",
    }
    assert warmup.needs_compiling(mac.adapter)


def test_warming_up_to_optimise_reaches_the_probes(marks, called):
    mac, (network, costs) = parse_spec("mac"), samples.network_with_costs()
    warmup.warm_up(mac.adapter, network, Task(mac.settings, goal=Goal.BEST, costs=costs))
    assert {"_assign_all", "_grow", "undo_to"} <= {function.__name__ for function, _ in called}
