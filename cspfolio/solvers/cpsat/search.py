"""CP-SAT takes no solution while it runs, so one that is told becomes the hint of a restart."""

from cspfolio.flat.model import FlatModel
from cspfolio.solvers.child.search import ChildSearch
from cspfolio.solvers.cpsat.process import WIRE, Request
from cspfolio.solvers.cpsat.proto import Proto
from cspfolio.solvers.search import Goal, Progress
from cspfolio.support.arrays import Ints, Longs
from cspfolio.support.channel import Channel
from cspfolio.support.processes import Child

_FIRST_RESTART_SECONDS = 2.0
# The presolve of OR-Tools 9.15 can cut off solutions of a model with large numbers. Each setting
# applies from that magnitude up; benchmarks/cpsat_magnitudes.py tests them against enumeration.
_SAFEGUARDS = {"presolve_inclusion_work_limit:0": 2**26, "cp_model_presolve:false": 2**44}
_EXACT_FLOATS = 2**53
"""CP-SAT keeps its bounds in floats too, so from here up only its solutions are taken."""


class CpSat(ChildSearch):
    """A restart loses what was learned, so each waits twice as long as the one before."""

    def __init__(self, model: FlatModel, goal: Goal, seed: int, workers: int) -> None:
        super().__init__(model, goal)
        self._proto, self._width = Proto(model, self._cost), len(model.domains)
        safeguards = (each for each, least in _SAFEGUARDS.items() if self._proto.magnitude >= least)
        # The gap is compared in floats, which would end the search early on large costs.
        self._parameters = (
            f"num_workers:{workers} random_seed:{seed % 2**31} "
            f"catch_sigint_signal:false absolute_gap_limit:0 {' '.join(safeguards)}"
        )
        self._hint: list[int] = []
        """A told solution that beats all that the child knows."""
        self._restart_seconds = _FIRST_RESTART_SECONDS

    def advance(self, steps: int) -> Progress:
        if self._hint and self._least is not None and self._seconds >= self._restart_seconds:
            self._restart_seconds *= 2
            self._end_child()
        progress = super().advance(steps)
        if progress.solutions is not None:
            self._hint = []
        return progress

    def tell(self, cost: int, solution: Ints | Longs) -> None:
        if self._least is None or cost < self._least:
            self._hint = solution.tolist()
        super().tell(cost, solution)

    def suggest(self, variables: Longs, values: Longs) -> None:
        """Its hint is for the first variables."""
        self._hint = [
            v for at, (x, v) in enumerate(zip(variables, values.tolist(), strict=True)) if x == at
        ]

    def _launch(self) -> Channel:
        # The limit admits the hint itself, which CP-SAT can then complete and improve.
        text, self._hint = self._proto.text(self._least, self._hint), []
        offset = None if self._cost is None else self._proto.offset
        channel = Channel(Child("cspfolio.solvers.cpsat.process:serve"), WIRE)
        is_trusted = self._proto.magnitude < _EXACT_FLOATS
        channel.send(Request(text, self._parameters, self._width, offset, is_trusted))
        return channel
