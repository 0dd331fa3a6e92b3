"""Solutions as the XCSP competitions print them."""

from collections.abc import Hashable, Mapping
from typing import Any

from cspfolio.problem.instance import Instance

ObjectiveValue = int | float | tuple[int, ...]


def spelled_value(value: ObjectiveValue) -> str:
    """As in an `o` line. A lex objective has several numbers."""
    return " ".join(map(str, value)) if isinstance(value, tuple) else str(value)


def value_lines(
    instance: Instance, assignment: Mapping[Hashable, Any], objective: ObjectiveValue | None = None
) -> list[str]:
    """The `v` lines: bare values for XCSP 2.1, and an <instantiation> for every other format."""
    names = instance.output_names
    values = " ".join(str(assignment[name]) for name in names)
    if instance.dialect == "xcsp2":
        return [f"v {values}"]
    cost = "" if objective is None else f' cost="{spelled_value(objective)}"'
    return [
        f'v <instantiation type="solution"{cost}>',
        f"v   <list> {' '.join(map(str, names))} </list>",
        f"v   <values> {values} </values>",
        "v </instantiation>",
    ]
