"""The one interface between the portfolio and a solver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, ClassVar

from cspfolio.adapters.parameters import Parameter
from cspfolio.adapters.setup_cost import SetUpCost
from cspfolio.solvers.search import Goal, Search

if TYPE_CHECKING:
    from cspfolio.network.network import Costs


class Form(StrEnum):
    """What an adapter's `start` is handed."""

    NETWORK = "network"
    FLAT = "flat"


@dataclass(frozen=True)
class Task:
    settings: Mapping[str, Any]
    """A value for every declared parameter."""
    seed: int = 0
    goal: Goal = Goal.ONE
    threads: int = 1
    costs: Costs | None = None
    """For Goal.BEST on a Network. A FlatModel holds its own."""

    @property
    def may_break_symmetry(self) -> bool:
        """Any seed but 0 asks for a solution of its own, which may differ by a renaming alone."""
        return self.goal is Goal.ONE and self.seed == 0


class Adapter(ABC):
    """Declares a solver and starts its runs. Heavy imports belong inside `start`."""

    name: ClassVar[str]
    summary: ClassVar[str]
    complete: ClassVar[bool]
    """Given time, it decides every network that it accepts, with its default parameters."""
    enumerates: ClassVar[bool] = False
    """It takes Goal.ALL and Goal.COUNT."""
    optimises: ClassVar[bool] = False
    """It takes Goal.BEST."""
    pauses: ClassVar[bool] = True
    """`advance` returns on time, and what is found does not depend on where the pauses fall."""
    form: ClassVar[Form] = Form.NETWORK
    accepts: ClassVar[str] = "any network"
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    version: ClassVar[int] = 1
    """Recorded with benchmark runs. Raise it when the solver's behaviour changes."""
    kernels: ClassVar[str | None] = None
    """The module of cspfolio.solvers that `start` imports, if it needs compiling."""
    _needs_a_worker: ClassVar[bool] = False
    """It never gets a brief try in the calling process."""
    _has_threads: ClassVar[bool] = False
    """It uses further cores by `Task.threads`, so it gets no copies."""
    _learns: ClassVar[bool] = False
    """Its searches for one solution or the best are Learners."""
    optional_package: ClassVar[str | None] = None
    """One that it needs and cspfolio does not, and whose module has the same name."""

    @property
    def setup_cost(self) -> SetUpCost:
        """The planner weighs it against the search so far. This default suits most solvers."""
        return SetUpCost(1e-6, 200) if self.form is Form.NETWORK else SetUpCost(1e-5, 600)

    def variant(self, settings: Mapping[str, Any]) -> Adapter:
        """The adapter that runs these settings: another, if they change what is declared above.

        It has the same name and parameters. Raises InputError if the settings do not go together.
        """
        return self

    def is_installed(self) -> bool:
        """A model plans without a solver that is not."""
        return self.optional_package is None or find_spec(self.optional_package) is not None

    def takes(self, goal: Goal) -> bool:
        return goal is Goal.ONE or (self.optimises if goal is Goal.BEST else self.enumerates)

    def _divides(self, settings: Mapping[str, Any], goal: Goal) -> bool:
        """Whether its search is Divisible."""
        return False

    @abstractmethod
    def start(self, network: Any, task: Task, /) -> Search:
        """Prepare a run on the declared form, or decline by raising Unsupported with a reason."""
