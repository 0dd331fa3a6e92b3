"""The public functions, which take a path, an Instance or a python-constraint Problem."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from cspfolio.portfolio.options import Options
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import TIME_LIMIT_REACHED, Assignment, Result, Status, Undecided
from cspfolio.problem.instance import Instance
from cspfolio.solvers.search import Goal
from cspfolio.support.deadline import until
from cspfolio.support.errors import InputError, OutOfTime, Unsupported

if TYPE_CHECKING:
    import constraint

    from cspfolio.portfolio.choices import Choices
    from cspfolio.portfolio.driver import OnSolution
    from cspfolio.portfolio.solving import InstanceRun

    Path: TypeAlias = str | os.PathLike[str]
    Source: TypeAlias = Path | Instance | constraint.Problem


class _Own:
    def __repr__(self) -> str:
        return "default"


_OWN: Any = _Own()


def load(path: Path, colors: int | None = None) -> Instance:
    """Read an instance file, compressed or not. A DIMACS graph needs its number of `colors`.

    A `.mzn` model is compiled by the `minizinc` on the path.
    Raises InputError for a file that is wrong, and Unsupported for one beyond cspfolio.
    """
    from cspfolio.formats import reader

    return reader.load(path, colors)


def save(source: Source, path: Path) -> None:
    """Write a file, an Instance or a Problem as XCSP3, compressed if the suffix of `path` says so.

    Raises Unsupported, and leaves `path` as it was, if XCSP3 cannot state the source exactly.
    """
    from cspfolio.formats.output import replacing
    from cspfolio.formats.xcsp3_writer import write_xcsp3

    if _is_problem(source):
        from cspfolio.plugin import entry

        instance = entry.instance_of(source)
    else:
        instance = source if isinstance(source, Instance) else load(source)
    with replacing(os.fspath(path)) as stream:
        write_xcsp3(instance, stream, same_count=True)


def solve(
    source: Source,
    solver: str = _OWN,
    time_limit: float | None = _OWN,
    workers: int | None = _OWN,
    seed: int = _OWN,
    model: Path | None = _OWN,
    on_solution: Callable[[Result], object] | None = None,
    *,
    hint: Choices | None = None,
    assume: Choices | None = None,
    gap: float | None = None,
    verbose: bool = _OWN,
    scheduler: str | None = _OWN,
    history: Path | None = _OWN,
) -> Result:
    """Find a solution, or prove that there is none. See `Result.status` for what happened.

    With an objective or soft constraints it finds the best one. `on_solution` is called with a
    Result for each improvement, and Ctrl-C returns the best so far, if there is one. So does a
    StopIteration from `on_solution`, or a bound within `gap` times the best value.

    `hint` has values to try first, and `assume` has a value or a set of values that some variables
    must take. `verbose` logs each phase on standard error. `scheduler` is the address of a Dask
    scheduler, whose workers then do the search. `history` is a file in which `auto` records its
    solves, and from which it plans.

    A setting that is not given is that of the Problem's PortfolioSolver, if it has one. Otherwise
    it is the solver "auto", no time limit, the usable cores, the seed 0 and the shipped model.
    """
    options = _options(
        source, solver, time_limit, workers, seed, model, verbose, scheduler, history
    )
    if on_solution is not None and not callable(on_solution):
        raise InputError(f"on_solution must be a function or None, not {on_solution!r}")
    if _is_problem(source):
        from cspfolio.plugin import entry

        return entry.solve(source, options, on_solution, entry.Question(assume, hint, gap))
    try:
        run = start(source, Request.begin(options).guided(hint, gap), on_solution, assume)
    except Undecided as undecided:
        return undecided.result
    return run.solve()


def count(
    source: Source,
    solver: str = _OWN,
    time_limit: float | None = _OWN,
    workers: int | None = _OWN,
    seed: int = _OWN,
    model: Path | None = _OWN,
    *,
    assume: Choices | None = None,
    verbose: bool = _OWN,
    scheduler: str | None = _OWN,
) -> int:
    """The exact number of solutions. A run that ends early raises Undecided with a bound."""
    options = _options(source, solver, time_limit, workers, seed, model, verbose, scheduler)
    if _is_problem(source):
        from cspfolio.plugin import entry

        return entry.count(source, options, assume)
    return start(source, Request.begin(options, Goal.COUNT), assume=assume).count()


def solutions(
    source: Source,
    limit: int | None = None,
    solver: str = _OWN,
    time_limit: float | None = _OWN,
    workers: int | None = _OWN,
    seed: int = _OWN,
    model: Path | None = _OWN,
    *,
    assume: Choices | None = None,
    verbose: bool = _OWN,
    scheduler: str | None = _OWN,
) -> Iterator[Assignment]:
    """Yield each solution once, lazily, up to `limit`. Raises Undecided if the run ends early."""
    options = _options(source, solver, time_limit, workers, seed, model, verbose, scheduler)
    if limit is not None and not (isinstance(limit, int) and limit >= 0):
        raise InputError(f"limit must be a whole number from 0 up, or None, not {limit!r}")
    if _is_problem(source):
        from cspfolio.plugin import entry

        return entry.solutions(source, options, limit, assume)
    return start(source, Request.begin(options, Goal.ALL, limit), assume=assume).solutions()


def start(
    source: Path | Instance,
    request: Request,
    on_solution: OnSolution | None = None,
    assume: Choices | None = None,
) -> InstanceRun:
    instance = source if isinstance(source, Instance) else load_within(request, source)
    with request.timeline.phase("imports"):
        from cspfolio.portfolio.solving import InstanceRun, assuming

    return InstanceRun(assuming(instance, assume), request, on_solution)


def load_within(request: Request, path: Path, **keywords: Any) -> Instance:
    """Raises Undecided if the file is unsupported or time runs out."""
    from cspfolio.formats import reader

    try:
        with until(request.deadline), request.timeline.phase("reading"):
            return reader.load(path, **keywords)
    except OutOfTime:
        raise late_loading() from None
    except Unsupported as reason:
        raise Undecided(Result(Status.UNSUPPORTED, reason=str(reason))) from None


def late_loading() -> Undecided:
    return Undecided(Result(Status.UNKNOWN, reason=f"{TIME_LIMIT_REACHED} while loading"))


def explain(source: Source, *, history: Path | None = _OWN) -> str:
    """What each constraint becomes for the solvers, and the plan that `auto` would follow.

    With a `history`, which it only reads, it also says what that changes.
    """
    from cspfolio.portfolio.explaining import explained

    options = _options(source)
    if history is not _OWN:
        options = replace(options, history=history)
    if _is_problem(source):
        from cspfolio.plugin.explaining import explained_problem

        return explained_problem(source, options)
    return explained(source if isinstance(source, Instance) else load(source), options)


def _options(source: Any, *settings: Any) -> Options:
    """`settings` are for the first fields of Options, in their order."""
    own = getattr(getattr(source, "_solver", None), "_options", None)
    given = {f.name: v for f, v in zip(fields(Options), settings, strict=False) if v is not _OWN}
    return replace(own, **given) if isinstance(own, Options) else Options(**given)


def _is_problem(source: Any) -> bool:
    if isinstance(source, str | os.PathLike | Instance):
        return False
    import constraint

    if not isinstance(source, constraint.Problem):
        kind = type(source).__name__
        raise TypeError(f"expected a path, an Instance or a python-constraint Problem, not {kind}")
    return True
