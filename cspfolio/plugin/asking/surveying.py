"""The values that solutions have, and samples of solutions.

A small space is listed in Python. Otherwise a live solver answers, or for a model that has no whole
translation, one run after another.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from itertools import chain
from random import Random
from typing import Any

from cspfolio.plugin.answers import Answers
from cspfolio.plugin.interpreter.library_order import LibraryOrderSearch
from cspfolio.plugin.interpreter.search import Interpreter
from cspfolio.plugin.reading.custom import Custom
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.portfolio.choices import position_in
from cspfolio.portfolio.participant import Positions
from cspfolio.portfolio.result import Assignment
from cspfolio.support.limits import Limit

_LISTING_WORK = 300_000
_FIRST_LOOK = 8
"""The listing is given up after this part of its work, if it seems very far from its end."""
_MOST_REPEATS = 20
_VALUES = Limit("the size of a domain whose possible values are asked for", 1 << 20)


def possible_values(answers: Answers) -> dict[Hashable, list[Any]]:
    with answers.within_limit():
        answers = _without_repeats(answers)
        rule_set = answers.stated()
        _VALUES.enforce(max(map(len, rule_set.domains), default=0))
        if not answers.is_hard and (rows := _listed(rule_set)) is not None:
            columns = [sorted({row[x] for row in rows}) for x in range(len(rule_set.names))]
            return _named(rule_set, columns)
        with answers.session() as session:
            if session is not None and session.can_live():
                from cspfolio.plugin.asking.live import possible_positions

                positions = possible_positions(session, answers.allowed(session.rule_set))
                return _named(session.rule_set, positions)
        return _possible_run_by_run(answers)


def samples(answers: Answers, count: int, seed: int) -> list[Assignment]:
    found: list[Assignment] = []
    with answers.within_limit(found):
        answers = _without_repeats(answers)
        rule_set, random = answers.stated(), Random(seed)
        if (rows := _listed(rule_set)) is not None:
            return _assignments(rule_set, random.sample(rows, min(count, len(rows))))
        with answers.session() as session:
            if session is not None and session.can_live():
                from cspfolio.plugin.asking.live import sampled_positions

                for row in sampled_positions(
                    session, answers.allowed(session.rule_set), count, seed
                ):
                    found += _assignments(session.rule_set, [row])
                return found
        found.extend(_samples_run_by_run(answers, count, random))
    return found


def _without_repeats(answers: Answers) -> Answers:
    """The library lets a domain hold a value twice, and then lists its solutions twice."""
    narrowed = {}
    for name, domain in answers.snapshot.assuming(answers.question.assume).variables.items():
        if type(domain) is list:
            try:
                distinct = {(type(value), value): value for value in domain}
            except TypeError:
                distinct = {(type(value), id(value)): value for value in domain}
            if len(distinct) < len(domain):
                narrowed[name] = list(distinct.values())
    return answers.again(None, narrowed=narrowed) if narrowed else answers


def _listed(rule_set: RuleSet) -> list[Positions] | None:
    """Every solution, if a fixed amount of search finds them."""
    if not rule_set.narrow():
        return []
    has_customs = Custom in map(type, rule_set.rules)
    search = LibraryOrderSearch(rule_set, True) if has_customs else Interpreter(rule_set, 0, True)
    search.expect_to_finish()
    rows = list(chain.from_iterable(search.batches(_LISTING_WORK // _FIRST_LOOK)))
    if search.left_per_done() < _FIRST_LOOK**2:
        rows += chain.from_iterable(search.batches(_LISTING_WORK))
    return sorted(rows) if search.exhausted else None


def _named(rule_set: RuleSet, columns: list[list[int]]) -> dict[Hashable, list[Any]]:
    triples = zip(rule_set.names, rule_set.domains, columns, strict=True)
    return {name: [domain[at] for at in column] for name, domain, column in triples}


def _assignments(rule_set: RuleSet, rows: list[Positions]) -> list[Assignment]:
    return [dict(zip(rule_set.names, rule_set.values_at(row), strict=True)) for row in rows]


def _possible_run_by_run(answers: Answers) -> dict[Hashable, list[Any]]:
    """Each run must show a new value of one variable, and is hinted new values of the others."""
    domains = answers.snapshot.assuming(answers.question.assume).variables
    unseen = {name: list(domain) for name, domain in domains.items()}
    for name in domains:
        while unseen[name]:
            hint = {other: values[0] for other, values in unseen.items() if values}
            if (solution := answers.again(hint, narrowed={name: unseen[name]}).first()) is None:
                break
            for other, value in solution.items():
                unseen[other] = [
                    each for each in unseen[other] if not (each is value or each == value)
                ]
    return {
        n: [v for v in domain if position_in(unseen[n], v) is None] for n, domain in domains.items()
    }


def _samples_run_by_run(answers: Answers, count: int, random: Random) -> Iterator[Assignment]:
    """From random hints. If those keep meeting known solutions, few are left, and are listed."""
    domains = answers.snapshot.assuming(answers.question.assume).variables
    seen: set[Hashable] = set()

    def is_new(solution: Assignment) -> bool:
        before = len(seen)
        seen.add(tuple(position_in(domains[name], value) for name, value in solution.items()))
        return len(seen) > before

    repeats = 0
    while len(seen) < count and repeats < _MOST_REPEATS:
        hint = {name: random.choice(domain) for name, domain in domains.items()}
        if (solution := answers.again(hint).first()) is None:
            return
        if is_new(solution):
            yield solution
        else:
            repeats += 1
    for solution in answers.again(None).dicts(2 * count) if len(seen) < count else ():
        if len(seen) < count and is_new(solution):
            yield solution
