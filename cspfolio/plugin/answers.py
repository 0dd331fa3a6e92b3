"""Run a Problem on the driver, and give its solutions in each of the forms that users ask for."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from itertools import chain, islice
from numbers import Integral
from operator import itemgetter
from typing import TYPE_CHECKING, Any, TypeVar

from cspfolio.plugin.dicts import as_dicts
from cspfolio.plugin.interpreter.completion import completed
from cspfolio.plugin.reading.errors import UnknownVariable
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Rule, Statement
from cspfolio.plugin.reading.snapshot import Snapshot
from cspfolio.plugin.turns import LIBRARY, FirstTurns
from cspfolio.portfolio.driver import Driver, OnSolution
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.participant import Batch
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import TIME_LIMIT_REACHED, Assignment, Result, Status, Undecided
from cspfolio.solvers.search import Goal
from cspfolio.support.deadline import deadline_after, until
from cspfolio.support.errors import InputError, OutOfTime, Unsupported

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from cspfolio.plugin.decoding import Decoder

T = TypeVar("T")
Order = Sequence[Hashable] | None
Row = tuple[Any, ...]

# An array needs numpy in any case, so there is less for the Python search to save.
_PATIENCE_FOR_AN_ARRAY = 0.02
_GRACE_SECONDS = 0.2


class Answers:
    """Call one method. Those that collect put what they have so far in Undecided.solutions."""

    def __init__(self, snapshot: Snapshot, options: Options) -> None:
        self._snapshot, self._options = snapshot, options
        self._driver: Driver | None = None
        self._result: Result | None = None
        self._broken: list[Statement] = []

    @property
    def result(self) -> Result | None:
        return self._result or (self._driver.result() if self._driver else None)

    def solve(self, on_solution: OnSolution | None = None) -> Result:
        """One solution, or the best if the snapshot has preferences."""
        goal = Goal.ONE if self._snapshot.preferences is None else Goal.BEST
        try:
            driver = self._start(goal, on_solution=on_solution)
        except Undecided as undecided:
            return undecided.result
        result = self._result = driver.solve(self._first.turns(driver))
        if result.status in (Status.UNKNOWN, Status.UNSUPPORTED):
            self._find_the_nearest(result)
        return result

    def first(self) -> Assignment | None:
        result = self.solve()
        if result.status in (Status.UNKNOWN, Status.UNSUPPORTED):
            raise Undecided(result, broken=self._broken)
        return result.assignment

    def count(self) -> int:
        driver = self._start(Goal.COUNT)
        for _ in self._batches(driver):
            pass
        return driver.count

    def iterate(self, limit: int | None = None) -> Iterator[Assignment]:
        """The user's functions judge each solution again just before it is yielded."""
        driver = self._start(_listing(limit), is_lazy=True)
        is_exempt = self._options.solver.strip() == LIBRARY
        changing = [] if is_exempt else self._first.changing
        return self._lazily(driver, changing, limit)

    def dicts(self, limit: int | None = None) -> list[Assignment]:
        rows = chain.from_iterable(self._tuples(self._start(_listing(limit), limit), None))
        return _collected(as_dicts(self._rule_set.names, rows), list)

    def tuples(self, order: Order) -> list[Row]:
        variables = self._numbered(order)
        batches = self._tuples(self._start(Goal.ALL), variables)
        return _collected(chain.from_iterable(batches), list)

    def array(self, order: Order, limit: int | None) -> NDArray[Any]:
        from cspfolio.plugin.decoding import array_of

        variables = self._numbered(order)
        driver = self._start(_listing(limit), limit, patience=_PATIENCE_FOR_AN_ARRAY)
        domains = self._rule_set.domains
        columns = range(len(domains)) if variables is None else variables
        return _collected(self._batches(driver), lambda found: array_of(found, domains, columns))

    def _start(
        self,
        goal: Goal,
        limit: int | None = None,
        is_lazy: bool = False,
        patience: float = 1.0,
        on_solution: OnSolution | None = None,
    ) -> Driver:
        request = Request.begin(self._options, goal, checked(limit), is_lazy)
        try:
            with until(request.deadline):
                self._rule_set = self._snapshot.rule_set()
        except OutOfTime:
            self._result = Result(Status.UNKNOWN, solver="lowering", reason=TIME_LIMIT_REACHED)
        except Unsupported as reason:
            self._result = Result(Status.UNSUPPORTED, solver="lowering", reason=str(reason))
        if self._result is not None:
            raise Undecided(self._result)
        self._first = FirstTurns(self._rule_set, request, patience)
        self._driver = Driver(_Meaning(self._rule_set), request, on_solution)
        return self._driver

    def _batches(self, driver: Driver) -> Generator[Batch, None, None]:
        return driver.batches(self._first.turns(driver))

    def _tuples(self, driver: Driver, variables: list[int] | None) -> Iterator[Iterable[Row]]:
        with closing(self._batches(driver)) as batches:
            decode = _Decoding(self._rule_set, variables)
            yield from map(decode, batches)

    def _lazily(
        self, driver: Driver, changing: list[Rule], limit: int | None
    ) -> Iterator[Assignment]:
        rule_set, first = self._rule_set, self._first
        decode = _Decoding(rule_set, None)

        def current(batch: Batch) -> Iterable[Row]:
            rows: Iterable[Row] = decode(batch)
            if first.has_customs and not isinstance(batch, list):
                rows = filter(first.python.accepts, rows)
            return (row for row in rows if rule_set.confirms(row, changing)) if changing else rows

        with closing(self._batches(driver)) as batches:
            yield from as_dicts(
                rule_set.names, islice(chain.from_iterable(map(current, batches)), limit)
            )

    def _numbered(self, order: Order) -> list[int] | None:
        if order is None:
            return None
        numbers = {name: x for x, name in enumerate(self._snapshot.variables)}
        try:
            return [numbers[name] for name in order]
        except KeyError as missing:
            raise UnknownVariable(missing.args[0], "order") from None

    def _find_the_nearest(self, result: Result) -> None:
        """Give an undecided result a full assignment that breaks few constraints."""
        rule_set, python = self._rule_set, self._first.python
        best, result.best = result.best, None
        if best is None and python is not None and python.work and python.name != LIBRARY:
            with until(deadline_after(_GRACE_SECONDS)):
                best = dict(zip(rule_set.names, completed(rule_set, python.deepest()), strict=True))
        if best is not None:
            with suppress(OutOfTime), until(deadline_after(_GRACE_SECONDS)):
                self._broken = rule_set.broken_by(list(best.values()))
                result.best = best


