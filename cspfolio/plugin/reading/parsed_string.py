"""A constraint string, parsed and compiled by Python itself."""

import ast
import builtins
import operator
import re
import unicodedata
from collections import ChainMap
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate
from typing import Any

from cspfolio.plugin.reading.bounded_sum import Relation
from cspfolio.plugin.reading.errors import InvalidString, UnknownVariable
from cspfolio.support.errors import Unsupported

RELATIONS: dict[type[ast.cmpop], Relation] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}

_QUOTED = re.compile(r"""`(?P<name>[^`]*)`|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""")
_GLOBALS: dict[str, Any] = {}


class ParsedString:
    def __init__(self, text: str, numbers: Mapping[Hashable, int]) -> None:
        self.text, numbers = _with_plain_names(text.strip(), numbers)
        try:
            self.tree = ast.parse(self.text, mode="eval").body
        except (SyntaxError, ValueError) as error:
            cause = getattr(error, "msg", error)
            raise InvalidString(
                f"constraint {text!r} is not a Python expression: {cause}"
            ) from None
        except (RecursionError, MemoryError):
            raise Unsupported(
                f"constraint {text[:40]!r}... is too deep for Python; write sum([a, b, ...])"
            ) from None
        self._numbers = numbers if text.isascii() else _as_python_spells_them(numbers)
        self._bytes = self.text.encode()
        self._line_starts = [0, *accumulate(map(len, self._bytes.splitlines(keepends=True)))]
        self.is_separable = True
        """Its parts mean the same alone as in place: none binds a name for another."""
        self._check_names()

    def conjuncts(self) -> list["ParsedString"]:
        """The parts that must all hold: those of `and`, and the links of a chained comparison."""
        texts = list(self._conjuncts(self.tree)) if self.is_separable else []
        return [ParsedString(text, self._numbers) for text in texts] if len(texts) > 1 else [self]

    def variables_in(self, node: ast.expr) -> dict[str, int]:
        names = (n.id for n in ast.walk(node) if isinstance(n, ast.Name))
        return {name: self._numbers[name] for name in names if name in self._numbers}

    def compiled(self, node: ast.expr) -> tuple[dict[str, int], Callable[..., Any]]:
        """A part's variables, and the part as a function of them."""
        variables = self.variables_in(node)
        try:
            return variables, _function(f"lambda {', '.join(variables)}: {self._source(node)}")
        except SyntaxError as error:
            raise InvalidString(f"constraint {self.text!r}: {error.msg}") from None

    def _conjuncts(self, node: ast.expr) -> Iterator[str]:
        match node:
            case ast.BoolOp(op=ast.And(), values=parts):
                for part in parts:
                    yield from self._conjuncts(part)
            case ast.Compare(left=first, ops=[_, _, *_] as signs, comparators=rest):
                for left, sign, right in zip([first, *rest], signs, rest, strict=False):
                    link = ast.unparse(ast.Compare(ast.Name("{}"), [sign], [ast.Name("{}")]))
                    yield link.format(self._source(left), self._source(right))
            case _:
                yield self._source(node)

    def _source(self, node: ast.expr) -> str:
        # Text, unlike a tree, compiles however long a sum is.
        assert node.end_lineno is not None
        assert node.end_col_offset is not None
        begin = self._line_starts[node.lineno - 1] + node.col_offset
        end = self._line_starts[node.end_lineno - 1] + node.end_col_offset
        return f"({self._bytes[begin:end].decode()})"

    def _check_names(self) -> None:
        read: list[str] = []
        bound: list[str] = []
        for node in ast.walk(self.tree):
            if isinstance(node, ast.Name):
                (read if isinstance(node.ctx, ast.Load) else bound).append(node.id)
            elif isinstance(node, ast.arg):
                bound.append(node.arg)
            elif isinstance(node, ast.NamedExpr):
                self.is_separable = False
            elif isinstance(node, ast.Yield | ast.YieldFrom):
                raise InvalidString(f"constraint {self.text!r}: 'yield' outside function")
        for name in read:
            if not (name in self._numbers or name in bound or hasattr(builtins, name)):
                raise UnknownVariable(name, f"constraint {self.text!r}")


@lru_cache(maxsize=1024)
def _function(source: str) -> Callable[..., Any]:
    function: Callable[..., Any] = eval(compile(source, "<constraint>", "eval"), _GLOBALS)
    return function


def _with_plain_names(
    text: str, numbers: Mapping[Hashable, int]
) -> tuple[str, Mapping[Hashable, int]]:
    """A name in backticks is a string, or else a literal such as `("s", 1)`, or what prints so."""
    if "`" not in text:
        return text, numbers
    plain: dict[Hashable, int] = {}

    def identifier(match: re.Match[str]) -> str:
        if (spelled := match["name"]) is None:
            return match[0]
        number = numbers.get(spelled)
        with suppress(SyntaxError, ValueError, TypeError):
            number = numbers.get(ast.literal_eval(spelled.strip())) if number is None else number
        if number is None:
            number = next((x for name, x in numbers.items() if str(name) == spelled), None)
        if number is None:
            raise UnknownVariable(spelled, f"constraint {text!r}")
        plain[f"_variable_{number}"] = number
        return f" _variable_{number} "

    return _QUOTED.sub(identifier, text).strip(), ChainMap(plain, numbers)  # type: ignore[arg-type]


def _as_python_spells_them(numbers: Mapping[Hashable, int]) -> dict[Hashable, int]:
    """The parser reads the micro sign as the Greek letter, and so on."""
    names = (name for name in numbers if isinstance(name, str))
    return {**{unicodedata.normalize("NFKC", name): numbers[name] for name in names}, **numbers}
