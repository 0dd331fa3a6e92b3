"""What the scheduler and a worker say to each other."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, TypeAlias, get_args

from cspfolio.adapters import Form, Goal
from cspfolio.adapters.registry import parse_spec
from cspfolio.features.probes import Probe
from cspfolio.flat.model import FlatModel
from cspfolio.network.network import Arcs, Network, Tables, Views
from cspfolio.solvers.cubes import Branch, Cube
from cspfolio.solvers.lessons import Lesson
from cspfolio.support.arrays import Longs, Rows
from cspfolio.support.wire import Wire
from cspfolio.workers.packing import PackedModel

THIS_PROCESS = -1
"""The number of the worker that searches in the calling process."""
FAILS_ITS_CHECK = "returned a solution that fails its check"
WAS_LOST = "was lost with"
"""It begins the detail of a job whose Dask worker has gone, which is no fault of its solver."""


class Compiling(StrEnum):
    """Which of its solver's kernels a job may compile."""

    NONE = "none"
    NEEDED = "needed"
    ALL = "all"


@dataclass(frozen=True)
class Job:
    """One solver's search on one worker. It starts at its first turn, and resumes at later ones."""

    spec: str
    worker: int = 0
    goal: Goal = Goal.ONE
    seed: int = 0
    threads: int = 1
    compiles: Compiling = Compiling.NEEDED
    divides: bool = False
    """It searches only the cubes that it is given."""
    teaches: bool = False
    """It exchanges lessons with the other jobs that do."""

    @property
    def core(self) -> int:
        """Jobs on one core take turns. This process shares its own with the first worker."""
        return max(self.worker, 0)

    @property
    def team(self) -> "Job":
        """The same for the jobs that divide one search among them, and for no others."""
        return Job(self.spec, seed=self.seed, divides=True) if self.divides else self

    @property
    def form(self) -> Form:
        """What its worker must have, and what the rows of its reports are in.

        A solver that optimises on a Network gets the FlatModel, which its worker lowers.
        """
        adapter = parse_spec(self.spec).adapter
        return Form.FLAT if self.goal is Goal.BEST and adapter.optimises else adapter.form


@dataclass(frozen=True)
class Turn:
    """Run this job, and report after so many seconds.

    A listing stops at each batch, and so never runs far ahead of its reader.
    """

    job: Job
    seconds: float
    cube: Cube | None = None
    """For a job that is waiting for one."""
    goes_on: bool = False
    """It then runs until the next Turn, so that a busy parent leaves no core idle."""


@dataclass(frozen=True)
class Cut:
    """Give up so many parts of this job's cube, or fewer, as soon as there is one."""

    job: Job
    parts: int


@dataclass(frozen=True)
class Load:
    """A form for the jobs that follow."""

    form: Network | FlatModel | PackedModel
    hint: Longs | None = None
    """Two rows: some stated variables, and values to try first, as in a solution of that form."""


@dataclass(frozen=True)
class Incumbent:
    """The best checked solution so far, as values of the FlatModel's stated variables."""

    cost: int
    values: Longs
    finder: Job | None = None


@dataclass(frozen=True)
class Bound:
    """No solution costs less."""

    cost: int


@dataclass(frozen=True)
class Drop:
    """Close this job's search."""

    job: Job


Notice: TypeAlias = Turn | Cut | Load | Incumbent | Bound | Lesson | Drop


class State(StrEnum):
    COMPILING = "compiling"
    SETTING_UP = "setting up"
    RUNNING = "running"
    WAITING = "waiting for a cube"
    SOLVED = "solved"
    EXHAUSTED = "exhausted"
    GAVE_UP = "gave up"
    DECLINED = "declined"
    FAILED = "failed"
    LACKS_KERNELS = "lacks its kernels"

    @property
    def is_final(self) -> bool:
        return self not in (State.COMPILING, State.SETTING_UP, State.RUNNING, State.WAITING)

    @property
    def answers(self) -> bool:
        return self in (State.SOLVED, State.EXHAUSTED)


@dataclass(frozen=True)
class Report:
    """A job so far. Rows are over the stated variables, in the job's form."""

    job: Job
    state: State
    detail: str = ""
    compiled: float = 0.0
    """This and the next four are the seconds that each phase has taken."""
    imported: float = 0.0
    lowered: float = 0.0
    setup: float = 0.0
    searched: float = 0.0
    ends_turn: bool = False
    is_last_of_worker: bool = False
    """Its worker has died, and the other jobs there have lost their searches."""
    stats: dict[str, Any] = field(default_factory=dict)
    probe: Probe = ()
    explored: float = 0.0
    violations: int | None = None
    """This and `explored` are its Outlook."""
    found: int = 0
    """All the solutions that it has found or counted."""
    solutions: Rows | None = None
    """Those not reported before. For Goal.BEST, the best of them."""
    best: Rows | None = None
    bound: int | None = None
    told: int | None = None
    """The cost of the last Incumbent that the solver was told."""
    rest: Branch | None = None
    """What is left of its cube, after what this report and the earlier ones have."""
    given: tuple[Cube, ...] = ()
    """The parts of its cube that it has just given up."""
    lesson: Lesson | None = None

    @property
    def seconds(self) -> float:
        """The solver's own time."""
        return self.setup + self.searched

    def failed(self, detail: str, state: State = State.FAILED) -> "Report":
        return replace(self.without_news(), state=state, detail=detail, best=None)

    def without_news(self) -> "Report":
        """Without what only one report may have."""
        return replace(self, solutions=None, given=(), lesson=None)


_FORMS = (PackedModel, Network, Arcs, Tables, Views)
WIRE = Wire(*get_args(Notice), Report, Job, Goal, Compiling, State, Cube, Branch, *_FORMS)
