"""A variant's own variables, side constraints and objective."""

import math
from collections.abc import Callable

import pyomo.core as pyo
from pyomo.core.expr import RelationalExpression

from ishop_mip.model.data import Expression, Index, Model, dot
from ishop_mip.problem.variant import Criterion, Objective, Terms, Variant


def add_variant(
    m: Model,
    variant: Variant,
    criterion: Criterion | None = None,
    *,
    by_name: bool = False,
    number: Callable[[float], Expression] = float,
) -> None:
    """Add `own`, `side_constraints` and `objective`. They are indexed by position or `by_name`.

    A `criterion` becomes an objective that is not active. `number` gives each coefficient its type.
    """
    stores = list(m.stores)
    buy = dict(m.buy.items()) | dict(getattr(m, "buy_bundle", {}).items())
    variables = {each.name if by_name else k: each for k, each in enumerate(variant.variables)}
    constraints = {each.name if by_name else k: each for k, each in enumerate(variant.constraints)}

    def limit(value: float) -> Expression:
        return number(value) if math.isfinite(value) else None

    if variables:
        m.own = pyo.Var(list(variables))
        for key, variable in variables.items():
            m.own[key].domain = pyo.Integers if variable.is_integer else pyo.Reals
            m.own[key].bounds = limit(variable.at_least), limit(variable.at_most)
    own = [m.own[key] for key in variables]

    def expression(terms: Terms) -> Expression:
        # An offer has no variable if no lot of it fits the list.
        products = [(factor, buy[k]) for k, factor in terms.buy.items() if k in buy]
        products += [(factor, m.used[stores[k]]) for k, factor in terms.used.items()]
        products += [(factor, own[k]) for k, factor in sorted(terms.own.items())]
        # Pyomo takes no constraint without a variable.
        linear = dot((number(f), v) for f, v in products or [(0, m.used[stores[0]])])
        bills = sum(number(factor) * m.bill[stores[k]] for k, factor in terms.bill.items())
        return linear + bills + (number(terms.total) * m.total.expr if terms.total else 0)

    @m.Constraint(list(constraints))
    def side_constraints(_: Model, key: Index) -> RelationalExpression:
        constraint = constraints[key]
        return limit(constraint.at_least), expression(constraint.terms), limit(constraint.at_most)

    def goal(objective: Objective) -> Expression:
        sense = pyo.minimize if objective.sign > 0 else pyo.maximize
        value = expression(objective.terms) + number(objective.constant)
        return pyo.Objective(expr=value, sense=sense)

    if variant.objective:
        m.total.deactivate()
        m.objective = goal(variant.objective)
    if criterion:
        m.criterion = goal(criterion)
        m.criterion.doc = criterion.name
        m.criterion.deactivate()
