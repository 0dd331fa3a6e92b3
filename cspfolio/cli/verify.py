"""`cspfolio verify`. Exits with 0 for a solution, and 1 for an assignment that is none."""

import argparse
import math
from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from itertools import product
from typing import Any

from cspfolio.cli.arguments import add_instance
from cspfolio.cli.progress import ProgressLine
from cspfolio.formats.answer import Answer, Assignment, read_answer
from cspfolio.formats.document import Document, is_symbolic, located
from cspfolio.formats.numbers import integer
from cspfolio.formats.reader import load
from cspfolio.formats.solution import spelled_value
from cspfolio.formats.source import read_bytes
from cspfolio.formats.xcsp3.markup import Markup
from cspfolio.portfolio.result import Status
from cspfolio.problem.instance import Constraint
from cspfolio.problem.objective import Objective
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.support.limits import Limit

_FAULTS_SHOWN = 10
_WIDTH = 160
_STARRED = Limit("the number of assignments that the stars of one constraint stand for", 100_000)


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument(
        "solution", metavar="SOLUTION", help="a solver's output; - is standard input"
    )


def run(args: argparse.Namespace) -> int:
    if args.file == args.solution == "-":
        raise InputError("only one of FILE and SOLUTION can be standard input")
    with ProgressLine("reading"):
        document = load(args.file, args.colors)
    try:
        answer = read_answer(read_bytes(args.solution), document)
    except (InputError, Unsupported) as error:
        raise located(error, "standard input" if args.solution == "-" else args.solution) from None
    assignment = answer.assignment
    with ProgressLine("checking"):
        faults = list(_bad_values(document, assignment)) or list(_broken(document, assignment))
        if not faults and document.outputs is not None:
            answer, faults = _completed(document, answer)
    value = ""
    if not faults and document.objective:
        value, faults = _objective(document, document.objective, answer)
    print("INVALID" if faults else "OK", *faults[:_FAULTS_SHOWN], sep="\n")
    if value and not faults:
        print(f"objective {value}")
    if len(faults) > _FAULTS_SHOWN:
        print(f"and {len(faults) - _FAULTS_SHOWN:,} more")
    return 1 if faults else 0


def _bad_values(document: Document, answer: Assignment) -> Iterator[str]:
    """Only a variable that nothing uses may be left out, and the objective's need one value."""
    scored = set(document.objective.scope if document.objective else ())
    used = scored.union(*(constraint.scope for constraint in document.constraints))
    if document.outputs is not None:
        used = set(document.outputs)
    for x, (name, domain) in enumerate(zip(document.names, document.domains, strict=True)):
        value = answer.get(str(name))
        if not domain or (value is None and x in used):
            yield f"{name} has no value"
        elif value == "*" and document.outputs is not None:
            raise InputError(f"{name} = * has no meaning for a FlatZinc model")
        elif value == "*" and x in scored and len(domain) > 1:
            yield f"{name} = * leaves the objective open"
        elif value not in (None, "*") and not _is_in(value, domain):
            yield f"{name} = {value} is outside its domain"


def _completed(document: Document, answer: Answer) -> tuple[Answer, list[str]]:
    """FlatZinc's answers leave out all but the outputs. A search finds values for the rest.

    They give the objective its claimed value or, with no claim, its best.
    """
    from cspfolio._api import solve

    whole = copy(document)
    whole.outputs = None
    given: dict[Hashable, Any] = dict(answer.assignment.items())
    if document.objective and document.objective.scope and len(answer.objective) == 1:
        name = document.names[document.objective.scope[0]]
        given.setdefault(name, integer(answer.objective[0]))
    result = solve(whole, workers=1, assume=given)
    if result.status is Status.UNSAT:
        return answer, ["no values of the other variables make it a solution"]
    if result.assignment is None:
        raise Unsupported(f"the other variables could not be solved for: {result.reason}")
    return answer._replace(assignment={str(n): v for n, v in result.assignment.items()}), []


def _is_in(value: object, domain: Sequence[Any]) -> bool:
    # A range would compare a symbol with each of its integers.
    return isinstance(value, str) == is_symbolic(domain) and value in domain


def _objective(document: Document, objective: Objective, answer: Answer) -> tuple[str, list[str]]:
    """Its value, and what is wrong with that."""
    values = {x: answer.assignment[str(document.names[x])] for x in objective.scope}
    values |= {x: document.domains[x][0] for x, value in values.items() if value == "*"}
    try:
        value = spelled_value(objective.value_of(objective.cost(values)))
    except ZeroDivisionError:
        return "", ["the objective divides by zero"]
    claim = " ".join(answer.objective)
    return value, [] if claim in ("", value) else [f"the objective is {value}, not {claim}"]


def _broken(document: Document, answer: Assignment) -> Iterator[str]:
    names = list(map(str, document.names))
    options = [
        domain if answer.get(name, "*") == "*" else [answer[name]]
        for name, domain in zip(names, document.domains, strict=True)
    ]
    shown = 0
    for constraint, line in zip(document.constraints, document.lines, strict=True):
        scope = list(dict.fromkeys(constraint.scope))
        if document.outputs is not None and not all(names[x] in answer for x in scope):
            continue
        _STARRED.enforce(math.prod(len(options[x]) for x in scope))
        for row in product(*(options[x] for x in scope)):
            if not constraint.holds(values := dict(zip(scope, row, strict=True))):
                shown += 1
                detail = _described(constraint, values, document) if shown <= _FAULTS_SHOWN else ""
                yield f"the constraint at line {line} is broken: {detail}"
                break


def _described(constraint: Constraint, values: dict[int, Any], document: Document) -> str:
    names = list(map(str, document.names))
    given = " ".join(f"{names[x]}={value}" for x, value in values.items())
    parts = Markup(names, document.domains).of(constraint), given
    return "\n  with ".join(
        text if len(text) <= _WIDTH else text[:_WIDTH] + "..." for text in parts
    )
