"""Hints and assumptions, which name variables and values. Importing this does not import numpy."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Number
from typing import Any

from cspfolio.support.errors import InputError
from cspfolio.support.limits import Limit

Choices = Mapping[Hashable, Any]

_LISTED = Limit("the number of values that an assumption lists", 1 << 22)


class UnknownVariable(InputError, KeyError, NameError):
    """As in a KeyError, the only argument is the name."""

    def __init__(self, name: Hashable, place: str = "the model") -> None:
        super().__init__(name)
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: there is no variable {self.args[0]!r}"


def numbered(choices: Choices | None, names: Iterable[Hashable], what: str) -> dict[int, Any]:
    if choices is None:
        return {}
    if not isinstance(choices, Mapping):
        raise InputError(f"{what} must be a dict from variables to values, not {choices!r}")
    numbers = {name: x for x, name in enumerate(names)} if choices else {}
    try:
        return {numbers[name]: value for name, value in choices.items()}
    except KeyError as missing:
        raise UnknownVariable(missing.args[0], what) from None


def position_in(domain: Sequence[Any], value: Any) -> int | None:
    with suppress(ValueError, TypeError, ArithmeticError):
        if isinstance(domain, list | tuple):
            return domain.index(value)
        # A range would compare any other value with each of its integers.
        if (isinstance(value, Number) or hasattr(value, "dtype")) and value == int(value):
            return domain.index(int(value))
    return None


def hinted_positions(
    hint: Choices | None, names: Sequence[Hashable], domains: Sequence[Sequence[Any]]
) -> dict[int, int]:
    """A value outside its domain is left out."""
    places = ((x, position_in(domains[x], v)) for x, v in numbered(hint, names, "hint").items())
    return {x: at for x, at in places if at is not None}


def reusable(choices: Choices | None) -> Choices | None:
    """An iterator among the values could be read only once."""
    if not isinstance(choices, Mapping):
        return choices
    return {name: list(v) if isinstance(v, Iterator) else v for name, v in choices.items()}


def chosen_values(domain: Sequence[Any], choice: Any) -> Collection[Any]:
    """An assumption is one of the values, or else a collection of them."""
    is_plural = isinstance(choice, Iterable) and not isinstance(choice, str | bytes)
    if not is_plural or position_in(domain, choice) is not None:
        return [choice]
    return choice if type(choice) is range else list(choice)


def allowed_positions(domain: Sequence[Any], values: Collection[Any]) -> Sequence[int]:
    """Rising."""
    if isinstance(domain, list | tuple):
        if type(values) is range:
            return [at for at, value in enumerate(domain) if position_in(values, value) is not None]
        return [at for at, value in enumerate(domain) if value in values]
    if type(values) is range and type(domain) is range and values.step == domain.step == 1:
        first, stop = (max(end - domain.start, 0) for end in (values.start, values.stop))
        return range(len(domain))[first:stop]
    _LISTED.enforce(len(values))
    return sorted({at for value in values if (at := position_in(domain, value)) is not None})


def restricted(domain: Sequence[Any], choice: Any) -> Sequence[Any]:
    positions = allowed_positions(domain, chosen_values(domain, choice))
    if isinstance(positions, range):
        return domain[positions.start : positions.stop]
    return [domain[at] for at in positions]
