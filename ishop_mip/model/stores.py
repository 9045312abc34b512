"""Buying from a store uses it, and only so many may be used."""

import pyomo.core as pyo
from pyomo.core.expr import (
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
    RelationalExpression,
)

from ishop_mip.model.data import Data, Index, Model, grouped, units


def add_stores(m: Model, data: Data) -> None:
    # An offer with lot rules is tied to its store by `one_price`.
    plain = {sale.origin: sale for sale in data.sales if not sale.rung}
    copies = {
        (product, store): sales
        for product, offers in data.of_product.items()
        if len({sale.store for sale in offers}) < len(offers)
        for store, sales in grouped(offers, "store").items()
        if len(sales) > 1
    }
    used = dict(m.used.items())

    # There is one of these for each offer, and Pyomo's operators would take most of the time.
    @m.Constraint(m.offers if list(plain) == list(m.offers) else list(plain))
    def only_from_used_stores(m: Model, o: int) -> RelationalExpression:
        sale = plain[o]
        allowed = MonomialTermExpression((-sale.stock, used[sale.store]))
        return InequalityExpression((LinearExpression([sale.variable, allowed]), 0), False)

    @m.Constraint(list(copies))
    def copies_share_the_quantity(m: Model, i: Index, j: Index) -> RelationalExpression:
        most = min(data.allowed[i], sum(sale.stock for sale in copies[i, j]))
        return units(copies[i, j]) <= most * m.used[j]

    if data.max_stores < len(m.stores):
        m.max_stores = pyo.Constraint(expr=sum(m.used.values()) <= data.max_stores)
