"""A FlatZinc model's output items, and solutions in the form that its specification gives."""

import math
import re
from collections.abc import Hashable, Mapping
from itertools import product
from typing import NamedTuple

from cspfolio.formats.document import Document, quoted
from cspfolio.formats.flatzinc import syntax
from cspfolio.problem.domain import Domain
from cspfolio.support.errors import InputError

UNBOUNDED = Domain.between(1 - 2**31, 2**31 - 1)
"""The usual domain of a `var int`. The product of two such values fits the solvers' integers."""
SOLUTION_END = "----------"
_STATUS = re.compile(r"^=====\w*=====[ \t]*$", re.MULTILINE)
_OUTPUT_LINE = re.compile(rf"^(?:{SOLUTION_END}|=====|{syntax.NAME}[ \t]*+=)", re.MULTILINE)
_ASSIGNMENT = re.compile(
    rf"({syntax.NAME})\s*+=\s*+(?:(?:array\d++d\s*+\([^\[]*+)?+(\[[^\]]*+\])\s*+\)?+|(\S++))\s*+"
)


class Output(NamedTuple):
    name: str
    is_boolean: bool
    axes: tuple[range, ...] = ()
    """An array's index sets."""

    @property
    def size(self) -> int:
        return math.prod(max(axis.stop - axis.start, 0) for axis in self.axes)

    def cells(self) -> list[str]:
        """The names that its variables have in an assignment, such as `x` or `grid[1,2]`."""
        if not self.axes:
            return [self.name]
        indices = product(*self.axes) if self.size else ()
        return [f"{self.name}[{','.join(map(str, index))}]" for index in indices]


class FlatZincDocument(Document):
    def __init__(self) -> None:
        super().__init__("flatzinc")
        self.shown: list[tuple[Output, list[str]]] = []
        """Each output item with its `cells`."""
        self.assumed_range: Domain | None = None
        """Of the integer variables that were declared without a domain, if there are any."""

    def solution_text(self, assignment: Mapping[Hashable, int]) -> str:
        lines = []
        for (name, is_boolean, axes), cells in self.shown:
            spell = ("false", "true").__getitem__ if is_boolean else str
            text = ", ".join([spell(assignment[cell]) for cell in cells])
            if axes:
                index_sets = "".join(f"{axis.start}..{axis.stop - 1}, " for axis in axes)
                text = f"array{len(axes)}d({index_sets}[{text}])"
            lines.append(f"{name} = {text};\n")
        return "".join([*lines, SOLUTION_END])

    @staticmethod
    def is_own_output(text: str) -> bool:
        """Whether an answer is in FlatZinc's form, and not in that of `cspfolio solve`."""
        return _OUTPUT_LINE.search(text) is not None

    def last_solution(self, text: str) -> dict[str, int]:
        """From the output of any FlatZinc solver."""
        *solutions, _ = text.split(SOLUTION_END)
        shown = {output.name: cells for output, cells in self.shown}
        assignment: dict[str, int] = {}
        for _, item in syntax.items(_STATUS.sub("", solutions[-1] if solutions else text)):
            if not (match := _ASSIGNMENT.fullmatch(item)):
                raise InputError(f"{quoted(item)} is not an assignment")
            if match[1] == "_objective" and match[1] not in shown:
                continue
            if (cells := shown.get(match[1])) is None:
                raise InputError(f"{match[1]} is not an output of the model")
            tokens = syntax.elements(match[2]) if match[2] else [match[3]]
            if len(tokens) != len(cells):
                raise InputError(f"{match[1]} has {len(tokens)} values, not {len(cells)}")
            assignment.update(zip(cells, map(_number, tokens), strict=True))
        if not (solutions or assignment):
            raise InputError("there is no assignment to check")
        return assignment


def _number(token: str) -> int:
    truth = {"false": 0, "true": 1}.get(token.strip())
    return syntax.integer(token) if truth is None else truth
