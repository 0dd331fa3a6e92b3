"""What the rest of cspfolio does with a python-constraint Problem, whatever its solver."""

from collections.abc import Iterator
from typing import Any

from cspfolio.plugin.answers import Answers, Question
from cspfolio.plugin.reading.custom import Custom
from cspfolio.plugin.reading.snapshot import Snapshot
from cspfolio.portfolio.choices import Choices
from cspfolio.portfolio.driver import OnSolution
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.result import Assignment, Result
from cspfolio.problem.instance import Instance
from cspfolio.support.errors import Unsupported

__all__ = ["Question", "count", "instance_of", "solutions", "solve"]


def solve(
    problem: Any, options: Options, on_solution: OnSolution | None, question: Question
) -> Result:
    kept = getattr(problem, "_kept", None)
    answers = Answers(Snapshot.of(problem, optimise=True), options, question, kept)
    if answers.snapshot.preferences is None:
        return answers.solve(on_solution)
    from cspfolio.plugin.asking.optimising import Optimising

    return Optimising(answers).best(on_solution)


def count(problem: Any, options: Options, assume: Choices | None) -> int:
    return Answers(Snapshot.of(problem), options, Question(assume)).count()


def solutions(
    problem: Any, options: Options, limit: int | None, assume: Choices | None
) -> Iterator[Assignment]:
    return Answers(Snapshot.of(problem), options, Question(assume)).iterate(limit)


def instance_of(problem: Any) -> Instance:
    """An Instance with exactly the problem's solutions and objective, or else Unsupported."""
    from cspfolio.plugin.asking.priorities import Priorities
    from cspfolio.plugin.interpreter.library_order import LibraryOrderSearch
    from cspfolio.plugin.reading.relaxation import are_exact, relaxed
    from cspfolio.plugin.translation.objective import RoundedObjective
    from cspfolio.plugin.translation.translator import Translator

    rule_set = Snapshot.of(problem, optimise=True).rule_set()
    if Priorities.of(rule_set):
        raise Unsupported("an objective that returns a tuple cannot be saved")
    if not rule_set.narrow():
        contradiction = Instance()
        contradiction.add_variable("contradiction", [])
        return contradiction
    if any(isinstance(rule, Custom) for rule in rule_set.rules):
        rule_set = relaxed(rule_set, LibraryOrderSearch(rule_set).order)
    translator = Translator(rule_set)
    translator.finish()
    if translator.left_over:
        width = len(translator.left_over[0].variables)
        raise Unsupported(f"a constraint on {width} variables is too large to tabulate")
    if any(rule.has_raised for rule in rule_set.rules):
        raise Unsupported("a constraint raises an exception on some of its values")
    if not are_exact(rule_set.rules):
        raise Unsupported("a custom Constraint looks at more than the values of its variables")
    objective = translator.instance.objective
    if rule_set.objective and (objective is None or isinstance(objective, RoundedObjective)):
        raise Unsupported("the objective or a soft constraint cannot be translated")
    return translator.instance
