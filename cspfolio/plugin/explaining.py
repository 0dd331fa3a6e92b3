"""What each constraint of a Problem becomes, in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from cspfolio.plugin.asking.priorities import Priorities
from cspfolio.plugin.interpreter.library_order import LibraryOrderSearch
from cspfolio.plugin.reading.custom import Custom
from cspfolio.plugin.reading.naming import title_of
from cspfolio.plugin.reading.relaxation import Relaxation, relaxed
from cspfolio.plugin.reading.rules import Rule
from cspfolio.plugin.reading.snapshot import Snapshot
from cspfolio.plugin.translation.obstacles import advice_for, obstacle_of
from cspfolio.plugin.translation.translator import Translator
from cspfolio.portfolio.explaining import NO_SEARCH, first_plan, plan_lines
from cspfolio.portfolio.options import Options
from cspfolio.support.errors import Unsupported

_KINDS = {
    "BinPacking": "bin packing",
    "DistinctTerms": "all-different",
    "Intension": "expression",
    "NoOverlap": "no-overlap",
    "NValues": "count of distinct values",
    "Regular": "automaton",
}


def explained_problem(problem: Any, options: Options) -> str:
    snapshot = Snapshot.of(problem, optimise=True)
    rule_set = snapshot.rule_set()
    if priorities := Priorities.of(rule_set):
        rule_set = (priorities.weighted() or priorities.level(0, []))[0]
    stated = list(rule_set.rules)
    if not rule_set.narrow():
        return NO_SEARCH
    narrowing = set(stated) - set(rule_set.rules)
    if any(isinstance(rule, Custom) for rule in rule_set.rules):
        rule_set = relaxed(rule_set, LibraryOrderSearch(rule_set).order)
    try:
        (translator := Translator(rule_set)).finish()
    except Unsupported as reason:
        return f"Only the search in Python can run: {reason}."
    objective, instance = rule_set.objective, translator.instance
    soft = [rule for each in objective.soft for rule in each.rules] if objective else []
    groups = defaultdict(list)
    for rule in (*(rule for rule in stated if rule in narrowing), *rule_set.rules, *soft):
        name = snapshot.names.get(id(rule.source))
        groups[title_of(rule.source) if name is None else str(name)].append(rule)
    lines = ["Constraints"]
    for title, rules in groups.items():
        uses = len({id(rule.source) for rule in rules})
        lines.append(f"  {title}{f', {uses:,} times' * (uses > 1)}")
        lines += [f"    {line}" for line in _outcomes(rules, translator, narrowing)]
    if objective and objective.function:
        lines += ["Objective", f"  {title_of(objective.function.source)}"]
        if obstacle := obstacle_of(objective.function, rule_set.readings):
            lines += [f"    a black box: {obstacle}", f"    {advice_for(obstacle)}"]
        else:
            lines.append(f"    {'a sum of terms' if instance.objective else 'not translated'}")
    try:
        plan = list(plan_lines(first_plan(instance, options), instance, options))
    except Unsupported as reason:
        plan = [f"Only the search in Python can run: {reason}."]
    return "\n".join([*lines, "", *plan]).rstrip()


def _outcomes(rules: list[Rule], translator: Translator, narrowing: set[Rule]) -> Iterator[str]:
    made = {id(c): c for rule in rules for c in translator.became.get(rule, ())}
    kinds = Counter(type(constraint).__name__ for constraint in made.values())
    for kind, count in kinds.most_common():
        yield f"{count:,} {_KINDS.get(kind, kind.lower())}"
    if narrowing.intersection(rules):
        yield "smaller domains"
    elif not kinds and not any(rule in translator.black_boxes for rule in rules):
        yield "nothing: it always holds" if rules[0] in translator.became else "not translated"
    if any(isinstance(rule, Relaxation) and not rule.is_exact for rule in rules):
        yield "only a part: it looks at more than the values of its variables"
    for obstacle in dict.fromkeys(filter(None, map(translator.black_boxes.get, rules))):
        yield from (f"a black box: {obstacle}", advice_for(obstacle))
    if any(r in translator.left_over and r not in translator.black_boxes for r in rules):
        yield "exact but for how floats round, which the function itself then judges"
