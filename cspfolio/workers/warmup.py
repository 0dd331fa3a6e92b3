"""Compile the kernels that a run needs, by running its solver on tiny samples.

The cache has a mark for each sample that a solver has run on. Given a form and a task, these
functions consider only the samples like them, and otherwise all.
"""

from collections.abc import Callable
from contextlib import closing, suppress
from importlib import import_module

from cspfolio.adapters import Adapter, Goal, Task
from cspfolio.adapters.interface import Form
from cspfolio.adapters.registry import Spec
from cspfolio.flat.model import FlatModel
from cspfolio.network.network import Network, count_of, is_binary
from cspfolio.solvers.runtime import cache, progress
from cspfolio.support.errors import Unsupported
from cspfolio.workers import samples

_COST = "cost"
_SLICES, _STEPS = 20, 100


def needs_compiling(
    adapter: Adapter, form: Network | FlatModel | None = None, task: Task | None = None
) -> bool:
    return bool(_missing_samples(adapter, form, task))


def is_cold(adapter: Adapter) -> bool:
    """Whether the solver has kernels and none is compiled, so that any run of it must wait."""
    return adapter.kernels is not None and not any(
        cache.is_compiled(adapter.kernels, sample) for sample in (*samples.NETWORKS, _COST)
    )


def warm_up(
    adapter: Adapter,
    form: Network | FlatModel | None = None,
    task: Task | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> None:
    """After this, the run compiles nothing. `on_progress` gets the share done, from 0 to 1."""
    if adapter.kernels is None:
        return
    with progress.reported(adapter.kernels, on_progress):
        for sample in _missing_samples(adapter, form, task):
            with suppress(Unsupported):
                _run_on(adapter, sample)
            cache.mark_compiled(adapter.kernels, sample)
    # Imports are no part of a solver's own time.
    import_module(adapter.kernels)
    import_module("cspfolio.solvers.runtime.loader")


def _run_on(adapter: Adapter, sample: str) -> None:
    goal, costs = Goal.BEST if sample == _COST else Goal.ONE, None
    form: Network | FlatModel
    if adapter.form is Form.FLAT:
        form = samples.flat_model(with_cost=goal is Goal.BEST)
    elif goal is Goal.BEST:
        form, costs = samples.network_with_costs()
    else:
        form = samples.NETWORKS[sample]()
    # With the seed 0, breaking a symmetry would turn the large sample into a small one.
    task = Task(Spec(adapter.name, {}).settings, seed=1, goal=goal, costs=costs)
    with closing(adapter.start(form, task)) as search:
        for _ in range(_SLICES):
            result = search.advance(_STEPS)
            is_solved = goal is Goal.ONE and result.solutions is not None
            if is_solved or result.exhausted or result.gave_up:
                break


def _missing_samples(
    adapter: Adapter, form: Network | FlatModel | None, task: Task | None
) -> list[str]:
    if adapter.kernels is None:
        return []
    network = form if isinstance(form, Network) else None
    if adapter.name == "mac":
        needed = _mac_samples(network, task)
    elif adapter.name == "ulsa":
        needed = _ulsa_samples(network)
    else:
        needed = ["small"]
    if adapter.optimises and (task is None or task.goal is Goal.BEST):
        needed.append(_COST)
    return [sample for sample in needed if not cache.is_compiled(adapter.kernels, sample)]


def _mac_samples(network: Network | None, task: Task | None) -> list[str]:
    if network is None or task is None:
        return list(samples.NETWORKS)
    from cspfolio.solvers.backtracking import dense
    from cspfolio.solvers.backtracking.strategy import Strategy

    if task.goal is not Goal.BEST and dense.suits(network, Strategy(**task.settings)):
        return ["small"]
    needed = [kind for kind in samples.WIDE_KINDS if count_of(getattr(network, kind))]
    needed += ["all_different"] * bool(count_of(network.cliques))
    may_become_small = task.may_break_symmetry and len(network.sizes) <= dense.LANES
    needed += ["small"] * (may_become_small and is_binary(network))
    return ["large", *needed]


def _ulsa_samples(network: Network | None) -> list[str]:
    from cspfolio.solvers.local.ulsa_dense import fits_dense

    if network is None or not is_binary(network):
        return ["small", "large"]
    return ["small" if fits_dense(network) else "large"]
