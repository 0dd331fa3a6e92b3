"""DFS-tree based heuristic search."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cspfolio.adapters.fc import VARIABLE_ORDER
from cspfolio.adapters.interface import Adapter, Task
from cspfolio.adapters.parameters import Flag, Integer
from cspfolio.solvers.search import Search

if TYPE_CHECKING:
    from cspfolio.network.network import Network


class DthAdapter(Adapter):
    name = "dth"
    summary = "agents on a DFS tree of parts, jumping on each other's nogoods"
    complete = False
    accepts = "networks with a binary form"
    parameters = (
        Integer("parts", 5, 1, 256, "how many parts the network is cut into, an agent each"),
        Flag("complete", False, "jump only as far as can lose no solution"),
        VARIABLE_ORDER,
    )
    kernels = "cspfolio.solvers.decomposition.dth"
    _has_threads = True

    def start(self, network: Network, task: Task) -> Search:
        from cspfolio.network.binary_form import binary_form
        from cspfolio.solvers.decomposition.dth import Dth
        from cspfolio.solvers.decomposition.dth_tree import dfs_tree
        from cspfolio.solvers.decomposition.partitioning import partition

        binary, settings = binary_form(network), task.settings
        tree = dfs_tree(binary, partition(binary, settings["parts"], task.seed))
        return Dth(binary, tree, settings["complete"], settings["var"] == "dom", task.threads)
