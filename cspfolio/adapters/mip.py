"""The adapter of `mip`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cspfolio.adapters.interface import Adapter, Form, Task
from cspfolio.adapters.setup_cost import SetUpCost
from cspfolio.solvers.search import Search

if TYPE_CHECKING:
    from cspfolio.flat.model import FlatModel


class MipAdapter(Adapter):
    name = "mip"
    summary = "branch and cut with clause learning, over a linear relaxation that HiGHS solves"
    complete = True
    optimises = True
    form = Form.FLAT
    setup_cost = SetUpCost(2e-5, 1000, fixed_seconds=0.05)
    accepts = "any model whose cost fits a float"
    kernels = "cspfolio.solvers.mip.search"
    version = 3
    # OR-Tools, which the caller may have loaded, has another HiGHS under the same name.
    _needs_a_worker = True

    def start(self, model: FlatModel, task: Task) -> Search:
        from cspfolio.solvers.mip.search import Mip

        return Mip(model, task.goal, task.seed)
