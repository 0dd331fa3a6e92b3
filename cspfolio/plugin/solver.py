"""The portfolio as a python-constraint Solver."""

# ruff: noqa: N802 (the library's method names)

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import constraint

from cspfolio.plugin.answers import Answers, Question
from cspfolio.plugin.asking.keeping import Kept
from cspfolio.plugin.reading.snapshot import Snapshot
from cspfolio.portfolio.options import AUTO, Options
from cspfolio.portfolio.result import Assignment, Result


class PortfolioSolver(constraint.Solver):  # type: ignore[misc]
    """Use it as `Problem(PortfolioSolver(time_limit=10))`. The keywords are those of `solve`.

    None and an empty list mean that there is provably no solution. A run that ends without an
    answer raises Undecided.
    """

    def __init__(
        self,
        solver: str = AUTO,
        time_limit: float | None = None,
        workers: int | None = None,
        seed: int = 0,
        model: str | os.PathLike[str] | None = None,
        *,
        verbose: bool = False,
        scheduler: str | None = None,
        history: str | os.PathLike[str] | None = None,
    ) -> None:
        self._options = Options(
            solver, time_limit, workers, seed, model, verbose, scheduler, history
        )
        self._latest: Answers | None = None

    @property
    def result(self) -> Result | None:
        """The Result of the latest run, or None before the first."""
        return self._latest.result if self._latest else None

    def getSolution(self, domains: Any, constraints: Any, vconstraints: Any) -> Assignment | None:
        return self._answers(Snapshot(domains, constraints, is_preprocessed=True)).first()

    def getSolutions(self, domains: Any, constraints: Any, vconstraints: Any) -> list[Assignment]:
        return self._answers(Snapshot(domains, constraints, is_preprocessed=True)).dicts()

    def getSolutionIter(
        self, domains: Any, constraints: Any, vconstraints: Any
    ) -> Iterator[Assignment]:
        return self._answers(Snapshot(domains, constraints, is_preprocessed=True)).iterate()

    def __getstate__(self) -> dict[str, Any]:
        """A copy leaves the latest run behind."""
        return vars(self) | {"_latest": None}

    def _answers(
        self,
        snapshot: Snapshot,
        question: Question = Question(),  # noqa: B008 (a tuple)
        kept: Kept | None = None,
        time_limit: float | None = None,
    ) -> Answers:
        options = (
            self._options if time_limit is None else replace(self._options, time_limit=time_limit)
        )
        self._latest = Answers(snapshot, options, question, kept)
        return self._latest
