"""The adapter of `lns`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cspfolio.adapters.interface import Adapter, Form, Task
from cspfolio.solvers.search import Search

if TYPE_CHECKING:
    from cspfolio.flat.model import FlatModel


class LnsAdapter(Adapter):
    name = "lns"
    summary = "large neighbourhood search for a best solution, on the engine of lcg"
    complete = False
    optimises = True
    form = Form.FLAT
    accepts = "any model"
    kernels = "cspfolio.solvers.lcg.lns.search"
    version = 2

    def start(self, model: FlatModel, task: Task) -> Search:
        from cspfolio.solvers.lcg.lns.search import start_lns

        return start_lns(model, task.goal, task.seed)
