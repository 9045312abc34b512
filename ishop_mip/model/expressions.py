"""Reading Pyomo's expressions from any thread."""

import threading
from collections import defaultdict
from typing import Any

from pyomo.core.expr import (
    DivisionExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
    is_fixed,
    value,
)
from pyomo.core.expr.visitor import IdentifyVariableVisitor
from pyomo.repn import generate_standard_repn

# Pyomo shares some visitors, its temporary files and its capture of the output between threads.
PYOMO_LOCK = threading.RLock()


def variables_in(expression: Any) -> list[Any]:
    """Fixed ones too. Pyomo's `identify_variables` fails if another thread is in it."""
    return list(IdentifyVariableVisitor(include_fixed=True).walk_expression(expression))


def gross_terms(expression: Any) -> tuple[dict[int, float], float]:
    """A linear expression as it would be if none of its terms cancelled.

    Returns the size of each variable's terms, by its `id`, and the size of the constants. The
    float error of a coefficient is a share of that size, however small the coefficient itself.
    """
    sizes: dict[int, float] = defaultdict(float)
    constant = 0.0
    waiting = [(expression, 1.0)]
    while waiting:
        node, factor = waiting.pop()
        if isinstance(node, SumExpression | NegationExpression) or _is_named(node):
            waiting += [(term, factor) for term in node.args]
        elif isinstance(node, ProductExpression) and is_fixed(node.args[0]):
            waiting.append((node.args[1], factor * abs(value(node.args[0]))))
        elif isinstance(node, ProductExpression) and is_fixed(node.args[1]):
            waiting.append((node.args[0], factor * abs(value(node.args[1]))))
        elif isinstance(node, DivisionExpression):
            waiting.append((node.args[0], factor / abs(value(node.args[1]))))
        elif is_fixed(node):
            constant += factor * abs(value(node))
        elif node.is_variable_type():
            sizes[id(node)] += factor
        else:
            waiting.append((generate_standard_repn(node).to_expression(), factor))
    return sizes, constant


def _is_named(node: Any) -> bool:
    return hasattr(node, "is_named_expression_type") and node.is_named_expression_type()
