"""The child process that runs Kissat. It imports no numpy, so that it starts quickly."""

from array import array
from typing import NamedTuple

import pysolvers

from cspfolio.solvers.sat.loading import LEAVE_SIGNALS_ALONE, load
from cspfolio.support.channel import Parent
from cspfolio.support.wire import Wire


class Clauses(NamedTuple):
    length: int
    literals: bytes
    """32-bit integers, one clause after another."""


class Answer(NamedTuple):
    is_satisfiable: bool
    model: bytes


SOLVE = "solve"
"""The message that follows a formula's last Clauses."""
WIRE = Wire(Clauses, Answer)


def serve() -> None:
    """Kissat aborts if it is asked twice, so each formula gets a new solver."""
    parent = Parent(WIRE)
    while True:
        solver = pysolvers.kissat404_new()
        while (clauses := parent.receive()) != SOLVE:
            load("kissat404", solver, array("i", clauses.literals), clauses.length)
        verdict = bool(pysolvers.kissat404_solve(solver, LEAVE_SIGNALS_ALONE))
        model = pysolvers.kissat404_model(solver) if verdict else None
        parent.send(Answer(verdict, array("i", model or ()).tobytes()))
        pysolvers.kissat404_del(solver)
