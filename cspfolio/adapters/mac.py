"""The adapter of `mac`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cspfolio.adapters.interface import Adapter, Task
from cspfolio.adapters.parameters import Choice
from cspfolio.solvers.backtracking import strategy
from cspfolio.solvers.search import Goal, Search

if TYPE_CHECKING:
    from cspfolio.network.network import Network

_DEFAULT = strategy.Strategy()


class MacAdapter(Adapter):
    name = "mac"
    summary = "backtracking that maintains arc consistency"
    complete = True
    enumerates = True
    optimises = True
    kernels = "cspfolio.solvers.backtracking.start"
    parameters = (
        Choice("var", _DEFAULT.var, strategy.VARIABLE_ORDERS, "variable ordering"),
        Choice("val", _DEFAULT.val, strategy.VALUE_ORDERS, "value ordering"),
        Choice(
            "singletons",
            _DEFAULT.singletons,
            strategy.SINGLETON_TREATMENTS,
            "treatment of variables with one value left",
        ),
        Choice("restarts", _DEFAULT.restarts, strategy.RESTART_POLICIES, "restart policy"),
        Choice(
            "last_conflict",
            _DEFAULT.last_conflict,
            strategy.SWITCHES,
            "retry the variable that last failed",
        ),
        Choice(
            "cliques",
            _DEFAULT.cliques,
            strategy.SWITCHES,
            "filter implied all-different constraints",
        ),
    )

    def _divides(self, settings: Mapping[str, Any], goal: Goal) -> bool:
        return goal is not Goal.BEST

    def start(self, network: Network, task: Task) -> Search:
        from cspfolio.network.symmetry import without_value_symmetry
        from cspfolio.solvers.backtracking.start import start_mac

        chosen = strategy.Strategy(**task.settings)
        if task.may_break_symmetry and chosen.is_tuned:
            network = without_value_symmetry(network)
        return start_mac(network, chosen, task.seed, task.goal, task.costs)
