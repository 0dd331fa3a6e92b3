"""The means of the `statistics` module."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from cspfolio.plugin.reading.functions.operations.arithmetic import as_integers
from cspfolio.plugin.reading.functions.operations.built_ins import FUNCTIONS
from cspfolio.plugin.reading.functions.operations.iteration import entries, length
from cspfolio.plugin.reading.functions.operations.operators import binary, evaluated
from cspfolio.plugin.reading.functions.values.containers import Items, recipe_of
from cspfolio.plugin.reading.functions.values.symbolic import Number, cells, scope_of

_FEW_CELLS = 1 << 12


def definition_of(callee: Any) -> Callable[..., Any] | None:
    return partial(_mean, callee) if callee.__name__ in ("mean", "fmean") else None


def _mean(function: Callable[..., Any], data: Any, /) -> Any:
    values = Items(list, entries(data, any_order=True))
    recipe, listed = recipe_of(function, values.entries), [v for _, v in values.entries]
    numbers = as_integers(listed)
    # `mean` gives the type of its data where it can, which for numpy's integers rounds it.
    if numbers is None or any(number.types - {int, bool} for number in numbers):
        is_float = function.__name__ == "fmean"
        total = FUNCTIONS[math.fsum](values) if is_float else None
        return binary(operator.truediv, total, length(values)) if is_float else evaluated(*recipe)
    if cells(scope_of(recipe[1:])) <= _FEW_CELLS:
        return evaluated(*recipe)
    mean = binary(operator.truediv, FUNCTIONS[sum](values), length(values))
    if isinstance(mean, Number) and function.__name__ == "mean":
        mean.types = frozenset([int, float])
    return mean
