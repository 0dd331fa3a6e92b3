"""The adapter of `lcg`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cspfolio.adapters.interface import Adapter, Form, Task
from cspfolio.adapters.parameters import Choice
from cspfolio.solvers.search import Goal, Search

if TYPE_CHECKING:
    from cspfolio.flat.model import FlatModel


class LcgAdapter(Adapter):
    name = "lcg"
    summary = "lazy clause generation: clause learning over integer bounds"
    complete = True
    enumerates = True
    optimises = True
    form = Form.FLAT
    accepts = "any model"
    kernels = "cspfolio.solvers.lcg.start"
    version = 2
    parameters = (
        Choice(
            "search",
            "alternate",
            ("alternate", "activity", "weight", "annotated"),
            "branch on the most active bound, on weight over domain size, as the model's "
            "annotations say, or in each way in turn",
        ),
        Choice(
            "direction",
            "both",
            ("both", "down", "up"),
            "optimise down from the best solution, up from the lower bound with cores, or both",
        ),
    )

    _learns = True

    def _divides(self, settings: Mapping[str, Any], goal: Goal) -> bool:
        return bool(settings["search"] != "annotated")

    def start(self, model: FlatModel, task: Task) -> Search:
        from cspfolio.solvers.lcg.start import start_lcg

        return start_lcg(model, task.goal, task.seed, **task.settings)
