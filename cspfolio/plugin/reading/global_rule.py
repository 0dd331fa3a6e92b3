"""The rule for one of cspfolio's own constraint classes."""

from collections.abc import Hashable, Mapping
from typing import Any

from cspfolio.plugin.constraints.base import GlobalConstraint, Names
from cspfolio.plugin.reading.rules import Rule, Statement


class GlobalRule(Rule):
    """Its constraint prunes for itself, and has a translation of its own."""

    def __init__(
        self,
        constraint: GlobalConstraint,
        given: Names,
        numbers: Mapping[Hashable, int],
        source: Statement,
    ) -> None:
        self.constraint, self.given = constraint, given
        self.numbers = {name: numbers[name] for name in constraint._scope(given)}
        """For each variable that it reads, by name."""
        super().__init__(list(self.numbers.values()), self._holds, source)

    def _holds(self, *values: Any) -> bool:
        return self.constraint._holds(self.given, dict(zip(self.numbers, values, strict=True)))
