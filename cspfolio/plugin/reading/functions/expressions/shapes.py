"""What kind of constraint a condition is."""

from cspfolio.plugin.reading.functions.expressions.nodes import Node, postorder, weighted_terms

_COMPARISONS = ("eq", "ne", "lt", "le")


def says_all_different(condition: Node) -> Node | None:
    """The `distinct` node, if the condition says that its operands all differ."""
    if condition.operator not in ("eq", "le", "lt"):
        return None
    least, counted = condition.operands[:: -1 if condition.operator == "eq" else 1]
    if counted.operator != "distinct" or not least.is_constant:
        return None
    return counted if least.low + (condition.operator == "lt") == len(counted.operands) else None


def is_plain(condition: Node) -> bool:
    """It is on two variables, or it bounds a sum or the distinct values of terms on one each."""
    if _has_at_most(condition, 2):
        return True
    if condition.operator not in _COMPARISONS:
        return False
    terms, _ = weighted_terms((1, condition.operands[0]), (-1, condition.operands[1]))
    parts = (t.operands if t.operator == "distinct" else (t,) for t in terms)
    return all(_has_at_most(part, 1) for listed in parts for part in listed)


def is_piecewise_linear(conditions: list[Node]) -> bool:
    """No variable multiplies or divides another."""
    for node in postorder(conditions):
        is_product = node.operator == "mul" and not node.operands[0].is_constant
        if (is_product or node.operator in ("floordiv", "mod")) and not _has_at_most(node, 1):
            return False
    return True


def _has_at_most(node: Node, variables: int) -> bool:
    return node.scope is not None and len(node.scope) <= variables
