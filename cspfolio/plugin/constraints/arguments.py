"""The numbers that a constraint class is given: constants, or the values of variables."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

from cspfolio.support.errors import InputError
from cspfolio.support.limits import Limit

Assignments: TypeAlias = Mapping[Hashable, Any]

_LARGEST = 10**15
LISTED_VALUES = Limit("the size of a domain whose values a constraint must list", 1 << 20)


class ValueOf:
    """In place of a number in a constraint's arguments: the value of a variable.

    With `through`, a dict, a list or a function, it is the number that `through` gives for the
    value. So `ValueOf("machine", {"lathe": 3, "mill": 5})` is a duration that depends on a choice.
    """

    __slots__ = ("through", "variable")

    def __init__(
        self,
        variable: Hashable,
        through: Mapping[Any, Any] | Sequence[Any] | Callable[[Any], Any] | None = None,
    ) -> None:
        if not (through is None or callable(through) or hasattr(through, "__getitem__")):
            raise InputError(f"ValueOf: {through!r} is not a dict, a list or a function")
        self.variable, self.through = variable, through

    def __repr__(self) -> str:
        return f"ValueOf({self.variable!r}{'' if self.through is None else ', ...'})"

    def _number(self, value: Any) -> int:
        return int(self._converted(value))

    def _converted(self, value: Any) -> Any:
        if (through := self.through) is None:
            return value
        return through(value) if callable(through) else through[value]

    def _check(self, domain: Sequence[Any], what: str, least: int | None) -> None:
        """Raise InputError unless each of the variable's values gives a fitting number."""
        if self.through is not None:
            LISTED_VALUES.enforce(len(domain))
        elif type(domain) is range or set(map(type, domain)) == {int}:
            ends = (domain[0], domain[-1]) if type(domain) is range else domain
            domain = min(ends), max(ends)
        for value in domain:
            place = f"{what}, where {self.variable!r} is {value!r},"
            try:
                number = self._converted(value)
            except Exception as error:
                raise InputError(f"{place} cannot be worked out: {error!r}") from error
            whole(number, place, least)


Number: TypeAlias = int | ValueOf


def whole(number: Any, what: str, least: int | None = 0) -> int:
    """An int, a numpy integer or a truth value as an int. Anything else is an InputError."""
    if not (isinstance(number, Integral) or str(getattr(number, "dtype", "")) == "bool"):
        raise InputError(f"{what} must be an integer, not {number!r}")
    integer = int(number)
    if least is not None and integer < least:
        raise InputError(f"{what} must be at least {least}, not {integer}")
    if abs(integer) > _LARGEST:
        raise InputError(f"{what} must be within {_LARGEST:,} of zero, not {integer}")
    return integer


def listed(items: Any, what: str, count: int | None = None) -> list[Any]:
    """The items of an argument that has one for each of `count` things, in order."""
    if isinstance(items, str | Mapping | set | frozenset) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {type(items).__name__}")
    found = list(items)
    if count is not None and len(found) != count:
        raise InputError(f"{what} must have {count} items, not {len(found)}")
    return found


def value_of(number: Number, assignments: Assignments) -> int:
    return number if isinstance(number, int) else number._number(assignments[number.variable])


def is_known(number: Number, assignments: Assignments) -> bool:
    return isinstance(number, int) or number.variable in assignments
