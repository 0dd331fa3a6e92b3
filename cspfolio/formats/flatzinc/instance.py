"""Read a FlatZinc model.

MiniZinc gives a Boolean variable to each comparison with a constant, and an integer variable to
each Boolean in a sum. They are often most of a file. A literal stands for each of them here, so
they never become variables of the Instance.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from cspfolio.formats.document import located, quoted
from cspfolio.formats.flatzinc import search, syntax
from cspfolio.formats.flatzinc.outputs import UNBOUNDED, FlatZincDocument, Output
from cspfolio.formats.flatzinc.predicates import DOMAIN_EQUATION, PREDICATES, Predicate
from cspfolio.formats.flatzinc.symbols import Symbols, Value
from cspfolio.formats.flatzinc.syntax import ANNOTATIONS, NAME, Annotation
from cspfolio.problem.annotations import Annotations
from cspfolio.problem.constraints.reified import LinearComparison, Member, Reified
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Var
from cspfolio.problem.literal import Literal, Relation
from cspfolio.problem.objective import Objective
from cspfolio.support import limits
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import InputError, Unsupported

_DECLARATION = re.compile(
    rf"(?:array\s*+\[([^\]]*+)\]\s*+of\b\s*+)?+(var\b\s*+)?+([^:]++):\s*+({NAME}){ANNOTATIONS}"
    r"(?:=\s*+((?s:.++)))?+"
)
_CALL = re.compile(rf"constraint\s++({NAME})\s*+")
_SOLVE = re.compile(r"solve\b((?s:.*))\b(?:satisfy|(minimize|maximize)\s++(\S++))\s*+")
_PREDICATE = re.compile(rf"predicate\s++{NAME}\s*+\([^()]*+\)\s*+")
_DOMAIN = re.compile(r"::\s*+domain(?:_propagation)?\b")
_LITERALS: dict[str, Callable[[int, int, bool], Literal]] = {
    "int_eq_reif": lambda x, value, _: Literal(x, Relation.EQ, value),
    "int_ne_reif": lambda x, value, _: Literal(x, Relation.NE, value),
    "int_le_reif": lambda x, value, is_left: (
        Literal(x, Relation.LE, value) if is_left else Literal(x, Relation.GT, value - 1)
    ),
    "int_lt_reif": lambda x, value, is_left: (
        Literal(x, Relation.LE, value - 1) if is_left else Literal(x, Relation.GT, value)
    ),
}
# The predicates whose last argument a literal may stand for. Each stage builds on those before it.
_STAGES = {**dict.fromkeys(_LITERALS, 0), "bool_not": 1, "bool_eq": 1, "bool2int": 2}


class _Form(NamedTuple):
    """A predicate, made ready for one file."""

    name: str
    predicate: Predicate
    pattern: re.Pattern[str]
    readers: list[Callable[[str], Any]]


_Call = tuple[int, _Form, tuple[str, ...]]
"""A constraint's line, its predicate, and its arguments followed by its annotations."""
_Item = tuple[int, re.Match[str]]


def read_flatzinc(text: bytes) -> FlatZincDocument:
    reader = _Reader()
    try:
        reader.read(text.decode(errors="replace"))
    except (InputError, Unsupported) as error:
        raise located(error, reader.symbols.line) from None
    return reader.document


