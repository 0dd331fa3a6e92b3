"""Translate the constraints on a sequence of values."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import product
from typing import Any

import numpy as np

from cspfolio.plugin.constraints.sequences import (
    LanguageConstraint,
    LexicographicConstraint,
    TableConstraint,
)
from cspfolio.plugin.translation.classes.terms import RuleTerms, translated
from cspfolio.problem.constraints.automata import Automaton, Move, Regular
from cspfolio.problem.constraints.comparison import Lex
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.constraints.table import Table
from cspfolio.problem.expressions.tree import Expr, call
from cspfolio.problem.instance import Constraint
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint

_NEVER = Intension.of(call("eq", 0, 1))


@translated.register
def _table(c: TableConstraint, terms: RuleTerms) -> list[Constraint]:
    scope = [terms.numbers[name] for name in terms.given]
    rows = terms.shared(lambda: _coded_rows(c, terms))
    if not len(rows):
        return [_NEVER] if c._is_allowed else []
    return [Table(scope, rows, c._is_allowed)]


def _coded_rows(c: TableConstraint, terms: RuleTerms) -> Longs:
    """The rows whose values are all in the domains. Equal values of a domain each get a row."""
    codes: list[dict[Any, list[int]]] = [defaultdict(list) for _ in terms.given]
    for at, name in enumerate(terms.given):
        x = terms.numbers[name]
        if type(domain := terms.variables.domains[x]) is range:
            whole = {int(v) for row in c._rows if _is_whole(v := row[at])}
            pairs = [(value, domain.index(value)) for value in whole if value in domain]
        else:
            pairs = [(value, position) for position, value in enumerate(domain)]
        for value, position in pairs:
            codes[at][value].append(terms.variables.instance.domains[x][position])
    rows: list[tuple[int, ...]] = []
    for row in c._rows:
        checkpoint()
        rows += product(*map(dict.__getitem__, codes, row))
    return np.array(rows, np.int64).reshape(len(rows), len(codes))


def _is_whole(value: Any) -> bool:
    try:
        return bool(int(value) == value)
    except (TypeError, ValueError, OverflowError):
        return False


@translated.register
def _language(c: LanguageConstraint, terms: RuleTerms) -> list[Constraint]:
    word, keys = terms.keyed(c._letter)
    automaton = terms.shared(lambda: _automaton(c, keys))
    return [Regular(word, automaton) if automaton.finals and automaton.targets else _NEVER]


def _automaton(c: LanguageConstraint, keys: dict[Any, int]) -> Automaton:
    """The part that these letters reach."""
    names: dict[Hashable, str] = {c._start: "q0"}
    states, moves = [c._start], list[Move]()
    for state in states:
        checkpoint()
        for letter, key in keys.items():
            for target in c._targets(state, letter):
                if target not in names:
                    names[target] = f"q{len(names)}"
                    states.append(target)
                moves.append((names[state], key, names[target]))
    return Automaton.of(moves, "q0", [names[state] for state in states if state in c._finals])


@translated.register
def _lexicographic(c: LexicographicConstraint, terms: RuleTerms) -> list[Constraint]:
    columns: list[list[Expr]] = []
    for names in zip(*c._rows(terms.given), strict=True):
        if terms.are_plain(names):
            columns.append(list(map(terms.plain, names)))
        else:
            values = sorted({value for name in names for value in terms.values(name)})
            ranks = {value: rank for rank, value in enumerate(values)}
            columns.append([terms.mapped(name, ranks.__getitem__) for name in names])
    rows = list(zip(*columns, strict=True))
    return [Lex(rows, "lt" if c._is_strict else "le")] if len(rows) > 1 else []
