"""Hints and assumptions, which name variables and values. Importing this does not import numpy."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

from cspfolio.support.errors import InputError
from cspfolio.support.limits import Limit

Choices = Mapping[Hashable, Any]

_COLLECTIONS = (set, frozenset, list, tuple, range)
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
    if not isinstance(domain, list | tuple):
        # A range would compare any other value with each of its integers.
        is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        return domain.index(int(value)) if is_whole and int(value) in domain else None
    try:
        return domain.index(value)
    except ValueError:
        return None


def hinted_positions(
    hint: Choices | None, names: Sequence[Hashable], domains: Sequence[Sequence[Any]]
) -> dict[int, int]:
    """A value outside its domain is left out."""
    places = ((x, position_in(domains[x], v)) for x, v in numbered(hint, names, "hint").items())
    return {x: at for x, at in places if at is not None}


def allowed_positions(domain: Sequence[Any], choice: Any) -> Sequence[int]:
    """Rising. An assumption is one of the values, or else a collection of them."""
    is_single = not isinstance(choice, _COLLECTIONS) or position_in(domain, choice) is not None
    values = [choice] if is_single else choice
    if isinstance(domain, list | tuple):
        if type(values) is range:
            return [at for at, value in enumerate(domain) if position_in(values, value) is not None]
        values = list(values)
        return [at for at, value in enumerate(domain) if value in values]
    if type(values) is range and type(domain) is range and values.step == domain.step == 1:
        first, stop = (max(end - domain.start, 0) for end in (values.start, values.stop))
        return range(len(domain))[first:stop]
    _LISTED.enforce(len(values))
    return sorted({at for value in values if (at := position_in(domain, value)) is not None})


def restricted(domain: Sequence[Any], choice: Any) -> Sequence[Any]:
    positions = allowed_positions(domain, choice)
    if isinstance(positions, range):
        return domain[positions.start : positions.stop]
    return [domain[at] for at in positions]
