"""The stages of a run: brief tries in the calling process, and then a plan in workers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from cspfolio.adapters import Form, Goal, Task
from cspfolio.adapters.registry import BUILT_IN, parse_spec
from cspfolio.models.plan import Plan
from cspfolio.models.selection import load_model, tuned_spec, wants_tuning
from cspfolio.portfolio import fixed_plans as fixed
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.options import AUTO
from cspfolio.portfolio.plans import (
    affordable_workers,
    alone,
    automatic_plans,
    is_plannable,
    worthwhile_network,
)
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.scheduler import Stage
from cspfolio.portfolio.staging import Estimate, Replan, Staging, brief_plan
from cspfolio.support.cores import usable_cores
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.support.processes import can_start_children
from cspfolio.workers.messages import THIS_PROCESS, Compiling, Job
from cspfolio.workers.pool import Pool
from cspfolio.workers.warmup import is_cold, needs_compiling

if TYPE_CHECKING:
    from cspfolio.models.experience import Experience


class Planner:
    """Stages are made lazily, so that an easy instance pays for neither a model nor a process.

    Raises InputError if the request names a solver that cannot serve its goal.
    """

    def __init__(self, forms: Forms, request: Request, pool: Pool) -> None:
        self._forms, self._request, self._pool = forms, request, pool
        self._options, self._goal = request.options, request.goal
        self._threads = 1 if self._options.solver == AUTO else self._options.worker_count
        if self._options.solver != AUTO:
            self._check_goal()

    def stages(self, has_solution: Callable[[], bool]) -> Iterator[Stage]:
        return self._automatic(has_solution) if self._options.solver == AUTO else self._named()

    def _named(self) -> Iterator[Stage]:
        spec, forms = self._options.solver, self._forms
        parsed = parse_spec(spec)
        is_trusted = _is_trusted(spec)
        if not is_trusted or is_cold(parsed.adapter):
            self._start_early(1)
        if parsed.adapter.form is Form.NETWORK and self._goal is not Goal.BEST:
            forms.network()
        if wants_tuning(spec):
            features = forms.features(worthwhile_network(forms))
            spec = tuned_spec(spec, features, self._options.model_path)
        if is_trusted and parsed.adapter.takes(self._goal):
            yield self._briefly({spec: fixed.BRIEF_NAMED_SECONDS})
        yield self._in_workers((alone(spec),))

    def _automatic(self, has_solution: Callable[[], bool]) -> Iterator[Stage]:
        options = self._options
        if options.model_path is not None:
            # A damaged model is an error even on an instance that is too easy to need it.
            load_model(options.model_path)
        experience = None
        try:
            self._forms.flat()
        except Unsupported:
            if self._forms.hardened is None:
                raise
        else:
            experience = experience_for(self._forms, self._request)
            yield from self._in_this_process(experience)
            if self._goal is Goal.ONE and self._forms.switch_to_presolved():
                self._pool.stop(THIS_PROCESS)
        workers = len(self._members())
        self._start_early(workers)
        for planned in automatic_plans(
            self._forms, self._request, workers, has_solution, experience
        ):
            yield self._in_workers(planned.plan, planned.replan)

    def _in_this_process(self, experience: Experience | None) -> Iterator[Stage]:
        goal, forms = self._goal, self._forms
        lists = goal in (Goal.ALL, Goal.COUNT)
        network = None
        if goal is not Goal.BEST:
            network = worthwhile_network(forms, math.inf if lists else fixed.BRIEF_LOWERING_SECONDS)
        if lists and network is not None:
            from cspfolio.adapters.join import suits

            if suits(network):
                yield self._here((alone("join"),))

        def has_form(spec: str) -> bool:
            return network is not None or parse_spec(spec).adapter.form is Form.FLAT

        tries = {spec: seconds for spec, seconds in fixed.BRIEF[goal].items() if has_form(spec)}
        if is_waiting := not any(self._is_compiled(spec) for spec in tries if spec != "sat"):
            tries = {"sat": fixed.SAT_BEFORE_COMPILING[goal is Goal.ALL]}
        elif experience is not None:
            tries = brief_tries(experience, goal, tries, has_form)
        if goal is Goal.ALL and not is_waiting and not self._is_parallel:
            # A listing has one solver, so starting again in a single worker would gain nothing.
            if self._estimate("mac").seconds < tries["mac"]:
                yield self._here((alone("mac"),))
        else:
            yield self._briefly(tries)

    def _briefly(self, tries: Mapping[str, float]) -> Stage:
        """Compiling cannot be interrupted, so it is left to a worker."""
        return self._here(brief_plan(tries, self._estimate))

    def _here(self, plan: Plan) -> Stage:
        return self._staging(Compiling.NONE, lambda: [THIS_PROCESS]).stage(plan)

    def _in_workers(self, plan: Plan, replan: Replan | None = None) -> Stage:
        return self._staging(Compiling.NEEDED, self._members).stage(plan, replan)

    def _staging(self, compiles: Compiling, members: Callable[[], Sequence[int]]) -> Staging:
        seed, threads = self._options.seed, self._threads
        template = Job("", 0, self._goal, seed, threads, compiles, divides=self._is_parallel)
        return Staging(template, self._estimate, members)

    @property
    def _is_parallel(self) -> bool:
        return self._options.scheduler is not None or len(self._local_workers) > 1

    def _members(self) -> Sequence[int]:
        return self._pool.members() or self._local_workers

    @cached_property
    def _local_workers(self) -> Sequence[int]:
        if not can_start_children():
            return [THIS_PROCESS]
        if self._options.solver != AUTO:
            # Unless it is asked to use several, a named solver repeats its run.
            return range(self._options.workers or 1)
        return range(self._options.workers or affordable_workers(self._forms, self._goal))

    def _start_early(self, workers: int) -> None:
        """On spare cores, workers do their imports while the plan is made.

        The first has the least need, since this process may stand in for it.
        """
        if self._options.scheduler is not None:
            self._pool.start_early(workers)
        elif can_start_children():
            self._pool.start_early(workers, first=max(workers + 1 - usable_cores(), 0))

    def _estimate(self, spec: str) -> Estimate:
        adapter, size = parse_spec(spec).adapter, self._forms.size
        seconds = adapter.setup_cost.seconds(size)
        if self._goal is Goal.BEST and adapter.form is Form.NETWORK:
            seconds += fixed.LOWERING.seconds(size)
        is_cold = not self._is_compiled(spec)
        # A worker would only repeat the imports and the brief try. But only with an objective has
        # that try the workers' model, which it needs to share cubes and lessons with them.
        can_share = self._goal is Goal.BEST and self._options.scheduler is None
        stays_here = self._options.solver == AUTO and not is_cold
        stays_here &= can_share or not self._is_parallel
        return Estimate(seconds, is_cold, stays_here and may_stay_here(spec, self._goal, seconds))

    def _is_compiled(self, spec: str) -> bool:
        parsed = parse_spec(spec)
        task = Task(parsed.settings, self._options.seed, self._goal)
        return not needs_compiling(parsed.adapter, self._forms.built_network, task)

    def _check_goal(self) -> None:
        adapter = parse_spec(self._options.solver).adapter
        if adapter.takes(self._goal):
            return
        if self._goal is not Goal.BEST:
            raise InputError(f"{adapter.name} cannot count or list solutions; use auto or mac")
        if adapter.complete or adapter.form is not Form.NETWORK or self._forms.hardened is None:
            raise InputError(f"{adapter.name} cannot optimise; use auto or lcg")


def history_of(request: Request) -> str | None:
    """Only `auto` has one, and not for a count or a listing."""
    learns = request.options.solver == AUTO and request.goal in (Goal.ONE, Goal.BEST)
    return request.options.history_path if learns else None


def experience_for(forms: Forms, request: Request) -> Experience | None:
    """None unless the run has a history, with similar solves."""
    if (path := history_of(request)) is None:
        return None
    from cspfolio.portfolio.history import recalled

    experience = recalled(path, forms, request.goal)
    return experience if experience.solves else None


def brief_tries(
    experience: Experience, goal: Goal, usual: fixed.Shares, can_run: Callable[[str], bool]
) -> fixed.Shares:
    """With an objective none is shortened, since they give the workers a solution to start from."""
    specs = (s for s in experience.solvers if is_plannable(s, goal) and can_run(s))
    tries = experience.tries(usual, [s for s in specs if s in usual or _is_trusted(s)])
    if goal is Goal.BEST:
        return tries | {spec: max(seconds, tries.get(spec, 0)) for spec, seconds in usual.items()}
    return tries


def may_stay_here(spec: str, goal: Goal, setup_seconds: float) -> bool:
    """After the brief tries, in the calling process."""
    is_light = setup_seconds < fixed.LIGHT_SETUP_SECONDS
    return is_light and (spec in fixed.BRIEF[goal] or _is_trusted(spec))


def _is_trusted(spec: str) -> bool:
    """Only our own kernels are trusted with the calling process."""
    parsed = parse_spec(spec)
    is_own = parsed.name in BUILT_IN and parsed.adapter.kernels is not None
    return is_own and not parsed.adapter._needs_a_worker
