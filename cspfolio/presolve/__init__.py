"""Reduce a FlatModel for one goal, with a postsolve that maps its solutions back."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from cspfolio.flat.builder import Refuted, contradiction
from cspfolio.flat.model import Clause, FlatModel, Linear
from cspfolio.flat.simplification.duplicates import drop_dominated
from cspfolio.presolve.cliques import merge_exclusive_rewards
from cspfolio.presolve.distinct_values import state_largest_clique
from cspfolio.presolve.dual_fixing import fix_unlocked
from cspfolio.presolve.postsolve import Postsolve
from cspfolio.presolve.precedences import refute_positive_cycles
from cspfolio.presolve.probing import probe
from cspfolio.presolve.shared_sums import share_sums
from cspfolio.presolve.spreads import bound_spreads
from cspfolio.presolve.substitution import eliminate_slacks, substitute_affine
from cspfolio.presolve.symmetry import NO_SYMMETRY, symmetry_of
from cspfolio.presolve.working_model import WorkingModel
from cspfolio.support.errors import Unsupported
from cspfolio.support.garbage import collector_paused

_MOST_CONSTRAINTS = 200_000


class Keep(Enum):
    ALL = auto()
    """Every solution, once and with its cost."""
    ONE = auto()
    """One solution if there is any, and with a cost a best one."""


class Pass(NamedTuple):
    run: Callable[[WorkingModel], None]
    keeps: Keep = Keep.ALL
    repeats: bool = True


class Presolved(NamedTuple):
    model: FlatModel
    postsolve: Postsolve


PASSES = (
    Pass(refute_positive_cycles, repeats=False),
    Pass(bound_spreads, repeats=False),
    Pass(state_largest_clique, repeats=False),
    Pass(share_sums, repeats=False),
    Pass(substitute_affine),
    Pass(eliminate_slacks),
    Pass(fix_unlocked, Keep.ONE),
    Pass(merge_exclusive_rewards, repeats=False),
    Pass(probe),
)


@collector_paused()
def presolve(
    model: FlatModel, keep: Keep, protected: Collection[int] = (), passes: Sequence[Pass] = PASSES
) -> Presolved:
    """Variables keep their numbers, and new auxiliary ones may follow.

    The `protected` variables, and those that annotations name, are neither eliminated nor fixed by
    choice, nor part of a symmetry. The result is `refuted` if it is proved that there is no
    solution. If there is nothing to reduce or to note, it is `model` itself.
    """
    unchanged = Presolved(model, Postsolve(model))
    constraints = model.constraints
    if len(constraints) > _MOST_CONSTRAINTS or model.refuted:
        return unchanged
    # A network of tables and formulas may be large, and `mac` and `sat` break its symmetry.
    if model.cost is None and {Linear, Clause}.isdisjoint(map(type, constraints)):
        return unchanged
    guided = {x for phase in model.annotations.phases for x in phase.variables}
    guided.update(x for x, _ in model.annotations.warm_start)
    working = WorkingModel(model, guided.union(protected))
    try:
        _to_fixed_point(working, [each for each in passes if each.keeps in (keep, Keep.ALL)])
        reduced = working.result()
        if working.edits:
            reduced = drop_dominated(reduced)
    except Refuted:
        reduced = contradiction()
    except Unsupported:
        # A substitution has made a sum too large for 64 bits.
        return unchanged
    symmetry = symmetry_of(reduced, working.protected) if keep is Keep.ONE else NO_SYMMETRY
    renamed = symmetry.values.variables if symmetry.values else ()
    if not (working.edits or renamed or symmetry.swaps) and reduced.domains == model.domains:
        return unchanged
    annotations = reduced.annotations._replace(interchangeable=renamed, swaps=symmetry.swaps)
    reduced = replace(reduced, annotations=annotations)
    return Presolved(reduced, Postsolve(reduced, working.eliminations, symmetry))


def _to_fixed_point(model: WorkingModel, passes: list[Pass]) -> None:
    while True:
        for each in passes:
            if model.has_budget():
                each.run(model)
                model.propagate()
        passes = [each for each in passes if each.repeats]
        if not (model.has_budget() and model.next_round()):
            return
