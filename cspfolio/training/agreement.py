"""Runs that contradict one another, which must never be learned from."""

from collections.abc import Iterable, Mapping

from cspfolio.models.run_store import Store
from cspfolio.models.runs import Outcome, Run
from cspfolio.support.errors import InputError


def wrong_answers(runs: Iterable[Run], names: Mapping[str, str]) -> list[str]:
    """Solutions are checked, so of two solvers that disagree it is the refuter that is wrong."""
    runs = list(runs)
    witness = {run.instance: run.solver for run in runs if run.outcome is Outcome.SAT or run.costs}
    cheapest: dict[str, Run] = {}
    for run in sorted((run for run in runs if run.costs), key=lambda run: run.costs[-1][1]):
        cheapest.setdefault(run.instance, run)
    lines = []
    for run in runs:
        name = names.get(run.instance, run.instance)
        if run.outcome is Outcome.WRONG:
            lines.append(f"{name}: {run.solver} returned a solution that fails its check")
        elif run.outcome is Outcome.UNSAT and run.instance in witness:
            solver = witness[run.instance]
            lines.append(f"{name}: {run.solver} says UNSAT, but {solver} found a solution")
        elif (
            (best := cheapest.get(run.instance))
            and run.bound is not None
            and run.bound > best.costs[-1][1]
        ):
            lines.append(
                f"{name}: {run.solver} claims a bound that a solution of {best.solver} breaks"
            )
    return list(dict.fromkeys(lines))


def require_agreement(store: Store) -> None:
    names = {profile.key: profile.name for profile in store.profiles()}
    if lines := wrong_answers(store.current_runs(), names):
        more = f" (and {len(lines) - 1} more)" if len(lines) > 1 else ""
        raise InputError(
            f"WRONG ANSWER on {lines[0]}{more}; "
            "fix that solver and raise its version, or delete its rows from the table runs"
        )
