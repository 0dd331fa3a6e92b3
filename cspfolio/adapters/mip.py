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
    summary = "integer programming with HiGHS, whose bounds are rechecked in exact arithmetic"
    complete = True
    optimises = True
    form = Form.FLAT
    setup_cost = SetUpCost(2e-5, 1000, 2e-7, 60, fixed_seconds=0.15)
    accepts = "mostly linear problems"

    def start(self, model: FlatModel, task: Task) -> Search:
        from cspfolio.solvers.mip.search import Mip

        return Mip(model, task.goal, task.seed)