class _Meaning:
    def __init__(self, rule_set: RuleSet) -> None:
        self._rule_set = rule_set

    def assignment(self, solution: Sequence[int]) -> Assignment:
        return dict(zip(self._rule_set.names, self._rule_set.values_at(solution), strict=True))

    def cost(self, solution: Sequence[int]) -> Any:
        return self._rule_set.cost(self._rule_set.values_at(solution))

    def value_of(self, cost: Any) -> Any:
        assert self._rule_set.objective is not None
        return self._rule_set.objective.value_of(cost)


class _Decoding:
    """Turns a batch into tuples of the values of some variables, or of all."""

    def __init__(self, rule_set: RuleSet, variables: list[int] | None) -> None:
        self._domains = rule_set.domains
        self._variables = range(len(rule_set.names)) if variables is None else variables
        self._decoder: Decoder | None = None

    def __call__(self, batch: Batch) -> Iterable[Row]:
        domains, variables = self._domains, self._variables
        if not isinstance(batch, list):
            from cspfolio.plugin.decoding import Decoder

            self._decoder = self._decoder or Decoder(domains)
            return self._decoder.tuples(batch, variables)
        if len(batch) < 2 or not variables:
            return [tuple(domains[x][row[x]] for x in variables) for row in batch]
        columns = list(zip(*batch, strict=True))
        return zip(*[itemgetter(*columns[x])(domains[x]) for x in variables], strict=True)


def checked(limit: Any) -> int | None:
    if limit is not None and not (isinstance(limit, Integral) and int(limit) >= 0):
        raise InputError(f"limit must be a whole number from 0 up, or None, not {limit!r}")
    return None if limit is None else int(limit)


def _listing(limit: Any) -> Goal:
    return Goal.ONE if checked(limit) == 1 else Goal.ALL


def _collected(items: Iterable[Any], finish: Callable[[list[Any]], T]) -> T:
    found: list[Any] = []
    try:
        found.extend(items)
    except Undecided as undecided:
        undecided.solutions = finish(found)  # type: ignore[assignment]
        raise
    return finish(found)
