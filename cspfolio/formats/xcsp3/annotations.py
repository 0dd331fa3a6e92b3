"""The advice on search in <annotations>. A part that is not understood is ignored."""

from collections.abc import Callable

from cspfolio.formats.xml_stream import Element
from cspfolio.problem.annotations import Annotations, Phase, ValueChoice, VariableChoice
from cspfolio.problem.expressions.tree import Expr, Var
from cspfolio.support.errors import InputError, Unsupported

_VARIABLE_CHOICES = {
    ("static", ""): VariableChoice.INPUT_ORDER,
    ("min", "lexico"): VariableChoice.INPUT_ORDER,
    ("min", "dom"): VariableChoice.FIRST_FAIL,
    ("max", "dom"): VariableChoice.ANTI_FIRST_FAIL,
    ("max", "deg"): VariableChoice.OCCURRENCE,
}
_VALUE_CHOICES = {
    ("max", "value"): ValueChoice.INDOMAIN_MAX,
    ("random", ""): ValueChoice.INDOMAIN_RANDOM,
}


def read_annotations(section: Element, terms: Callable[[str], list[Expr]]) -> Annotations:
    """A phase for each rule of <varHeuristic>, and then one for the <decision> variables."""

    def listed(element: Element) -> tuple[int, ...]:
        try:
            return tuple(x.number for x in terms(element.text or "") if isinstance(x, Var))
        except (InputError, Unsupported):
            return ()

    decisions = tuple(x for element in section.findall("decision") for x in listed(element))
    value_choices = {
        x: _VALUE_CHOICES.get(_name(rule), ValueChoice.INDOMAIN_MIN)
        for rule in section.findall("valHeuristic/*")
        for x in listed(rule) or decisions
    }
    groups = [
        (listed(rule) or decisions, _VARIABLE_CHOICES.get(_name(rule), VariableChoice.DOM_W_DEG))
        for rule in section.findall("varHeuristic/*")
    ]
    groups.append((decisions or tuple(value_choices), VariableChoice.DOM_W_DEG))
    # A phase has one value choice, which is that of its first variable.
    return Annotations(
        tuple(
            Phase(variables, choice, value_choices.get(variables[0], ValueChoice.INDOMAIN_MIN))
            for variables, choice in groups
            if variables
        )
    )


def _name(rule: Element) -> tuple[str, str]:
    return rule.tag, rule.get("type", "").strip()
