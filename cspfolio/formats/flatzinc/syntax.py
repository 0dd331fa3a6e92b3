"""FlatZinc's items and tokens. Every pattern is possessive, so reading is linear in the file."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, TypeAlias

from cspfolio.formats.document import quoted
from cspfolio.problem.domain import Domain
from cspfolio.support import limits
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import InputError, Unsupported

_DEEPEST_ANNOTATION = 8
_LONGEST_INTEGER = 100


def _parenthesised(depth: int) -> str:
    inner = rf"(?:{_parenthesised(depth - 1)}[^()]*+)*+" if depth else ""
    return rf"\([^()]*+{inner}\)"


NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
ANNOTATIONS = (
    rf"""\s*+((?:::\s*+(?:{NAME}\s*+(?:{_parenthesised(_DEEPEST_ANNOTATION)})?+|"")\s*+)*+)"""
)
_ARGUMENT = r"\s*+(\[[^\]]*+\]|\{[^}]*+\}|[^,()\[\]{}]++)\s*+"
_COMMENT_OR_STRING = re.compile(r'%[^\n]*+|"(?:[^"\\\n]|\\.)*+"?|/\*(?s:.*?)(?:\*/|\Z)')
_INTEGER = re.compile(r"[-+]?(?:[0-9]++|(0x[0-9A-Fa-f]++|0o[0-7]++))")
_FLOAT = re.compile(r"[-+]?[0-9]++(?:\.[0-9]++(?:[eE][-+]?[0-9]++)?|[eE][-+]?[0-9]++)")
_ELEMENT = re.compile(r"\s*+(\{[^{}]*+\}|[^,{}]*+)\s*+(?:,|\Z)")
_TOKEN = re.compile(r"\s*+(::|[(),\[\]]|\{[^{}]*+\}|[^\s:(),\[\]{}]++|\S)")


def items(text: str) -> Iterator[tuple[int, str]]:
    """Each item with its first line, without its semicolon, comments or the content of strings."""
    if "%" in text or '"' in text or "/*" in text:
        text = _COMMENT_OR_STRING.sub(_blanked, text)
    *ended, rest = text.split(";")
    line = 1
    for spaced in ended:
        checkpoint()
        item = spaced.lstrip()
        line += spaced.count("\n")
        yield line - item.count("\n"), item
    if rest.strip():
        line += rest.count("\n") - rest.lstrip().count("\n")
        raise InputError(f"line {line}: {quoted(rest)} does not end with a semicolon")


def _blanked(match: re.Match[str]) -> str:
    return '""' if match[0].startswith('"') else " " + "\n" * match[0].count("\n")


@cache
def arguments_pattern(arity: int) -> re.Pattern[str]:
    """For what follows a constraint's opening parenthesis: its arguments, then its annotations."""
    return re.compile(rf"{','.join([_ARGUMENT] * arity)}\){ANNOTATIONS}")


def elements(array: str) -> list[str]:
    """Of an array or a set that is written out. They may have spaces around them."""
    inside = array[1:-1].strip().removesuffix(",")
    if "{" not in inside:
        return inside.split(",") if inside else []
    found, at = [], 0
    while at < len(inside):
        if not (match := _ELEMENT.match(inside, at)):
            raise InputError(f"{quoted(inside[at:])} is not an element of an array")
        found.append(match[1])
        at = match.end()
    return found


def integer(token: str) -> int:
    token = token.strip()
    if not (match := _INTEGER.fullmatch(token)):
        if _FLOAT.fullmatch(token):
            raise Unsupported(f"floats are not supported: {quoted(token)}")
        raise InputError(f"expected an integer, not {quoted(token)}")
    if len(token) > _LONGEST_INTEGER:
        raise Unsupported(f"an integer has {len(token):,} digits")
    value = int(token, 0 if match[1] else 10)
    limits.INTEGER_IN_FILE.enforce(abs(value))
    return value


def integer_set(text: str) -> Domain:
    """From `1..3` or `{1,2,3}`."""
    if text.startswith("{") and text.endswith("}"):
        return Domain.of(map(integer, elements(text)))
    low, dots, high = text.partition("..")
    if not dots:
        raise InputError(f"expected a set of integers, not {quoted(text)}")
    return Domain.between(integer(low), integer(high))


class Annotation(NamedTuple):
    """An annotation or, with no arguments, any single token."""

    name: str
    arguments: list["Argument"]


Argument: TypeAlias = Annotation | list["Argument"]


def annotations(text: str) -> list[Annotation]:
    """From text such as `:: a :: b(1, [c])`."""
    tokens = ["", *reversed(_TOKEN.findall(text.rstrip()))]
    found = []
    while tokens[-1]:
        _expect(tokens, "::")
        found.append(_annotation(tokens, 0))
    return found


def _annotation(tokens: list[str], depth: int) -> Annotation:
    if tokens[-1] in ("", "::", "(", ")", "[", "]", ","):
        raise InputError(f"an annotation has {tokens[-1] or 'its end'!r} in place of a value")
    name = tokens.pop()
    return Annotation(name, _listed(tokens, ")", depth) if tokens[-1] == "(" else [])


def _listed(tokens: list[str], closing: str, depth: int) -> list[Argument]:
    limits.EXPRESSION_DEPTH.enforce(depth)
    tokens.pop()
    found: list[Argument] = []
    while tokens[-1] != closing:
        is_array = tokens[-1] == "["
        found.append(
            _listed(tokens, "]", depth + 1) if is_array else _annotation(tokens, depth + 1)
        )
        if tokens[-1] != closing:
            _expect(tokens, ",")
    tokens.pop()
    return found


def _expect(tokens: list[str], token: str) -> None:
    if tokens[-1] != token:
        raise InputError(f"an annotation has {quoted(tokens[-1])} in place of {token!r}")
    tokens.pop()
