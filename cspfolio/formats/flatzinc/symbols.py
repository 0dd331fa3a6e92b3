"""What the names and constants of a FlatZinc file stand for, and arguments of each type."""

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias, TypeVar

from cspfolio.formats.document import Document, quoted
from cspfolio.formats.flatzinc import syntax
from cspfolio.problem.constraints.reified import AllOf, Reified
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Var
from cspfolio.problem.literal import Literal, Relation
from cspfolio.support import limits
from cspfolio.support.errors import InputError

T = TypeVar("T")

BOOLEAN = Domain.between(0, 1)
Operand: TypeAlias = Var | Literal | int
"""An integer or a Boolean. A Boolean variable is a literal, and counts 1 where it is true."""
Value: TypeAlias = Operand | Domain

_NAME = re.compile(syntax.NAME)


class Symbols(dict[str, Value]):
    """The value of each token. A constant is parsed when it is first looked up."""

    def __init__(self, document: Document) -> None:
        super().__init__(true=True, false=False)
        self.document = document
        self.line = 0
        """Of the item that is being read."""
        self.arrays: dict[str, list[Value]] = {}
        self.deferred: dict[str, Domain | None] = {}
        """Declared variables that a literal may yet stand for. A Boolean has no domain."""
        self._variables: dict[Literal | int, int] = {}
        self._converted: dict[tuple[str, str], list[Any]] = {}
        self._shared: dict[Hashable, tuple[Sequence[Any], Any]] = {}

    def __missing__(self, token: str) -> Value:
        if (bare := token.strip()) != token:
            return self[bare]
        if token in self.deferred:
            return self.declare(token, self.deferred.pop(token))
        if token in self.arrays:
            raise InputError(f"expected one value, not the array {token}")
        if _NAME.fullmatch(token):
            raise InputError(f"{quoted(token)} is not declared")
        is_set = token.startswith("{") or ".." in token
        value = self[token] = syntax.integer_set(token) if is_set else syntax.integer(token)
        return value

    def declare(self, name: str, domain: Domain | None) -> Operand:
        x = self.new_variable(BOOLEAN if domain is None else domain, name)
        value = self[name] = Literal(x, Relation.GT, 0) if domain is None else Var(x)
        return value

    def new_variable(self, domain: Domain, name: str = "") -> int:
        count = len(self.document.names)
        limits.VARIABLES.enforce(count + 1)
        return self.document.add_variable(name or f"#{count}", domain)

    def variable(self, value: Value) -> int:
        """A variable that equals the operand."""
        if type(value) is Var:
            return value.number
        if isinstance(value, Domain):
            raise InputError(f"expected an integer or a Boolean, not the set {value}")
        assert not isinstance(value, Var)
        if isinstance(value, Literal):
            x = value.variable
            if self.document.domains[x] == BOOLEAN and value.holds({x: 1}) > value.holds({x: 0}):
                return x
        if value not in self._variables:
            self._variables[value] = self.equal_to(value)
        return self._variables[value]

    def equal_to(self, value: Literal | int) -> int:
        """A new variable that equals the literal or the constant."""
        if isinstance(value, int):
            return self.new_variable(Domain.between(int(value), int(value)))
        x = self.new_variable(BOOLEAN)
        self.document.add(Reified(AllOf([value]), Literal(x, Relation.GT, 0)), self.line)
        return x

    def constant(self, value: Value) -> int:
        if not isinstance(value, int):
            raise InputError(f"expected a constant, not {self._described(value)}")
        return int(value)

    def members(self, value: Value) -> Domain:
        if not isinstance(value, Domain):
            raise InputError(f"expected a set, not {self._described(value)}")
        return value

    def literal(self, value: Value) -> Literal:
        if type(value) is Literal:
            return value
        if not isinstance(value, bool):
            raise InputError(f"expected a Boolean, not {self._described(value)}")
        return Literal(self.variable(0), Relation.LE if value else Relation.GT, 0)

    def operand(self, value: Value) -> Operand:
        if type(value) is Domain:
            raise InputError(f"expected an integer or a Boolean, not the set {value}")
        return value  # type: ignore[return-value]

    def term(self, value: Value) -> Var | int:
        """A variable or a constant, as global constraints and expressions take them."""
        if type(value) is Var:
            return value
        return int(value) if isinstance(value, int) else Var(self.variable(value))

    def array(self, text: str) -> list[Value]:
        if text.startswith("["):
            return list(map(self.__getitem__, syntax.elements(text)))
        if (name := text.strip()) not in self.arrays:
            raise InputError(f"expected an array, not {quoted(text)}")
        return self.arrays[name]

    def reader(self, kind: str) -> Callable[[str], Any]:
        """For a type as a predicate's signature spells it: a method's name, or that with `[]`."""
        convert = getattr(self, kind.removesuffix("[]"))
        if not kind.endswith("[]"):
            return lambda text: convert(self[text])

        def read_array(text: str) -> list[Any]:
            if text.startswith("["):
                return list(map(convert, self.array(text)))
            # A named array is converted once, and all its constraints share the list.
            if (converted := self._converted.get((kind, text))) is None:
                converted = self._converted[kind, text] = list(map(convert, self.array(text)))
            return converted

        return read_array

    def shared(self, make: Callable[..., T], array: Sequence[Any], *more: Hashable) -> T:
        """`make(array, *more)`, computed once for an array that many constraints name."""
        key = (make, id(array), *more)
        if key not in self._shared:
            # The array is kept too, so that no other can get its id.
            self._shared[key] = array, make(array, *more)
        made: T = self._shared[key][1]
        return made

    def _described(self, value: Value) -> str:
        if isinstance(value, Var | Literal):
            return f"the variable {self.document.names[value[0]]}"
        return f"the set {value}" if isinstance(value, Domain) else str(value).lower()