class _Reader:
    def __init__(self) -> None:
        self.document = FlatZincDocument()
        self.symbols = Symbols(self.document)
        self._forms = cache(self._forms_of)
        self._domains = cache(_domain)
        self._outputs: list[tuple[int, Output]] = []
        self._defined: list[str] = []

    def read(self, text: str) -> None:
        symbols = self.symbols
        declarations, calls, solve = self._split(text)
        definitions = sorted((c for c in calls if c[1].name in _STAGES), key=_stage)
        defined = {arguments[-2] for _, _, arguments in definitions}
        arrays = []
        for symbols.line, match in declarations:
            checkpoint()
            if match[1] is None:
                self._declare(match, match[4] in defined)
            else:
                arrays.append((symbols.line, match))
        calls = [c for c in calls if c[1].name not in _STAGES]
        for definition in definitions:
            symbols.line = definition[0]
            if not self._substitute(*definition[1:]):
                calls.append(definition)
        for name in list(symbols.deferred):
            symbols.declare(name, symbols.deferred.pop(name))
        for symbols.line, match in arrays:
            self._declare_array(match)
        self._post(calls)
        symbols.line, match = solve
        self._solve(*match.groups())
        self._bound_the_unbounded()
        self._name_outputs()
        self._settle_hidden_variables()

    def _split(self, text: str) -> tuple[list[_Item], list[_Call], _Item]:
        declarations, calls, solve = [], [], None
        for line, item in syntax.items(text):
            self.symbols.line = line
            if solve:
                raise InputError(f"{quoted(item)} follows the solve item")
            head, _, rest = item.partition("(")
            if item.startswith("constraint") and (forms := self._forms(head)):
                for form in forms:
                    if match := form.pattern.fullmatch(rest):
                        if form.name == "int_lin_eq" and _DOMAIN.search(match[4]):
                            form = form._replace(predicate=PREDICATES[DOMAIN_EQUATION][0])
                        calls.append((line, form, match.groups()))
                        break
                else:
                    counts = " or ".join(str(len(form.readers)) for form in forms)
                    raise InputError(f"{quoted(item)} is not a call with {counts} arguments")
            elif match := _SOLVE.fullmatch(item):
                solve = line, match
            elif item.startswith("predicate") and _PREDICATE.fullmatch(item):
                continue
            elif not item.startswith("solve") and (match := _DECLARATION.fullmatch(item)):
                # Floats and sets are refused here, ahead of the constraints on them.
                self._domains(match[3], bool(match[2]))
                declarations.append((line, match))
            else:
                raise InputError(f"{quoted(item)} is not a FlatZinc item")
        if not solve:
            raise InputError("the file ends without a solve item")
        return declarations, calls, solve

    def _forms_of(self, head: str) -> list[_Form]:
        if not (match := _CALL.fullmatch(head)):
            return []
        if (name := match[1]) not in PREDICATES:
            advice = "it is on floats" if "float" in name else "compile the model for cspfolio"
            raise Unsupported(f"the predicate {name} is not supported: {advice}")
        return [
            _Form(
                name,
                predicate,
                syntax.arguments_pattern(len(predicate.signature)),
                list(map(self.symbols.reader, predicate.signature)),
            )
            for predicate in PREDICATES[name]
        ]

    def _check_new(self, name: str) -> None:
        symbols = self.symbols
        if name in symbols or name in symbols.deferred or name in symbols.arrays:
            raise InputError(f"{name} is declared twice")

    def _declare(self, match: re.Match[str], is_defined: bool) -> None:
        symbols, (_, is_variable, kind, name, notes, given) = self.symbols, match.groups()
        self._check_new(name)
        domain = self._domains(kind, bool(is_variable))
        if given:
            symbols[name] = self._confined(symbols[given], kind, bool(is_variable))
        elif not is_variable:
            raise InputError(f"the parameter {name} has no value")
        elif is_defined and (domain is None or (0 in domain and 1 in domain)):
            symbols.deferred[name] = domain
        else:
            symbols.declare(name, domain)
        if "is_defined_var" in notes:
            self._defined.append(name)
        if "output_var" in notes and Annotation("output_var", []) in syntax.annotations(notes):
            self._outputs.append((symbols.line, Output(name, domain is None)))

    def _declare_array(self, match: re.Match[str]) -> None:
        indices, is_variable, kind, name, notes, given = match.groups()
        self._check_new(name)
        if not given or not (given := given.rstrip()).startswith("[") or not given.endswith("]"):
            raise InputError(f"the array {name} needs its elements, between [ and ]")
        values = self.symbols.array(given)
        if syntax.integer_set(indices) != Domain.between(1, len(values)):
            raise InputError(f"{name} has {len(values)} elements, for the indices {indices}")
        # Almost every array is of plain integers, with nothing to check or confine.
        if kind.strip() != "int" or not {int, Var}.issuperset(map(type, values)):
            values = [self._confined(value, kind, bool(is_variable)) for value in values]
        self.symbols.arrays[name] = values
        for note, arguments in syntax.annotations(notes) if "output_array" in notes else ():
            if note == "output_array":
                output = Output(name, kind.strip() == "bool", _axes(arguments))
                if output.size != len(values):
                    raise InputError(f"the output_array of {name} does not fit its elements")
                self._outputs.append((self.symbols.line, output))

    def _confined(self, value: Value, kind: str, is_variable: bool) -> Value:
        """The value that a declaration gives, which must have the declared type and domain."""
        symbols, domain = self.symbols, self._domains(kind, is_variable)
        if kind.startswith("set"):
            return symbols.members(value)
        if not is_variable:
            symbols.constant(value)
        if domain is None:
            return value if isinstance(value, bool) else symbols.literal(value)
        if domain is not UNBOUNDED and not (isinstance(value, int) and value in domain):
            self.document.add(Member(symbols.variable(value), domain), symbols.line)
        return symbols.operand(value)

    def _substitute(self, form: _Form, arguments: tuple[str, ...]) -> bool:
        """Let a literal stand for the last argument, if nothing has used that yet."""
        checkpoint()
        symbols, (*sources, name, _) = self.symbols, arguments
        if name not in symbols.deferred:
            return False
        values, literal = [symbols[source] for source in sources], None
        match values:
            case [Var(x), int(value)]:
                literal = _LITERALS[form.name](x, int(value), True)
            case [int(value), Var(x)]:
                literal = _LITERALS[form.name](x, int(value), False)
            case [Literal() as source]:
                literal = ~source if form.name == "bool_not" else source
        # Looking up a source declares it, and it may be this very name.
        if literal is None or name not in symbols.deferred:
            return False
        is_boolean = symbols.deferred[name] is None
        if is_boolean == (form.name == "bool2int"):
            return False
        del symbols.deferred[name]
        symbols[name] = literal
        return True

    def _post(self, calls: list[_Call]) -> None:
        symbols, listed = self.symbols, 0
        add = self.document.add
        for symbols.line, (name, (_, make, reification), _, readers), arguments in calls:
            checkpoint()
            try:
                values = [read(text) for read, text in zip(readers, arguments, strict=False)]
                if reification:
                    truth = values.pop()
                    add(Reified(make(symbols, *values), truth, reification == "imp"), symbols.line)
                else:
                    add(make(symbols, *values), symbols.line)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
            # A named array is written once, however many constraints take time over it.
            listed += len(self.document.constraints[-1].scope)
            limits.LISTED_TERMS.enforce(listed)

    def _solve(self, notes: str, sense: str | None, objective: str) -> None:
        symbols, annotations = self.symbols, syntax.annotations(notes)
        if sense:
            term = symbols.term(symbols[objective])
            self.document.objective = Objective("sum", [term], [1], sense == "maximize")
        defined = [symbols[name] for name in self._defined]
        self.document.annotations = Annotations(
            tuple(search.phases(symbols, annotations)),
            tuple(search.warm_start(symbols, annotations)),
            tuple(self._own_variables(defined)),
        )

    def _own_variables(self, values: list[Value]) -> Iterator[int]:
        names = self.document.names
        for name, value in zip(self._defined, values, strict=True):
            if isinstance(value, Var | Literal) and names[value[0]] == name:
                yield value[0]

    def _bound_the_unbounded(self) -> None:
        """Their range is wide enough for any number in the file, and any sum that they are in."""
        document = self.document
        if not (free := {x for x, domain in enumerate(document.domains) if domain is UNBOUNDED}):
            return
        sizes = [
            0 if x in free or not values else max(-values[0], values[-1], 1)
            for x, values in enumerate(document.domains)
        ]
        reach = max([*sizes, *(abs(v) for v in self.symbols.values() if isinstance(v, int))])
        for constraint in document.constraints:
            c = constraint.constraint if isinstance(constraint, Reified) else constraint
            if isinstance(c, LinearComparison) and not free.isdisjoint(c.scope):
                terms = zip(c.coefficients, c.scope, strict=True)
                reach = max(reach, abs(c.constant) + sum(abs(a) * sizes[x] for a, x in terms))
        high = UNBOUNDED.high if reach < UNBOUNDED.high else 2 * reach
        document.assumed_range = Domain.between(-high, high)
        for x in free:
            document.domains[x] = document.assumed_range

    def _name_outputs(self) -> None:
        """Each cell gets a variable of its own, which takes its name."""
        symbols, document = self.symbols, self.document
        named: dict[int, str] = {}
        for symbols.line, output in sorted(self._outputs, key=lambda pair: pair[0]):
            cells = output.cells()
            values = symbols.arrays[output.name] if output.axes else [symbols[output.name]]
            for cell, value in zip(cells, values, strict=True):
                checkpoint()
                x = symbols.equal_to(value) if isinstance(value, int) else symbols.variable(value)
                if x in named:
                    x, original = symbols.new_variable(Domain.of(document.domains[x])), x
                    document.add(LinearComparison([x, original], [1, -1], "eq", 0), symbols.line)
                document.names[x] = named[x] = cell
            document.shown.append((output, cells))
        document.outputs = tuple(named)

    def _settle_hidden_variables(self) -> None:
        document, named = self.document, set(self.document.outputs or ())
        used = {x for constraint in document.constraints for x in constraint.scope}
        used.update(named, document.objective.scope if document.objective else ())
        for x, domain in enumerate(document.domains):
            if x not in used:
                # Its other values would only repeat each solution.
                document.domains[x] = Domain.of(domain[:1])
        if any(x not in named and len(values) > 1 for x, values in enumerate(document.domains)):
            document.projection = document.outputs


def _stage(call: _Call) -> int:
    return _STAGES[call[1].name]


def _domain(kind: str, is_variable: bool) -> Domain | None:
    """The values of a type. A Boolean has None, and so has a set."""
    kind = kind.strip()
    if kind == "float":
        raise Unsupported("floats are not supported")
    if re.match(r"set\s+of\b", kind):
        if is_variable:
            raise Unsupported("set variables are not supported: compile the model for cspfolio")
        return None
    if kind in ("bool", "int"):
        return UNBOUNDED if kind == "int" else None
    if not kind.startswith("{") and ".." not in kind:
        raise InputError(f"{quoted(kind)} is not a type")
    return syntax.integer_set(kind)


def _axes(arguments: list[syntax.Argument]) -> tuple[range, ...]:
    match arguments:
        case [[_, *_] as sets] if all(isinstance(one, Annotation) for one in sets):
            names = [one.name for one in sets if isinstance(one, Annotation)]
            spans = [name.replace("{}", "1..0").partition("..") for name in names]
            return tuple(range(syntax.integer(a), syntax.integer(b) + 1) for a, _, b in spans)
    raise InputError("output_array takes a list of ranges")
