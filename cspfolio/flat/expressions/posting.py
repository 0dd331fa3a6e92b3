"""State any expression in a FlatModel: as a constraint, a literal, a variable or a sum."""

from collections.abc import Callable, Hashable, Iterable, Sequence

from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.expressions import structure
from cspfolio.flat.expressions.normal_form import as_condition, as_term
from cspfolio.flat.linear import LinearSum, is_linear
from cspfolio.flat.literals import EQ
from cspfolio.flat.model import FlatConstraint, Literal
from cspfolio.flat.scopes import renamed, scope_of
from cspfolio.problem.expressions.tree import Call, Expr, Var, call, variables

_MOST_OFFSET = 1 << 40

Poster = Callable[[FlatBuilder, Sequence[int]], None]


def require(builder: FlatBuilder, condition: Expr) -> None:
    structure.post(builder, as_condition(_coded(builder, condition)))


def require_defined(builder: FlatBuilder, term: Expr) -> None:
    """Forbid the assignments under which the term divides by zero."""
    guards: list[Expr] = []
    as_term(_coded(builder, term), guards)
    for guard in guards:
        structure.post(builder, guard)


def literal_of(builder: FlatBuilder, condition: Expr) -> Literal:
    return structure.literal(builder, as_condition(_coded(builder, condition)))


def equality(builder: FlatBuilder, left: Expr, right: Expr) -> Literal:
    if isinstance(left, Var) and isinstance(right, int):
        return Literal(left.number, EQ, right)
    return literal_of(builder, call("eq", left, right))


def named(builder: FlatBuilder, condition: Expr) -> Expr:
    """An equal condition on one variable at most, to be used in larger ones."""
    literal = literal_of(builder, condition)
    truth = builder.truth(literal)
    return literal.expression if truth is None else int(truth)


def variable_of(builder: FlatBuilder, term: Expr) -> int:
    """A variable that equals the term wherever that has a value."""
    if isinstance(term, Var):
        return term.number
    if isinstance(term, int):
        return builder.constant(term)
    return structure.variable(builder, as_term(_coded(builder, term), []))


def shifted_variable(builder: FlatBuilder, term: Expr) -> tuple[int, int]:
    """A variable and an offset that add up to the term."""
    if isinstance(term, Call) and is_linear(term) and len(variables(term)) == 1:
        total = sum_of(builder, term)
        if list(total.weights.values()) == [1] and abs(total.constant) <= _MOST_OFFSET:
            return variables(term)[0], total.constant
    return variable_of(builder, term), 0


def variables_for(builder: FlatBuilder, terms: Iterable[Expr]) -> tuple[int, ...]:
    terms = list(terms)
    if {int}.issuperset(map(type, terms)):
        # Lists of constants can be very long, and repeat a few values.
        constants = {term: variable_of(builder, term) for term in dict.fromkeys(terms)}
        return tuple(map(constants.__getitem__, terms))
    return tuple([variable_of(builder, term) for term in terms])


def sum_of(builder: FlatBuilder, term: Expr) -> LinearSum:
    """A linear sum that equals the term wherever that has a value."""
    return structure.linear(builder, as_term(_coded(builder, term), []))


def post_like(builder: FlatBuilder, shape: Hashable, scope: Sequence[int], post: Poster) -> None:
    """Call `post`, or copy what it does for an equal shape on other variables of equal domains.

    Most of a large model repeats a few templates, and copying is several times faster than reading
    an expression. The variables of the scope are distinct.
    """
    patterns: dict[Hashable, list[FlatConstraint] | bool] = builder.memo("patterns", dict)
    domains = builder.domains
    key = (shape, *[id(domains[x]) for x in scope])
    if (pattern := patterns.get(key)) is None:
        pattern = patterns[key] = True
    elif pattern is True:
        pattern = patterns[key] = _pattern(builder.over(scope), post)
    if isinstance(pattern, bool):
        post(builder, scope)
    else:
        for constraint in pattern:
            builder.post(renamed(constraint, scope))


def _pattern(builder: FlatBuilder, post: Poster) -> list[FlatConstraint] | bool:
    """False if it narrows a domain or needs an auxiliary variable."""
    post(builder, range(builder.stated))
    needs_more = any(x >= builder.stated for c in builder.constraints for x in scope_of(c))
    return False if needs_more or builder.narrowed else builder.constraints


def _coded(builder: FlatBuilder, expression: Expr) -> Expr:
    if isinstance(expression, str):
        return builder.code(expression)
    if builder.symbols and isinstance(expression, Call):
        return Call(expression.operator, tuple([_coded(builder, o) for o in expression.operands]))
    return expression
