"""The plan of `auto` for a goal: the model's, a fixed one, or the two together."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING, NamedTuple

from cspfolio.adapters import Form, Goal
from cspfolio.adapters.registry import BUILT_IN, parse_spec
from cspfolio.models.plan import Evidence, Plan, Schedule, Turn
from cspfolio.models.selection import FLAT_BACKBONE, Advice, load_model
from cspfolio.network.network import Network, is_binary
from cspfolio.portfolio import fixed_plans as fixed
from cspfolio.support.cores import usable_cores
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.support.memory import has_room_for

if TYPE_CHECKING:
    from cspfolio.models.experience import Experience
    from cspfolio.portfolio.forms import Forms
    from cspfolio.portfolio.request import Request
    from cspfolio.portfolio.staging import Replan


class Planned(NamedTuple):
    plan: Plan
    advice: Advice | None = None
    """None if the plan is a fixed one."""
    replan: Replan | None = None
    without_history: Plan | None = None
    """None if no history has changed the plan."""
    similar_solves: int = 0


def automatic_plans(
    forms: Forms,
    request: Request,
    workers: int,
    has_solution: Callable[[], bool] = lambda: True,
    experience: Experience | None = None,
) -> Iterator[Planned]:
    """Each runs if those before it gave no answer. The last needs no kernels.

    A plan may have fewer schedules than there are workers; see `widening`.
    """
    plans = _Plans(forms, request, workers)
    if request.goal is Goal.BEST:
        first = [plans.optimising(has_solution)]
    elif request.goal is Goal.ONE:
        first = [plans.satisfying()]
    else:
        first = plans.enumerating()
    if experience is not None:
        first = [plans.with_experience(planned, experience) for planned in first]
    yield from first
    if not any("sat" in schedule.specs for each in first for schedule in each.plan):
        yield Planned((alone("sat"),))


def affordable_workers(forms: Forms, goal: Goal) -> int:
    """The usable cores, or as many as the memory has room for."""
    solvers = fixed.WORKER.bytes(forms.size)
    # With an objective, the brief tries go on in this process beside the workers.
    each, here = fixed.WORKER_BYTES + solvers, solvers * (goal is Goal.BEST)
    return next((n for n in range(usable_cores(), 1, -1) if has_room_for(n * each + here)), 1)


def alone(spec: str) -> Schedule:
    return Schedule((Turn(spec, 1.0),))


def is_plannable(spec: str, goal: Goal) -> bool:
    """For a SPEC from a history. An outside solver runs only if the run's model names it."""
    try:
        parsed = parse_spec(spec)
    except InputError:
        return False
    return parsed.name in BUILT_IN and parsed.adapter.pauses and parsed.adapter.takes(goal)


def worthwhile_network(forms: Forms, seconds: float = math.inf) -> Network | None:
    """None if it is too large or too wide, or is not finished after `seconds` more of lowering."""
    try:
        return forms.network(seconds) if _suits_network(forms) else None
    except Unsupported:
        return None


def _suits_network(forms: Forms) -> bool:
    sizes = forms.domain_sizes
    return max(sizes) <= fixed.WIDEST_DOMAIN and (
        sum(sizes) <= fixed.MOST_VALUES or forms.is_binary
    )


