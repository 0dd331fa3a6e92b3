"""Read the assignment out of any solver's output."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from cspfolio.formats.document import Document, is_symbolic, quoted
from cspfolio.formats.flatzinc.outputs import FlatZincDocument
from cspfolio.formats.numbers import INTEGER, REPEATED, integer
from cspfolio.formats.source import plain_text
from cspfolio.formats.xcsp3.variables import cell_names, index_ranges
from cspfolio.support import limits
from cspfolio.support.errors import InputError

Assignment = dict[str, int | str]
"""From names to values. The value `*` claims that any will do."""

_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_REMARK = re.compile(r"<!--.*?-->", re.DOTALL)
_COST = re.compile(r"""[^<>]*?\scost\s*=\s*["']([^"']*)""")
_SOLVED = ("SAT", "SATISFIABLE", "OPTIMUM")
_STATUSES = (*_SOLVED, "UNSAT", "UNSATISFIABLE", "UNKNOWN", "UNSUPPORTED")


class Answer(NamedTuple):
    assignment: Assignment
    objective: list[str]
    """The value claimed for it: no number, one, or several for a lex objective."""


def read_answer(data: bytes, document: Document) -> Answer:
    """Of several solutions, the last counts."""
    text = _TERMINAL_CODE.sub("", plain_text(data).decode(errors="replace")).strip()
    if text.startswith("{"):
        return _from_json(text, document)
    if isinstance(document, FlatZincDocument) and document.is_own_output(text):
        return Answer({**document.last_solution(text)}, [])
    lines = [words for line in text.splitlines() if (words := line.split())]
    if len(lines) == 1 and _is_row_of_symbols(lines[0], document):
        return Answer(_from_values(lines[0], document), [])
    values = [word for words in lines if words[0] == "v" for word in words[1:]]
    claims = [words[1:] for words in lines if words[0] == "o"]
    claim = list(takewhile(INTEGER.fullmatch, claims[-1])) if claims else []
    if "<" not in (joined := " ".join(values or _bare_words(lines))):
        return Answer(_from_values(joined.split(), document), claim)
    _, found, last = _REMARK.sub(" ", joined).rpartition("<instantiation")
    cost = _COST.match(last)
    assignment = _from_instantiation(last if found else "", document)
    return Answer(assignment, cost[1].replace(",", " ").split() if cost else claim)


def _is_row_of_symbols(words: list[str], document: Document) -> bool:
    """A symbol may look like a status, or like the letter that begins a line."""
    if len(words) != len(document.names):
        return False
    pairs = zip(words, document.domains, strict=True)
    return all(
        word in domain if is_symbolic(domain) else INTEGER.fullmatch(word) for word, domain in pairs
    )


def _bare_words(lines: list[list[str]]) -> list[str]:
    """What is left of an output without `v` lines, once its remarks and its status are dropped."""
    statuses = [words[1] for words in lines if words[0] == "s" and len(words) > 1]
    statuses += [words[0] for words in lines if words[0] in _STATUSES and len(words) == 1]
    plain = [words for words in lines if words[0] not in ("c", "s", "d", "o")]
    found = [word for words in plain for word in words[words[0] in _STATUSES :]]
    if not found or (statuses and statuses[-1] not in _SOLVED):
        said = f"the answer is {statuses[-1]}, and " if statuses else ""
        raise InputError(f"{said}there is no assignment to check")
    return found


def _from_json(text: str, document: Document) -> Answer:
    try:
        # `solve --all --json` prints one object a line.
        content = json.loads(text[text.rfind("}\n{") + 2 :] if "}\n{" in text else text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"malformed JSON: {error}") from None
    # A variable may be named "assignment" too, but its value is an integer or a symbol.
    is_report = isinstance(content.get("assignment", 0), dict | None)
    assignment = content["assignment"] if is_report else content
    if assignment is None:
        raise InputError(f"the answer is {content.get('status')}, and there is no assignment")
    for name, value in assignment.items():
        if type(value) not in (int, str):
            raise InputError(f"the value of {quoted(name)} is neither an integer nor a symbol")
    claim = content.get("objective") if is_report else None
    numbers = [] if claim is None else claim if isinstance(claim, list) else [claim]
    checked = _checked(list(assignment), list(assignment.values()), document)
    return Answer(checked, list(map(str, numbers)))


def _from_instantiation(text: str, document: Document) -> Assignment:
    listed, given = (re.search(f"<{tag}>([^<]*)</{tag}>", text) for tag in ("list", "values"))
    if not (listed and given):
        raise InputError("expected an <instantiation> with a <list> and <values>")
    known = set(document.names)
    names = [name for token in listed[1].split() for name in _expanded(token, known, document)]
    values = _values(given[1].split())
    # Solvers differ on whether a compact list covers the cells that have no domain.
    is_variable = [name in known for name in names]
    if len(values) == len(names):
        values = [value for value, kept in zip(values, is_variable, strict=True) if kept]
    return _checked([name for name in names if name in known], values, document)


def _expanded(token: str, known: set[object], document: Document) -> Iterator[str]:
    if token in known:
        yield token
    elif token in document.arrays:
        yield from cell_names(token, [range(size) for size in document.arrays[token]])
    else:
        yield from cell_names(*index_ranges(token, document.arrays))


def _from_values(words: list[str], document: Document) -> Assignment:
    names, values = list(map(str, document.output_names)), _values(words)
    if document.dialect == "cnf" and not (len(values) == len(names) and set(values) <= {0, 1}):
        literals = [literal for literal in map(integer, words) if literal]
        names, values = [f"x{abs(n)}" for n in literals], [int(n > 0) for n in literals]
    elif document.dialect == "xcsp2" and len(values) % len(names) == 0:
        values = values[-len(names) :]
    return _checked(names, values, document)


def _values(words: list[str]) -> list[int | str]:
    values: list[int | str] = []
    for word in words:
        repeated = REPEATED.fullmatch(word)
        value, times = (repeated[1], integer(repeated[2])) if repeated else (word, 1)
        limits.LISTED_TERMS.enforce(len(values) + times)
        values += [integer(value) if INTEGER.fullmatch(value) else value] * times
    return values


def _checked(names: Sequence[str], values: Sequence[int | str], document: Document) -> Assignment:
    if len(values) != len(names):
        raise InputError(f"there are {len(values):,} values for {len(names):,} variables")
    known = set(document.names)
    answer: Assignment = {}
    for name, value in zip(names, values, strict=True):
        if name not in known:
            raise InputError(f"unknown variable {quoted(name)}")
        if answer.setdefault(name, value) != value:
            raise InputError(f"{name} is given two values")
    return answer
