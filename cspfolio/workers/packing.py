"""A FlatModel as JSON and raw arrays, with each Domain, Literal, template and array stored once.

Constraints are grouped by kind and stored a field at a time, so that most loops run in C.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

from cspfolio.flat.model import Cost, FlatConstraint, FlatModel, Literal, Relation, Term
from cspfolio.problem.annotations import Annotations
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Call, Expr, Var
from cspfolio.support.arrays import Ints, Longs
from cspfolio.support.deadline import checkpoint

_KINDS = (*get_args(FlatConstraint), Cost)
_TERM_LISTS = (tuple[Term, ...], tuple[Literal, ...])
_CONSTRAINTS_PER_CHUNK = 10_000
_CELLS_PER_BLOCK = 1 << 20


@dataclass(frozen=True)
class PackedModel:
    texts: tuple[NDArray[np.uint8], ...]
    """JSON: what the constraints share, and then each chunk of constraints."""
    blocks: tuple[NDArray[Any], ...]
    """The cells of the arrays, one array after another, in the narrowest type that holds them."""
    stated_scopes: Ints | None


def pack(model: FlatModel) -> PackedModel:
    packer = _Packer()
    items = [*model.constraints, *([] if model.cost is None else [model.cost])]
    starts = range(0, len(items), _CONSTRAINTS_PER_CHUNK)
    chunks = [_text(packer.chunk(items[at : at + _CONSTRAINTS_PER_CHUNK])) for at in starts]
    domains = {domain: number for number, domain in enumerate(dict.fromkeys(model.domains))}
    groups = list(_groups([array for _, array in packer.arrays.values()]))
    shared = {
        "stated": model.stated,
        "annotations": model.annotations,
        "domains": [(domain.lows, domain.highs) for domain in domains],
        "domain_of": [domains[domain] for domain in model.domains],
        "literals": packer.codes.literals,
        "templates": [_nested(template) for _, template in packer.templates.values()],
        "shapes": [[array.shape for array in group] for group in groups],
    }
    return PackedModel((_text(shared), *chunks), tuple(map(_block, groups)), model.stated_scopes)


def unpack(packed: PackedModel) -> FlatModel:
    texts = (json.loads(text.tobytes()) for text in packed.texts)
    shared = next(texts)
    distinct = [Domain(tuple(lows), tuple(highs)) for lows, highs in shared["domains"]]
    domains = [distinct[number] for number in shared["domain_of"]]
    literals = [Literal(x, Relation(relation), value) for x, relation, value in shared["literals"]]
    # The code of a literal is negative, and so counts from the end.
    terms = [*range(len(domains)), *reversed(literals)]
    templates = [_expression(template) for template in shared["templates"]]
    pieces = zip(packed.blocks, shared["shapes"], strict=True)
    arrays = [array for block, shapes in pieces for array in _split(block, shapes)]

    def decoder(hint: Any) -> Callable[[Any], Any]:
        if hint in _TERM_LISTS:
            return lambda codes: tuple(map(terms.__getitem__, codes))
        if hint == Longs:
            return arrays.__getitem__
        if _is_expression(hint):
            return templates.__getitem__
        return tuple if hint == tuple[int, ...] else _tuples

    decoders = [[decoder(hint) for hint in _FIELDS[kind].values()] for kind in _KINDS]
    items: list[Any] = []
    for order, groups in texts:
        made = [
            map(kind, *map(map, decode, columns))
            for kind, decode, columns in zip(_KINDS, decoders, groups, strict=True)
        ]
        items += [next(made[kind]) for kind in order]
    cost = items.pop() if items and isinstance(items[-1], Cost) else None
    annotations = Annotations.from_json(shared["annotations"])
    return FlatModel(domains, shared["stated"], items, cost, packed.stated_scopes, annotations)


def _field_types(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind, localns={"Expr": Expr})
    return {field.name: hints[field.name] for field in fields(kind)}


_FIELDS = {kind: _field_types(kind) for kind in _KINDS}


class _TermCodes(dict[Term, int]):
    """A variable is its own code. Literal i has the code -1 - i."""

    def __init__(self) -> None:
        self.literals: list[Literal] = []

    def __missing__(self, term: Term) -> int:
        if isinstance(term, Literal):
            self.literals.append(term)
            self[term] = -len(self.literals)
        else:
            self[term] = term
        return self[term]


class _Packer:
    def __init__(self) -> None:
        self.codes = _TermCodes()
        self.arrays: dict[int, tuple[int, Longs]] = {}
        self.templates: dict[int, tuple[int, Expr]] = {}

    def chunk(self, items: list[Any]) -> tuple[list[int], list[Any]]:
        """The kind of each item, and for each kind a column for each field."""
        checkpoint()
        numbers = {kind: number for number, kind in enumerate(_KINDS)}
        order = [numbers[type(item)] for item in items]
        groups: list[list[Any]] = [[] for _ in _KINDS]
        for number, item in zip(order, items, strict=True):
            groups[number].append(item)
        return order, [
            [self._column(map(attrgetter(name), group), hint) for name, hint in hints.items()]
            for hints, group in zip(_FIELDS.values(), groups, strict=True)
        ]

    def _column(self, values: Iterable[Any], hint: Any) -> list[Any]:
        if hint in _TERM_LISTS:
            return [list(map(self.codes.__getitem__, terms)) for terms in values]
        if hint == Longs or _is_expression(hint):
            pool: dict[int, Any] = self.arrays if hint == Longs else self.templates
            return [pool.setdefault(id(value), (len(pool), value))[0] for value in values]
        return list(values)


def _is_expression(hint: Any) -> bool:
    return Call in get_args(hint)


def _text(content: Any) -> NDArray[np.uint8]:
    text = json.dumps(content, separators=(",", ":"), check_circular=False, default=np.generic.item)
    return np.frombuffer(text.encode(), np.uint8)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _nested(expression: Expr) -> Any:
    if isinstance(expression, Call):
        return [expression.operator, *map(_nested, expression.operands)]
    return [expression.number] if isinstance(expression, Var) else expression


def _expression(nested: Any) -> Any:
    if not isinstance(nested, list):
        return nested
    head, *operands = nested
    return Call(head, tuple(map(_expression, operands))) if isinstance(head, str) else Var(head)


def _groups(arrays: list[Longs]) -> Iterator[list[Longs]]:
    group: list[Longs] = []
    cells = 0
    for array in arrays:
        group.append(array)
        cells += array.size
        if cells >= _CELLS_PER_BLOCK:
            yield group
            group, cells = [], 0
    if group:
        yield group


def _block(arrays: list[Longs]) -> NDArray[Any]:
    checkpoint()
    cells = np.concatenate(arrays, axis=None)
    reach = min(int(cells.min(initial=0)), -1 - int(cells.max(initial=0)))
    return cells.astype(np.min_scalar_type(reach), copy=False)


def _split(block: NDArray[Any], shapes: list[list[int]]) -> Iterator[Longs]:
    cells, start = block.astype(np.int64), 0
    for height, width in shapes:
        yield cells[start : start + height * width].reshape(height, width)
        start += height * width
