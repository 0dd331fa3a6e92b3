"""The user's constraints, each as a plain function of the values of its scope."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import combinations
from math import prod
from typing import Any

from cspfolio.plugin.reading.affine import Affine
from cspfolio.plugin.reading.bounded_sum import BoundedSum
from cspfolio.support.deadline import checkpoint

ValueLists = Sequence[Sequence[Any]]
Statement = tuple[Any, Any]
"""The arguments of one call to `addConstraint`."""

_MANY_CELLS = 1 << 13


class Rule:
    """All or part of a statement. It holds where `test(*values of the scope)` is true."""

    def __init__(self, scope: Sequence[int], test: Callable[..., Any], source: Statement) -> None:
        self.scope = tuple(scope)
        self.variables = tuple(dict.fromkeys(scope))
        self.test = test
        self.source = source
        self.has_raised = False
        """It was let pass somewhere, so a solution must be confirmed before it is returned."""

    def admits(self, arguments: Sequence[Any]) -> bool:
        """An exception rules nothing out: it matters only if nothing else does."""
        checkpoint()
        try:
            return bool(self.test(*arguments))
        except Exception:
            self.has_raised = True
            return True

    def verdicts(self, rows: Iterable[Sequence[Any]]) -> list[bool]:
        """`admits` for each row, at half the cost."""
        test = self.test
        verdicts: list[bool] = []
        for arguments in rows:
            checkpoint()
            try:
                verdicts.append(not not test(*arguments))  # noqa: SIM208
            except Exception:
                self.has_raised = True
                verdicts.append(True)
        return verdicts

    def linear(self, domains: ValueLists) -> BoundedSum | None:
        """The rule as a sum of terms of one variable each."""
        return None

    def affine(self) -> Affine | None:
        """The rule as integer multiples of its variables, given that their values are integers."""
        return None


class Different(Rule):
    def __init__(self, scope: Sequence[int], source: Statement) -> None:
        super().__init__(scope, _all_distinct, source)


class Equal(Rule):
    def __init__(self, x: int, y: int, source: Statement) -> None:
        super().__init__((x, y), _equal, source)


class Member(Rule):
    def __init__(self, x: int, container: Any, inside: bool, source: Statement) -> None:
        super().__init__((x,), partial(is_member, container, inside), source)
        self.container, self.inside = container, inside


def is_worth_reading(rule: Rule, domains: ValueLists) -> bool:
    """It is a plain function, on too many assignments to try them all at once."""
    if type(rule) is not Rule:
        return False
    sizes = [len(domains[x]) for x in rule.variables]
    return max(sizes, default=0) > _MANY_CELLS or (
        len(sizes) > 2 and prod(sorted(sizes)[-16:]) > _MANY_CELLS
    )


def is_member(container: Any, inside: bool, value: Any) -> bool:
    try:
        return (value in container) == inside
    except TypeError:
        # A set refuses to look for an unhashable value.
        return any(value == member for member in container) == inside


def _all_distinct(*values: Any) -> bool:
    try:
        return len(set(values)) == len(values)
    except TypeError:
        return not any(a is b or a == b for a, b in combinations(values, 2))


def _equal(a: Any, b: Any) -> bool:
    return not (a != b)  # noqa: SIM202 (a class may define the two apart)
