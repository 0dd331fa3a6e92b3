"""Why a function stays a black box, and what its author could write instead."""

from cspfolio.plugin.reading.readings import Readings
from cspfolio.plugin.reading.relaxation import Relaxation
from cspfolio.plugin.reading.rules import Rule

MAY_RAISE = "it may raise an exception, so only a part of it is used"

_ADVICE = {
    "may raise": "Guard the look-up or the division with a test, or fill in the missing keys.",
    "it raises": "Call it on some values by hand: it fails on all of them.",
    "custom Constraint": "State it as a function, or with one of cspfolio's constraint classes.",
    "handles exceptions": "Test for the case with `if`, in place of `try`.",
    "too long": "Split it into several constraints, bound its loops, or use a constraint class.",
    "it calls": "Work that out beforehand in a list or a dict, or write it in plain Python.",
    "too many cases": "Give that part a variable of its own, with a constraint that defines it.",
    "changes an object": "Let it change only the lists, sets and dicts that it makes itself.",
    "order of a set": "Loop over a list or a range, and test for membership in the set.",
    "is not known": "Keep the list whole, and put the condition in the sum or the test.",
    "too large": "Keep integers below 2**61.",
}
_USUAL_ADVICE = "Rewrite that line in plain arithmetic and tests, or split it into narrow rules."


def obstacle_of(rule: Rule, readings: Readings) -> str | None:
    """None if it has been read."""
    if isinstance(rule, Relaxation):
        return "it is a custom Constraint on too many assignments for a table"
    if (obstacle := readings.obstacle(rule)) is None:
        return None
    name, line = obstacle.place or ("", 0)
    where = f", on line {line} in {name.replace('.<locals>', '')}"
    return f"{obstacle}{where if obstacle.place and not isinstance(rule.source[0], str) else ''}"


def advice_for(obstacle: str) -> str:
    return next((advice for words, advice in _ADVICE.items() if words in obstacle), _USUAL_ADVICE)
