"""A small set of constraints or assumptions that has no solution."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from copy import copy
from random import Random
from typing import Any

from constraint import InSetConstraint

from cspfolio.plugin.answers import Answers
from cspfolio.plugin.reading.custom import Custom
from cspfolio.plugin.reading.naming import listed, title_of
from cspfolio.plugin.reading.rule_set import as_added
from cspfolio.plugin.reading.rules import Statement
from cspfolio.portfolio.choices import restricted
from cspfolio.portfolio.result import Undecided
from cspfolio.support.errors import OutOfTime, Unsupported

_FEW_CANDIDATES = 12
_MOST_TRIES = 40
_SECONDS_FOR_SMALLER = 0.3

Check = Callable[[list[int]], list[int] | None]
"""From the numbers of some candidates to some of them that conflict, or None if they do not."""


class Conflict(list[Statement]):
    """Each item is (constraint, variables). An assumption is there as an InSetConstraint."""

    def __init__(self, items: Iterable[Statement] = ()) -> None:
        super().__init__(items)
        self.assumptions: dict[Hashable, Any] = {}
        self.names: list[Hashable] = []
        """Of the constraints that have one."""
        self._lines: list[str] = []

    def __str__(self) -> str:
        return "\n".join(["These cannot all hold:", *(f"  {line}" for line in self._lines)])


class Blaming:
    """The candidates are numbered: first the statements, and then the assumptions."""

    def __init__(self, answers: Answers) -> None:
        self._answers, self._snapshot = answers, answers.snapshot
        self._statements = answers.snapshot.statements
        answers.snapshot.assuming(answers.question.assume)
        self._assumed = list((answers.question.assume or {}).items())
        self._smallest: list[int] = []

    def conflict(self, with_constraints: bool) -> Conflict | None:
        """Of assumptions alone, unless asked, or the constraints conflict without any."""
        statements = list(range(len(self._statements)))
        assumptions = list(range(len(statements), len(statements) + len(self._assumed)))
        try:
            with self._answers.within_limit():
                if self._afresh([])(statements + assumptions) is None:
                    return None
                if assumptions and not with_constraints:
                    with self._answers.session(len(assumptions) > 2 and self._is_large) as session:
                        is_live = session is not None and session.can_live()
                        check = self._on(session, {}) if is_live else self._afresh(statements)
                        if check([]) is None:
                            return self._conflict(self._small(check, assumptions))
                    assumptions = []
                check = (self._is_large and self._switched()) or self._afresh([])
                return self._conflict(self._small(check, statements + assumptions))
        except Undecided as undecided:
            undecided.broken, undecided.result.best = self._conflict(self._smallest), None
            raise

    @property
    def _is_large(self) -> bool:
        return len(self._statements) + len(self._assumed) > _FEW_CANDIDATES

    def _small(self, check: Check, candidates: list[int]) -> list[int]:
        """A minimal one, and then others from other orders, for a few times as long."""
        self._smallest, began = candidates, time.monotonic()
        self._smallest = self._minimal(check, check(candidates) or candidates)
        stop, random = 4 * time.monotonic() - 3 * began + _SECONDS_FOR_SMALLER, Random(0)
        try:
            for _ in range(_MOST_TRIES):
                if len(self._smallest) in (0, 1, len(candidates)) or time.monotonic() > stop:
                    break
                avoided = random.choice(self._smallest)
                others = [n for n in random.sample(candidates, len(candidates)) if n != avoided]
                if (core := check(others)) is not None:
                    self._minimal(check, core)
        except (OutOfTime, Undecided):
            pass
        return self._smallest

    def _minimal(self, check: Check, kept: list[int]) -> list[int]:
        """Drops runs of candidates, then ever shorter ones, and all that each core leaves out."""
        for power in reversed(range(max(1, len(kept).bit_length() - 1))):
            length, start = 2**power, 0
            while start < len(kept):
                if (core := check(kept[:start] + kept[start + length :])) is None:
                    start += length
                    continue
                left = set(core)
                start, kept = len(left.intersection(kept[:start])), [n for n in kept if n in left]
                if len(kept) < len(self._smallest):
                    self._smallest = kept
        self._smallest = min(self._smallest, kept, key=len)
        return kept

    def _afresh(self, always: list[int]) -> Check:
        def check(numbers: list[int]) -> list[int] | None:
            chosen, count = sorted([*always, *numbers]), len(self._statements)
            part = copy(self._snapshot)
            part.statements = [self._statements[n] for n in chosen if n < count]
            assumed = dict(self._assumed[n - count] for n in chosen if n >= count)
            try:
                return numbers if self._answers.about(part, assumed).first() is None else None
            except (Undecided, OutOfTime):
                raise
            except Exception:
                if len(chosen) == count + len(self._assumed):
                    raise
                # A function raised on what would be a solution: the others guard it.
                return None

        return check

    def _switched(self) -> Check | None:
        """On a translation in which each statement can be switched off, if there is one."""
        from cspfolio.plugin.asking.session import Session
        from cspfolio.plugin.translation.translator import Translator

        rule_set, rules = self._snapshot.rule_set(), defaultdict(list)
        if Custom in map(type, rule_set.rules) or not all(rule_set.domains):
            return None
        for rule in rule_set.rules:
            rules[id(rule.source)].append(rule)
        try:
            translator, switches = Translator(rule_set), {}
            for number, statement in enumerate(self._statements):
                if (switch := translator.optional(rules[id(statement)])) is None:
                    return None
                switches[number] = switch, ((1, 1),)
        except Unsupported:
            return None
        session = Session(rule_set, translator.instance)
        return self._on(session, switches) if session.can_live() else None

    def _on(self, session: Any, switches: dict[int, Any]) -> Check:
        assumptions = session.assumptions(self._answers.allowed(session.rule_set))
        literals = switches | dict(enumerate(assumptions, len(self._statements)))

        def check(numbers: list[int]) -> list[int] | None:
            verdict, solver = session.ask([literals[number] for number in numbers])
            return None if verdict else [numbers[at] for at in solver.core]

        return check

    def _conflict(self, numbers: list[int]) -> Conflict:
        conflict, count = Conflict(), len(self._statements)
        for number in sorted(numbers):
            if number < count:
                statement = self._statements[number]
                name, title = self._snapshot.names.get(id(statement)), title_of(statement)
                conflict.append(as_added(statement))
                conflict.names += [name] * (name is not None and name not in conflict.names)
                on = (
                    f" on {listed(statement[1])}"
                    if statement[1] is not None and len(statement[1])
                    else ""
                )
                conflict._lines.append(f"{title if name is None else name}{on}")
            else:
                name, choice = self._assumed[number - count]
                values = restricted(self._snapshot.variables[name], choice)
                conflict.append((InSetConstraint(values), [name]))
                conflict.assumptions[name] = choice
                sign = "=" if len(values) == 1 and values[0] == choice else "in"
                conflict._lines.append(
                    f"{name} {sign} {choice!r}" if values else f"{name} = {choice!r}"
                )
        return conflict
