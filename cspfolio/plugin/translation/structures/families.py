"""Rules that differ only in one integer that their function holds, such as a time."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from types import CellType, FunctionType
from typing import Any, NamedTuple

from cspfolio.plugin.reading.functions.reader import Conjunction, read_condition
from cspfolio.plugin.reading.functions.values.symbolic import Listed, value_key
from cspfolio.plugin.reading.readings import Readings, slots_of
from cspfolio.plugin.reading.rules import Rule
from cspfolio.support.deadline import checkpoint

_LEAST_RULES = 4
_LEAST_VARIABLES = 4


class Family(NamedTuple):
    rules: list[Rule]
    place: int
    """Of that integer, among the function's parameters."""

    @property
    def values(self) -> list[int]:
        return sorted({_parameters(rule.test)[self.place] for rule in self.rules})

    def reading(self, readings: Readings) -> Conjunction | None:
        """One for all the rules. The integer is a further variable, after theirs."""
        first, values = self.rules[0], self.values
        parameters = _parameters(first.test)
        parameters[self.place] = Listed((len(first.variables),), values, is_variable=True)
        columns = [*readings.columns(first), values]
        return read_condition(_with_parameters(first.test, parameters), slots_of(first), columns)


def families(rules: Iterable[Rule]) -> Iterator[list[Family]]:
    """Those of one list have the same code and scope."""
    alike = defaultdict(list)
    for rule in rules:
        if type(rule) is Rule and len(rule.variables) >= _LEAST_VARIABLES:
            alike[_shape(rule.test), rule.scope].append(rule)
    for (shape, _), group in alike.items():
        checkpoint()
        if shape is not None and len(group) >= _LEAST_RULES:
            yield list(_split(group))


def _split(rules: list[Rule]) -> Iterator[Family]:
    rows = [list(map(value_key, _parameters(rule.test))) for rule in rules]
    columns = enumerate(map(set, zip(*rows, strict=True)))
    counts = {at: len(keys) for at, keys in columns if all(key[0] is int for key in keys)}
    if counts:
        place, groups = max(counts, key=counts.__getitem__), defaultdict(list)
        for rule, row in zip(rules, rows, strict=True):
            groups[*row[:place], *row[place + 1 :]].append(rule)
        yield from (Family(each, place) for each in groups.values() if len(each) >= _LEAST_RULES)


def _shape(function: Any) -> Hashable:
    if type(function) is partial:
        return id(function.func), len(function.args), *function.keywords
    if type(function) is not FunctionType:
        return None
    named = function.__kwdefaults__ or ()
    try:
        return id(function.__code__), id(function.__globals__), len(_parameters(function)), *named
    except ValueError:
        return None


def _parameters(function: Any) -> list[Any]:
    if type(function) is partial:
        return [*function.args, *function.keywords.values()]
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    return [*closure, *(function.__kwdefaults__ or {}).values(), *(function.__defaults__ or ())]


def _with_parameters(function: Any, parameters: Sequence[Any]) -> Callable[..., Any]:
    if type(function) is partial:
        keywords = zip(function.keywords, parameters[len(function.args) :], strict=True)
        return partial(function.func, *parameters[: len(function.args)], **dict(keywords))
    rest = iter(parameters)
    cells = tuple(CellType(next(rest)) for _ in function.__closure__ or ())
    named = {name: next(rest) for name in function.__kwdefaults__ or ()}
    made = FunctionType(function.__code__, function.__globals__, None, tuple(rest), cells)
    made.__kwdefaults__ = named
    return made
