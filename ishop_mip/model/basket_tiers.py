"""The total: one more tariff, on the sum of the bills."""

from fractions import Fraction

import pyomo.core as pyo
from pyomo.core.expr import ProductExpression, RelationalExpression

from ishop_mip.model.data import Data, Expression, Model


def add_total(m: Model, data: Data, bills: Expression, money_per_unit: float | Fraction) -> None:
    basket = data.basket
    if len(basket) == 1:
        _set_total(m, money_per_unit, basket[0].rate * bills + basket[0].fixed)
        return

    m.tiers = pyo.RangeSet(0, len(basket) - 1)
    m.tier = pyo.Var(m.tiers, domain=pyo.Binary)
    m.subtotal = pyo.Var(m.tiers, domain=pyo.NonNegativeReals)
    m.one_tier = pyo.Constraint(expr=sum(m.tier.values()) == 1)
    m.bills_add_up = pyo.Constraint(expr=sum(m.subtotal.values()) == bills)

    @m.Constraint(m.tiers)
    def subtotal_reaches_tier(m: Model, t: int) -> RelationalExpression:
        return m.subtotal[t] >= basket[t].low * m.tier[t]

    @m.Constraint(m.tiers)
    def subtotal_stays_in_tier(m: Model, t: int) -> RelationalExpression:
        return m.subtotal[t] <= basket[t].high * m.tier[t]

    paid = sum(p.rate * m.subtotal[t] + p.fixed * m.tier[t] for t, p in enumerate(basket))
    _set_total(m, money_per_unit, paid)


def _set_total(m: Model, money_per_unit: float | Fraction, units: Expression) -> None:
    """Set the objective as a product, which can be found whole in a user's expressions."""
    m.total = pyo.Objective(expr=ProductExpression((money_per_unit, units)))
