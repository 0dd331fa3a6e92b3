"""A learned solver portfolio for finite-domain constraint satisfaction.

The public names are those in the `__all__` of this package, of `cspfolio.adapters` and of
`cspfolio.training`. Everything else is private. This package's `__all__` also has the names of
python-constraint, so that it can stand in for it. Each name is imported when it is first used.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from constraint import *  # noqa: F403

    from cspfolio._api import count as count
    from cspfolio._api import explain as explain
    from cspfolio._api import load as load
    from cspfolio._api import save as save
    from cspfolio._api import solutions as solutions
    from cspfolio._api import solve as solve
    from cspfolio.plugin.constraints.arguments import ValueOf as ValueOf
    from cspfolio.plugin.constraints.counting import BinPackingConstraint as BinPackingConstraint
    from cspfolio.plugin.constraints.counting import CountConstraint as CountConstraint
    from cspfolio.plugin.constraints.routing import CircuitConstraint as CircuitConstraint
    from cspfolio.plugin.constraints.routing import InverseConstraint as InverseConstraint
    from cspfolio.plugin.constraints.routing import RoutesConstraint as RoutesConstraint
    from cspfolio.plugin.constraints.scheduling import BoxesConstraint as BoxesConstraint
    from cspfolio.plugin.constraints.scheduling import CumulativeConstraint as CumulativeConstraint
    from cspfolio.plugin.constraints.scheduling import NoOverlapConstraint as NoOverlapConstraint
    from cspfolio.plugin.constraints.sequences import AutomatonConstraint as AutomatonConstraint
    from cspfolio.plugin.constraints.sequences import (
        LexicographicConstraint as LexicographicConstraint,
    )
    from cspfolio.plugin.constraints.sequences import RegexConstraint as RegexConstraint
    from cspfolio.plugin.constraints.sequences import TableConstraint as TableConstraint
    from cspfolio.plugin.problem import Problem as Problem
    from cspfolio.plugin.solver import PortfolioSolver as PortfolioSolver
    from cspfolio.portfolio.result import Result as Result
    from cspfolio.portfolio.result import Status as Status
    from cspfolio.portfolio.result import Undecided as Undecided
    from cspfolio.problem.instance import Instance as Instance
    from cspfolio.support.errors import InputError as InputError
    from cspfolio.support.errors import Unsupported as Unsupported

__version__ = "0.2.0"

_HOMES = {
    "_api": ("count", "explain", "load", "save", "solutions", "solve"),
    "plugin.constraints.arguments": ("ValueOf",),
    "plugin.constraints.counting": ("BinPackingConstraint", "CountConstraint"),
    "plugin.constraints.routing": ("CircuitConstraint", "InverseConstraint", "RoutesConstraint"),
    "plugin.constraints.scheduling": (
        "BoxesConstraint",
        "CumulativeConstraint",
        "NoOverlapConstraint",
    ),
    "plugin.constraints.sequences": (
        "AutomatonConstraint",
        "LexicographicConstraint",
        "RegexConstraint",
        "TableConstraint",
    ),
    "plugin.problem": ("Problem",),
    "plugin.solver": ("PortfolioSolver",),
    "portfolio.result": ("Result", "Status", "Undecided"),
    "support.errors": ("InputError", "Unsupported"),
    "problem.instance": ("Instance",),
}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        own = [name for names in _HOMES.values() for name in names]
        return sorted({*own, *_library_names()})
    home = next((f"cspfolio.{home}" for home, names in _HOMES.items() if name in names), None)
    if home is None and not _is_from_the_library(name):
        raise AttributeError(f"module 'cspfolio' has no attribute {name!r}")
    globals()[name] = getattr(import_module(home or "constraint"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), "__version__"]


def _is_from_the_library(name: str) -> bool:
    # `from cspfolio import training` asks here first, and should not load the library.
    if name.startswith("_") or not name.isidentifier() or find_spec(f"cspfolio.{name}"):
        return False
    return name in _library_names()


def _library_names() -> set[str]:
    """What `from constraint import *` binds, but for two modules that share a name with ours."""
    library = vars(import_module("constraint"))
    public = library.get("__all__") or (name for name in library if not name.startswith("_"))
    return {*public, "getArcs", "doArc8"} - {"problem", "solvers"}
