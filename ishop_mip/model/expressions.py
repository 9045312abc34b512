"""Reading Pyomo's expressions from any thread."""

import threading
from collections import defaultdict
from collections.abc import Container

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    DivisionExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
    is_fixed,
    is_potentially_variable,
    value,
)
from pyomo.core.expr.visitor import IdentifyVariableVisitor
from pyomo.repn import generate_standard_repn

from ishop_mip.model.data import Expression

# Pyomo shares some visitors, its temporary files and its capture of the output between threads.
PYOMO_LOCK = threading.RLock()


def variables_in(expression: Expression) -> list[VarData]:
    """An expression's variables, fixed ones too. Pyomo's own function is not thread-safe."""
    return list(IdentifyVariableVisitor(include_fixed=True).walk_expression(expression))


class NotLinearError(Exception):
    """An expression is no sum of multiples of its variables."""


class LinearTerms:
    """A linear expression, taken apart into its variables and some subexpressions that stay whole.

    Each is known by its `id`. Beside its coefficient it has a *size*: what that would be if none of
    its terms cancelled. The coefficient's float error is a share of the size.
    """

    def __init__(self, expression: Expression, whole: Container[int] = ()) -> None:
        self.parts: dict[int, Expression] = {}
        self.factors: dict[int, float] = defaultdict(float)
        self.sizes: dict[int, float] = defaultdict(float)
        self.constant = 0.0
        self.constant_size = 0.0
        waiting = [(expression, 1.0)]
        while waiting:
            node, factor = waiting.pop()
            is_number = type(node) in native_numeric_types
            if not is_number and (
                id(node) in whole or (node.is_variable_type() and not node.fixed)
            ):
                self.parts[id(node)] = node
                self.factors[id(node)] += factor
                self.sizes[id(node)] += abs(factor)
            elif is_number or not node.is_expression_type():
                self.constant += factor * value(node)
                self.constant_size += abs(factor * value(node))
                if not is_number and node.is_variable_type():
                    self.parts[id(node)] = node  # a fixed variable, which gets no factor
            else:
                waiting += reversed(_summands(node, factor))


def _summands(node: Expression, factor: float) -> list[tuple[Expression, float]]:
    """What an expression is the sum of, each with its factor."""
    if isinstance(node, SumExpression) or _is_named(node):
        return [(term, factor) for term in node.args]
    if isinstance(node, NegationExpression):
        return [(node.args[0], -factor)]
    if isinstance(node, ProductExpression):
        for number, term in (node.args, node.args[::-1]):
            if not is_potentially_variable(number):
                return [(term, factor * value(number))]
        for number, term in (node.args, node.args[::-1]):
            if is_fixed(number):
                return [(term, factor * value(number)), (number, 0.0)]
    if isinstance(node, DivisionExpression) and is_fixed(node.args[1]):
        return [(node.args[0], factor / value(node.args[1])), (node.args[1], 0.0)]
    expanded = generate_standard_repn(node, quadratic=False)
    if not expanded.is_linear():
        raise NotLinearError
    fixed = [(variable, 0.0) for variable in variables_in(node) if variable.fixed]
    return [(expanded.to_expression(), factor), *fixed]


def _is_named(node: Expression) -> bool:
    return hasattr(node, "is_named_expression_type") and node.is_named_expression_type()
