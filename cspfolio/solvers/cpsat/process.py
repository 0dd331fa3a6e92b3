"""The child process that runs CP-SAT."""

import math
from importlib import import_module
from typing import Any, NamedTuple

from cspfolio.solvers.child.messages import Message
from cspfolio.support.channel import Parent
from cspfolio.support.wire import Wire


class Request(NamedTuple):
    model: str
    parameters: str
    """Both are protocol buffers, as text."""
    width: int
    """The number of variables to report."""
    offset: int | None
    """From the objective to the cost. None asks for one solution."""
    is_trusted: bool
    """Whether to report its bounds and proofs, beside its solutions."""


WIRE = Wire(Request, Message)


def serve() -> None:
    parent = Parent(WIRE)
    request: Request = parent.receive()
    # The bindings that `cp_model` wraps. That module imports pandas, which every run would pay for.
    ortools: Any = import_module("ortools.sat.python.cp_model_helper")
    model, parameters = ortools.CpModelProto(), ortools.SatParameters()
    if not (
        model.parse_text_format(request.model) and parameters.parse_text_format(request.parameters)
    ):
        raise ValueError("this version of OR-Tools cannot read the model")

    class Reporter(ortools.SolutionCallback):  # type: ignore[misc]
        def OnSolutionCallback(self) -> None:  # noqa: N802
            parent.send(_message(self.Response(), request))

    def report_bound(bound: float) -> None:
        if request.offset is not None and request.is_trusted:
            parent.send(Message(bound=math.floor(bound) + request.offset))

    solver, reporter = ortools.SolveWrapper(), Reporter()
    solver.set_parameters(parameters)
    if request.offset is not None:
        solver.add_solution_callback(reporter)
        solver.add_best_bound_callback(report_bound)
    response = solver.solve(model)
    status, last = response.status.name, _message(response, request)
    if status == "MODEL_INVALID":
        reason = " ".join(response.solution_info.split())[:200]
        parent.send(Message(refusal=f"CP-SAT refuses the model: {reason}"))
    elif request.offset is None and last.values is not None:
        parent.send(last)
    else:
        is_proof = request.is_trusted and status in ("OPTIMAL", "INFEASIBLE")
        parent.send(last._replace(exhausted=is_proof, gave_up=not is_proof))


def _message(response: Any, request: Request) -> Message:
    is_solved = response.status.name in ("OPTIMAL", "FEASIBLE") or len(response.solution) > 0
    values = list(response.solution)[: request.width] if is_solved else None
    stats = {"decisions": response.num_branches, "conflicts": response.num_conflicts}
    return Message(values, stats=stats)
