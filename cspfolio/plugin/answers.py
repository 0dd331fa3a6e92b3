"""Run a Problem on the driver, and give its solutions in each of the forms that users ask for."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from copy import copy
from dataclasses import replace
from itertools import chain, islice
from numbers import Integral
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from cspfolio.adapters.registry import parse_spec
from cspfolio.plugin.asking.keeping import Kept, Slot
from cspfolio.plugin.dicts import as_dicts
from cspfolio.plugin.interpreter.completion import completed
from cspfolio.plugin.reading.errors import UnknownVariable
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Rule, Statement
from cspfolio.plugin.reading.snapshot import Snapshot
from cspfolio.plugin.turns import LIBRARY, FirstTurns, hinted_solution
from cspfolio.portfolio.choices import (
    Choices,
    allowed_positions,
    chosen_values,
    hinted_positions,
    numbered,
    reusable,
)
from cspfolio.portfolio.driver import Driver, OnSolution, Turns
from cspfolio.portfolio.options import AUTO, Options
from cspfolio.portfolio.participant import Batch
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import TIME_LIMIT_REACHED, Assignment, Result, Status, Undecided
from cspfolio.solvers.search import Goal
from cspfolio.support.deadline import deadline_after, until
from cspfolio.support.errors import InputError, OutOfTime, Unsupported

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from cspfolio.plugin.asking.priorities import Restated
    from cspfolio.plugin.asking.session import Session
    from cspfolio.plugin.decoding import Decoder

T = TypeVar("T")
Order = Sequence[Hashable] | None
Row = tuple[Any, ...]

# An array needs numpy in any case, so there is less for the Python search to save.
_PATIENCE_FOR_AN_ARRAY = 0.02
_GRACE_SECONDS = 0.2


class Question(NamedTuple):
    assume: Choices | None = None
    hint: Choices | None = None
    gap: float | None = None


Restate = Callable[[RuleSet], "Restated | None"]


class Answers:
    """Call one method. Those that collect put what they have so far in Undecided.solutions.

    The time limit starts when it is made.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        options: Options,
        question: Question = Question(),  # noqa: B008 (a tuple)
        kept: Kept | None = None,
    ) -> None:
        if question.assume:
            question = question._replace(assume=reusable(question.assume))
        self.snapshot, self.question, self._kept = snapshot, question, kept or Kept()
        self._options, self._begun = options, Request.begin(options)
        self._driver: Driver | None = None
        self._first: FirstTurns | None = None
        self._result: Result | None = None
        self._broken: list[Statement] = []

    @property
    def result(self) -> Result | None:
        return self._result or (self._driver.result() if self._driver else None)

    @property
    def is_hard(self) -> bool:
        return self._kept.is_hard

    def again(
        self,
        hint: Choices | None,
        share: float = 1,
        narrowed: Mapping[Hashable, list[Any]] | None = None,
    ) -> Answers:
        """Another run, for a share of the time that is left. `narrowed` replaces some domains."""
        snapshot = copy(self.snapshot.assuming(self.question.assume))
        snapshot.variables = snapshot.variables | dict(narrowed or {})
        return Answers(snapshot, self._rest(share), Question(None, hint, self.question.gap))

    def about(self, snapshot: Snapshot, assume: Choices) -> Answers:
        """A run on another model, in the time that is left, by a solver that can refute it."""
        options = self._rest(1)
        if options.solver != AUTO and not parse_spec(options.solver).adapter.complete:
            options = replace(options, solver=AUTO)
        return Answers(snapshot, options, Question(assume))

    def conclude(self, result: Result) -> Result:
        self._result = result
        return result

    def stated(self) -> RuleSet:
        """A new one, with the assumptions in its domains."""
        return self.snapshot.assuming(self.question.assume).rule_set()

    def allowed(self, rule_set: RuleSet) -> dict[int, Sequence[int]]:
        chosen = numbered(self.question.assume, rule_set.names, "assume").items()
        stated = list(self.snapshot.variables.values())
        return {
            x: allowed_positions(rule_set.domains[x], chosen_values(stated[x], choice))
            for x, choice in chosen
        }

    @contextmanager
    def within_limit(self, found: Sequence[Assignment] = ()) -> Iterator[None]:
        """For a question that takes several runs. Raises Undecided with what has been found."""
        try:
            with until(self._begun.deadline):
                yield
        except OutOfTime:
            raise Undecided(
                self.conclude(Result(Status.UNKNOWN, reason=TIME_LIMIT_REACHED)), found
            ) from None
        except Unsupported as reason:
            raise Undecided(
                self.conclude(Result(Status.UNSUPPORTED, reason=str(reason))), found
            ) from None
        except Undecided as undecided:
            undecided.solutions = list(found) or undecided.solutions
            raise

    @contextmanager
    def session(self, is_wanted: bool = True) -> Iterator[Session | None]:
        """The kept one if it is still true, or else a new one. None if there can be none."""
        if not is_wanted:
            yield None
            return
        from cspfolio.plugin.asking.session import Session

        slot = Slot(self._kept, self.snapshot, 0)
        fingerprint = slot.fingerprint()
        session = slot.take(fingerprint) or Session.translating(self.snapshot.rule_set())
        try:
            yield session
        finally:
            slot.offer(session, fingerprint)

    def solve(
        self, on_solution: OnSolution | None = None, restate: Restate | None = None
    ) -> Result:
        """One solution, or the best if the snapshot has preferences."""
        goal = Goal.ONE if self.snapshot.preferences is None else Goal.BEST
        try:
            if self._kept.is_hard and (result := self._solve_again(goal, on_solution, restate)):
                return self.conclude(result)
            driver = self._start(goal, on_solution=on_solution, restate=restate)
        except Undecided as undecided:
            return undecided.result
        result = self.conclude(driver.solve(self._turns(driver)))
        if result.status in (Status.UNKNOWN, Status.UNSUPPORTED):
            self._find_the_nearest(result)
        return result

    def first(self, result: Result | None = None) -> Assignment | None:
        """The solution in the result, or in that of `solve`."""
        result = result or self.solve()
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
        assert self._first is not None
        changing = [] if is_exempt else self._first.changing
        return self._lazily(driver, changing, limit)

    def dicts(self, limit: int | None = None, restate: Restate | None = None) -> list[Assignment]:
        driver = self._start(_listing(limit), limit, restate=restate)
        rows = chain.from_iterable(self._tuples(driver, None))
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

    def _rest(self, share: float) -> Options:
        seconds = share * max(0.0, self._begun.seconds_left())
        return replace(self._options, time_limit=None if seconds == math.inf else seconds)

    def _request(self, goal: Goal, limit: int | None = None, is_lazy: bool = False) -> Request:
        begun, (_, hint, gap) = self._begun, self.question
        request = Request(
            begun.options, begun.deadline, begun.timeline, goal, checked(limit), is_lazy
        )
        if hint is None and gap is None:
            return request
        numbered(hint, self.snapshot.variables, "hint")
        return request.guided(hint, gap)

    def _solve_again(
        self, goal: Goal, on_solution: OnSolution | None, restate: Restate | None
    ) -> Result | None:
        """On the kept translation. One is made for assumptions, which a first run cannot keep."""
        if self._options.solver.strip() != AUTO:
            return None
        request, slot = self._request(goal), Slot(self._kept, self.snapshot, self._options.seed)
        with self.within_limit():
            session = slot.take(fingerprint := slot.fingerprint())
            if not session and fingerprint and self.question.assume and not self._options.seed:
                from cspfolio.plugin.asking.session import Session

                rule_set = self.snapshot.rule_set()
                session = None if restate and restate(rule_set) else Session.translating(rule_set)
            if not session:
                return None
            rule_set = self._rule_set = session.rule_set
            allowed = self.allowed(rule_set)
        hint = hinted_positions(request.hint, rule_set.names, rule_set.domains)
        hint = {x: at for x, at in hint.items() if x not in allowed or at in allowed[x]}
        turns = chain(hinted_solution(rule_set, hint), session.turns(request, allowed, hint))
        self._driver = Driver(_Meaning(rule_set), request, on_solution)
        try:
            result = self._driver.solve(turns)
        finally:
            slot.offer(session, fingerprint)
        if result.status is Status.UNKNOWN:
            self._find_the_nearest(result)
        return None if result.status is Status.UNSUPPORTED else result

    def _start(
        self,
        goal: Goal,
        limit: int | None = None,
        is_lazy: bool = False,
        patience: float = 1.0,
        on_solution: OnSolution | None = None,
        restate: Restate | None = None,
    ) -> Driver:
        request = self._request(goal, limit, is_lazy)
        with self.within_limit():
            rule_set = self.stated()
            restated = restate and restate(rule_set)
        self._rule_set, shown = restated or (rule_set, lambda value: value)
        may_keep = not (restated or self.question.assume)
        is_one = goal in (Goal.ONE, Goal.BEST) and not is_lazy
        slot = Slot(self._kept, self.snapshot, self._options.seed, may_keep) if is_one else None
        self._first = FirstTurns(self._rule_set, request, patience, slot)
        self._driver = Driver(_Meaning(self._rule_set, shown), request, on_solution)
        return self._driver

    def _turns(self, driver: Driver) -> Turns:
        assert self._first is not None
        return self._first.turns(driver)

    def _batches(self, driver: Driver) -> Generator[Batch, None, None]:
        return driver.batches(self._turns(driver))

    def _tuples(self, driver: Driver, variables: list[int] | None) -> Iterator[Iterable[Row]]:
        with closing(self._batches(driver)) as batches:
            decode = _Decoding(self._rule_set, variables)
            yield from map(decode, batches)

    def _lazily(
        self, driver: Driver, changing: list[Rule], limit: int | None
    ) -> Iterator[Assignment]:
        rule_set, first = self._rule_set, self._first
        assert first is not None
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
        numbers = {name: x for x, name in enumerate(self.snapshot.variables)}
        try:
            return [numbers[name] for name in order]
        except KeyError as missing:
            raise UnknownVariable(missing.args[0], "order") from None

    def _find_the_nearest(self, result: Result) -> None:
        """Give an undecided result a full assignment that breaks few constraints."""
        rule_set, python = self._rule_set, self._first.python if self._first else None
        best, result.best = result.best, None
        if best is None and python is not None and python.work and python.name != LIBRARY:
            with until(deadline_after(_GRACE_SECONDS)):
                best = dict(zip(rule_set.names, completed(rule_set, python.deepest()), strict=True))
        if best is not None:
            with suppress(OutOfTime), until(deadline_after(_GRACE_SECONDS)):
                self._broken = rule_set.broken_by(list(best.values()))
                result.best = best


class _Meaning:
    def __init__(self, rule_set: RuleSet, shown: Callable[[Any], Any] = lambda v: v) -> None:
        self._rule_set, self._shown = rule_set, shown

    def shown(self, value: Any) -> Any:
        return self._shown(value)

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
