"""Translate cspfolio's constraint classes into the Instance's global constraints."""

from collections.abc import Hashable
from typing import Any

from cspfolio.plugin.reading.global_rule import GlobalRule

# Importing these registers their classes with `translated`.
from cspfolio.plugin.translation.classes import (  # noqa: F401
    counting,
    routing,
    scheduling,
    sequences,
)
from cspfolio.plugin.translation.classes.terms import RuleTerms, translated
from cspfolio.plugin.translation.variables import Variables
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.expressions.tree import call
from cspfolio.problem.instance import Constraint


class Classes:
    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._shared: dict[Hashable, Any] = {}

    def constraints(self, rule: GlobalRule, is_soft: bool) -> list[Constraint]:
        """They all hold exactly where the rule does."""
        terms = RuleTerms(rule, self._variables, is_soft, self._shared)
        constraints = translated(rule.constraint, terms)
        # XCSP3 has no empty conjunction, which a soft constraint would otherwise become.
        return [Intension.of(call("eq", 0, 0))] if is_soft and not constraints else constraints
