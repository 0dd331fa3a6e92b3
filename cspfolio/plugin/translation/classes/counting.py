"""Translate the constraints on counts and loads."""

from cspfolio.plugin.constraints.counting import BinPackingConstraint, CountConstraint
from cspfolio.plugin.translation.classes.terms import RuleTerms, translated
from cspfolio.problem.constraints.base import Condition
from cspfolio.problem.constraints.counting import Cardinality
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.constraints.sums import BinPacking
from cspfolio.problem.expressions.tree import Expr
from cspfolio.problem.instance import Constraint


@translated.register
def _count(c: CountConstraint, terms: RuleTerms) -> list[Constraint]:
    taken, keys = terms.keyed()
    counted: list[Expr] = []
    occurs: list[Condition] = []
    constraints: list[Constraint] = []
    for value, count in c._counts.items():
        if isinstance(count, range):
            # XCSP3 has no negative counts, and no file should need huge ones.
            low, high = (min(max(end, 0), len(taken) + 1) for end in (count.start, count.stop))
            condition = Condition("in", range(low, high)) if low < high else Condition("eq", -1)
        else:
            condition = Condition("eq", terms.number(count))
        if value in keys and condition.operand != -1:
            counted.append(keys[value])
            occurs.append(condition)
        else:
            constraints.append(Intension.of(condition.on(0)))
    return [*constraints, Cardinality(taken, counted, occurs)] if counted else constraints


@translated.register
def _bin_packing(c: BinPackingConstraint, terms: RuleTerms) -> list[Constraint]:
    if not c._sizes:
        return []
    if c._common is not None:
        return [BinPacking(terms.keyed()[0], c._sizes, Condition("le", terms.number(c._common)))]
    values = dict.fromkeys(value for name in terms.given for value in terms.values(name))
    numbers = {value: number for number, value in enumerate(values)}
    limits = [terms.number(c._capacities.get(value, sum(c._sizes))) for value in values]
    bins = [terms.mapped(name, numbers.__getitem__) for name in terms.given]
    return [BinPacking(bins, c._sizes, [Condition("le", limit) for limit in limits])]
