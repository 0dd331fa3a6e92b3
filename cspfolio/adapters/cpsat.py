"""The adapter of `cpsat`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cspfolio.adapters.interface import Adapter, Form, Task
from cspfolio.adapters.parameters import Integer
from cspfolio.support.errors import Unsupported

if TYPE_CHECKING:
    from cspfolio.flat.model import FlatModel
    from cspfolio.solvers.search import Search


class CpSatAdapter(Adapter):
    name = "cpsat"
    summary = "CP-SAT of OR-Tools, which the extra `ortools` installs"
    complete = True
    optimises = True
    form = Form.FLAT
    accepts = "any model whose numbers CP-SAT can hold"
    parameters = (
        Integer(
            "workers", None, 1, 256, "CP-SAT's own workers; by default, one for each core given"
        ),
    )
    optional_package = "ortools"

    def start(self, model: FlatModel, task: Task) -> Search:
        if not self.is_installed():
            raise Unsupported("it needs OR-Tools: run pip install ortools")
        from cspfolio.solvers.cpsat.search import CpSat

        return CpSat(model, task.goal, task.seed, task.settings["workers"] or task.threads)