class _Plans:
    def __init__(self, forms: Forms, request: Request, workers: int) -> None:
        self._forms, self._request, self._workers = forms, request, workers
        self._has_network = False

    def enumerating(self) -> list[Planned]:
        self._has_network = worthwhile_network(self._forms) is not None
        if self._request.goal is Goal.ALL:
            # One solver at a time, or solutions would arrive twice.
            return [Planned((alone(spec),)) for spec in fixed.LISTING if self._serves(spec)]
        shares = fixed.COUNTING if self._has_network else fixed.COUNTING_WITHOUT_NETWORK
        return [Planned(self._plan_of([shares]))]

    def satisfying(self) -> Planned:
        """Lowering is a set-up like any other: it gets a part of the time that has been spent.

        A binary Network is the exception, since its solvers are then the quickest to start.
        """
        forms, request = self._forms, self._request
        spent = math.inf if forms.is_binary else request.timeline.elapsed
        advice = self._advice(worthwhile_network(forms, fixed.LOWERING_SHARE * spent))

        def replan(plan: Plan, evidence: Evidence) -> Plan:
            nonlocal advice
            if not self._has_network and (
                network := worthwhile_network(forms, fixed.LOWERING_SHARE * evidence.spent)
            ):
                advice, evidence = self._advice(network), evidence._replace(is_new=True)
            if advice is None or not evidence.is_new:
                return plan
            with request.timeline.phase("planning"):
                return self._completed(advice.revised(plan, evidence), advice)

        if advice is None:
            row = _row(fixed.WITHOUT_NETWORK, self._workers)
            return Planned(self._plan_of(row), None, replan)
        with request.timeline.phase("planning"):
            plan = self._completed(advice.plan(self._workers, request.seconds_left()), advice)
        return Planned(plan, advice, replan)

    def optimising(self, has_solution: Callable[[], bool]) -> Planned:
        """Until there is a solution, the time goes to the solvers that can find a first one."""
        try:
            self._has_network = _suits_network(self._forms)
        except Unsupported:
            if self._forms.hardened is None:
                raise
            return Planned(self._with_local_search((Schedule(()),)))
        row = self._reshared(_row(fixed.OPTIMISING, self._workers))
        plan = self._with_local_search(self._plan_of(row, fixed.OPTIMISING_OPENING))
        if has_solution():
            return Planned(plan)
        first = self._with_local_search(self._plan_of(list(map(_before_a_solution, row))))
        if len(first) != len(plan):
            return Planned(plan)
        return Planned(first, None, lambda _, evidence: plan if evidence.has_solution else first)

    def with_experience(self, planned: Planned, experience: Experience) -> Planned:
        """With an objective no solver is added, since some must wait for a first solution."""
        usual, advice, replan = planned[:3]
        specs = experience.solvers.union(advice.policy.selector.solvers if advice else ())
        specs = specs if self._request.goal is Goal.ONE else set()
        usable = [s for s in sorted(specs) if is_plannable(s, Goal.ONE) and self._serves(s)]
        replan = replan and experience.revising(usual, replan, usable)
        plan, solves = experience.plan(usual, usable), len(experience.solves)
        return Planned(plan, advice, replan, usual, solves)

    def _advice(self, network: Network | None) -> Advice | None:
        """None if the model has no runs of the solvers that can serve."""
        self._has_network = network is not None
        with self._request.timeline.phase("planning"):
            model = load_model(self._request.options.model_path)
        known = model.selector.solvers
        if network is None and FLAT_BACKBONE not in known:
            return None
        unusable = [spec for spec in known if not self._serves(spec)]
        advice = Advice(model, self._forms.features(network), unusable)
        return advice if advice.policy.selector.can_plan else None

    def _completed(self, plan: Plan, advice: Advice) -> Plan:
        """Unless the Network is binary: flat solvers that the model lacks, and no openings.

        Openings are guessed too poorly there, and hold up every solver that has none.
        """
        network = self._forms.built_network
        if network is not None and is_binary(network):
            return plan
        cycles, known = [each.cycle for each in plan], advice.model.selector.solvers
        for number, shares in enumerate(_row(fixed.BESIDE_THE_MODEL, len(plan))):
            if shares := self._usable(shares, but=known):
                # The model's first workers have its best solvers, so the last give up the most.
                cycle = cycles[-1 - number]
                scale = (1 - sum(shares.values())) / sum(turn.seconds for turn in cycle)
                cycles[-1 - number] = _turns({t.spec: scale * t.seconds for t in cycle} | shares)
        return tuple(map(Schedule, cycles))

    def _reshared(self, row: list[fixed.Shares]) -> list[fixed.Shares]:
        """By the model. Each solver stays on its worker, and gains or loses as on a single one."""
        with self._request.timeline.phase("planning"):
            optimiser = load_model(self._request.options.model_path).optimiser
        if optimiser is None:
            return row
        features, usual = self._forms.features(None), fixed.OPTIMISING[0][0]
        unusable = [spec for spec in optimiser.solvers if not self._serves(spec)]
        learned = optimiser.shares([features[name] for name in optimiser.features], usual, unusable)
        scaled = [{s: v * learned[s] / usual[s] for s, v in shares.items()} for shares in row]
        scaled[-1] |= {s: share * len(row) for s, share in learned.items() if s not in usual}
        return scaled

    def _with_local_search(self, plan: Plan) -> Plan:
        if self._forms.hardened is None:
            return plan
        *others, last = plan
        local = _turns(fixed.FEWEST_VIOLATIONS)
        return (*others, Schedule((*local, *last.cycle), (*local[:1], *last.opening)))

    def _plan_of(self, row: list[fixed.Shares], openings: fixed.Shares | None = None) -> Plan:
        return tuple(
            Schedule(
                _turns(shares), _turns({s: v for s, v in (openings or {}).items() if s in shares})
            )
            for shares in map(self._usable, row)
            if shares
        )

    def _usable(self, shares: fixed.Shares, but: Collection[str] = ()) -> fixed.Shares:
        """Where Kissat cannot run, CaDiCaL takes its place."""
        named = {
            "sat" if s == fixed.KISSAT and not self._serves(s) else s: v for s, v in shares.items()
        }
        return {s: share for s, share in named.items() if s not in but and self._serves(s)}

    def _serves(self, spec: str) -> bool:
        adapter = parse_spec(spec).adapter
        has_form = self._has_network or adapter.form is Form.FLAT
        if not (has_form and adapter.takes(self._request.goal) and adapter.is_installed()):
            return False
        return spec == FLAT_BACKBONE or has_room_for(adapter.setup_cost.bytes(self._forms.size))


def _before_a_solution(shares: fixed.Shares) -> fixed.Shares:
    """`lns` would only repeat the search of `lcg`. A copy of `lcg` has another seed."""
    early = {spec: v * fixed.BEFORE_A_SOLUTION.get(spec, 1) for spec, v in shares.items()}
    if "lns" in early:
        early.setdefault("lcg", early.pop("lns"))
    return early


def _row(table: fixed.ByWorkers, workers: int) -> list[fixed.Shares]:
    return table[min(workers, len(table)) - 1]


def _turns(shares: fixed.Shares) -> tuple[Turn, ...]:
    return tuple(Turn(spec, share) for spec, share in shares.items())
