"""The annotations of a solve item. An unknown one is ignored, as the specification allows."""

from collections.abc import Iterable, Iterator

from cspfolio.formats.flatzinc.symbols import Symbols, Value
from cspfolio.formats.flatzinc.syntax import Annotation, Argument
from cspfolio.problem.annotations import Phase, ValueChoice, VariableChoice
from cspfolio.support.errors import InputError

_VARIABLE_CHOICES = {choice.name.lower(): choice for choice in VariableChoice}
_VALUE_CHOICES = {choice.name.lower(): choice for choice in ValueChoice} | {
    "indomain_split_random": ValueChoice.INDOMAIN_SPLIT,
}


def phases(symbols: Symbols, annotations: list[Annotation]) -> Iterator[Phase]:
    for name, arguments in _in_order(annotations):
        if name not in ("int_search", "bool_search"):
            continue
        match arguments:
            case [listed, Annotation(variable_choice), Annotation(value_choice), *_]:
                values = [value for value in _array(symbols, listed) if not isinstance(value, int)]
                if not values:
                    continue
                yield Phase(
                    tuple(map(symbols.variable, values)),
                    _VARIABLE_CHOICES.get(variable_choice, VariableChoice.DOM_W_DEG),
                    _VALUE_CHOICES.get(value_choice, ValueChoice.INDOMAIN_MIN),
                )
            case _:
                raise InputError(f"{name} takes an array, a variable choice and a value choice")


def warm_start(symbols: Symbols, annotations: list[Annotation]) -> Iterator[tuple[int, int]]:
    for name, arguments in _in_order(annotations):
        if name == "warm_start" and len(arguments) == 2:
            # MiniZinc lets the arrays differ in length.
            for x, value in zip(*(_array(symbols, listed) for listed in arguments), strict=False):
                if not isinstance(x, int):
                    yield symbols.variable(x), symbols.constant(value)


def _in_order(arguments: Iterable[Argument]) -> Iterator[Annotation]:
    for argument in arguments:
        if isinstance(argument, list):
            yield from _in_order(argument)
        elif argument.name in ("seq_search", "warm_start_array"):
            yield from _in_order(argument.arguments)
        else:
            yield argument


def _array(symbols: Symbols, argument: Argument) -> list[Value]:
    if isinstance(argument, Annotation):
        return symbols.array(argument.name)
    names = [item.name for item in argument if isinstance(item, Annotation) and not item.arguments]
    if len(names) < len(argument):
        raise InputError("a search annotation lists something that is not a variable")
    return [symbols[name] for name in names]
