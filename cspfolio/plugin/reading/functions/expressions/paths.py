"""Under which conditions execution reaches a point."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import takewhile

from cspfolio.plugin.reading.functions.context import spend
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, any_of, negation
from cspfolio.plugin.reading.functions.expressions.nodes import Node


class Branch:
    """One outcome of a test that was made on the path `origin`."""

    other: Branch

    def __init__(self, origin: Path, condition: Node) -> None:
        self.origin = origin
        self.conditions: tuple[Node, ...] = (*origin.conditions, condition)


class Path:
    """A union of branches that exclude each other. With none, it is the function's entry."""

    def __init__(self, branches: Iterable[Branch] = ()) -> None:
        self.branches = tuple(branches)
        self.conditions: tuple[Node, ...] = ()
        """They all hold exactly on this path."""
        if len(self.branches) == 1:
            self.conditions = self.branches[0].conditions
        elif self.branches:
            shared = _shared([branch.conditions for branch in self.branches])
            either = any_of(all_of(branch.conditions[shared:]) for branch in self.branches)
            self.conditions = (*self.branches[0].conditions[:shared], either)

    def split(self, condition: Node) -> tuple[Path, Path]:
        """Where the condition holds, and where it does not."""
        spend(2 + len(self.conditions) / 16)
        yes, no = Branch(self, condition), Branch(self, negation(condition))
        yes.other, no.other = no, yes
        return Path([yes]), Path([no])

    def rather_than(self, other: Path) -> Node:
        """A condition that holds on this path, and not on the other."""
        shared = _shared([self.conditions, other.conditions])
        mine, theirs = self.conditions[shared:], other.conditions[shared:]
        return all_of(mine) if len(mine) <= len(theirs) else negation(all_of(theirs))


def joined(paths: Iterable[Path], ended: set[Branch]) -> Path:
    """The union. It takes over any of the `ended` branches that make it simpler."""
    pending = [branch for path in paths for branch in path.branches]
    kept: dict[Branch, None] = {}
    while pending:
        branch = pending.pop()
        if branch.other in kept or branch.other in ended:
            kept.pop(branch.other, None)
            ended.discard(branch.other)
            pending += branch.origin.branches
        else:
            kept[branch] = None
    return Path(reversed(kept))


def _shared(lists: list[tuple[Node, ...]]) -> int:
    """The length of the longest common prefix."""
    spend(len(lists[0]) / 8)
    return len(list(takewhile(lambda column: len(set(column)) == 1, zip(*lists, strict=False))))
