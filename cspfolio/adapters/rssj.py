"""The adapter of `rssj`, and one for each other way to solve and join its parts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cspfolio.adapters.interface import Adapter, Form, Task
from cspfolio.adapters.parameters import Choice, Integer, Real
from cspfolio.adapters.tabu import TENURE
from cspfolio.solvers.backtracking.strategy import VARIABLE_ORDERS
from cspfolio.support.errors import InputError

if TYPE_CHECKING:
    from cspfolio.solvers.decomposition.rssj.orders import Splits
    from cspfolio.solvers.search import Search


class RssjAdapter(Adapter):
    name = "rssj"
    summary = "recursive split, solve and join: backtracking on parts, local search between them"
    complete = False
    accepts = "networks with a binary form"
    kernels = "cspfolio.solvers.decomposition.rssj.by_tabu"
    version = 2
    parameters = (
        Real("alpha", None, 0, 1, "share of the variables that a split sets aside"),
        Integer("k", None, 0, 100, "number of splits"),
        Choice("var", "wdeg", VARIABLE_ORDERS, "variable ordering within a part"),
        TENURE,
        Choice(
            "parts",
            "auto",
            ("auto", "mac", "lcg"),
            "solver of the parts; lcg takes any problem, and auto is mac unless jump joins",
        ),
        Choice(
            "join",
            "auto",
            ("auto", "tabu", "ulsa", "jump", "complete"),
            "solver of the joins; auto is tabu after mac, and jump after lcg",
        ),
        Choice(
            "order",
            "degree",
            ("degree", "tightness", "conflicts"),
            "set aside the lowest degrees; or those weighted by tightness or by conflicts, "
            "and solve the core first",
        ),
    )

    def variant(self, settings: Mapping[str, Any]) -> Adapter:
        parts, join = settings["parts"], settings["join"]
        for (its_parts, its_join), variant in VARIANTS.items():
            if parts in ("auto", its_parts) and join in ("auto", its_join):
                if settings["order"] == "tightness" and variant.form is Form.FLAT:
                    raise InputError("rssj: order=tightness needs parts=mac; try order=conflicts")
                return variant
        joins = ", ".join(its_join for its_parts, its_join in VARIANTS if its_parts == parts)
        raise InputError(f"rssj: with parts={parts}, join must be one of {joins}, not {join!r}")

    def start(self, network: Any, task: Task, /) -> Search:
        from cspfolio.solvers.decomposition.rssj.by_tabu import start

        var, tenure = task.settings["var"], task.settings["tenure"]
        return start(network, _splits(task), task.seed, var, tenure)


class _ByUlsa(RssjAdapter):
    kernels = "cspfolio.solvers.decomposition.rssj.by_ulsa"

    def start(self, network: Any, task: Task, /) -> Search:
        from cspfolio.solvers.decomposition.rssj.by_ulsa import start

        return start(network, _splits(task), task.seed, task.settings["var"])


class _ByMac(RssjAdapter):
    complete = True
    kernels = "cspfolio.solvers.decomposition.rssj.by_mac"

    def start(self, network: Any, task: Task, /) -> Search:
        from cspfolio.solvers.decomposition.rssj.by_mac import start

        return start(network, _splits(task), task.settings["var"])


class _ByJump(RssjAdapter):
    form = Form.FLAT
    accepts = "any problem"
    kernels = "cspfolio.solvers.decomposition.rssj.by_jump"

    def start(self, model: Any, task: Task, /) -> Search:
        from cspfolio.solvers.decomposition.rssj.by_jump import start

        return start(model, _splits(task), task.seed)


class _ByLcg(RssjAdapter):
    complete = True
    form = Form.FLAT
    accepts = "any problem"
    kernels = "cspfolio.solvers.decomposition.rssj.by_lcg"

    def start(self, model: Any, task: Task, /) -> Search:
        from cspfolio.solvers.decomposition.rssj.by_lcg import start

        return start(model, _splits(task), task.seed)


VARIANTS: dict[tuple[str, str], Adapter] = {
    ("mac", "tabu"): RssjAdapter(),
    ("mac", "ulsa"): _ByUlsa(),
    ("mac", "complete"): _ByMac(),
    ("lcg", "jump"): _ByJump(),
    ("lcg", "complete"): _ByLcg(),
}
"""By `parts` and `join`. `auto` takes the first that fits. The two halves read one form."""


def _splits(task: Task) -> Splits:
    import numpy as np

    from cspfolio.solvers.decomposition.rssj.orders import Splits

    order, alpha, k = (task.settings[key] for key in ("order", "alpha", "k"))
    return Splits(order, alpha, k, np.random.default_rng(task.seed % 2**64))
