"""Buying from a store uses it, and only so many may be used."""

from collections import defaultdict
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import InequalityExpression, LinearExpression, MonomialTermExpression

from ishop_mip.exact.mip.model.data import Data, Index, Model, units


def add_stores(m: Model, data: Data) -> None:
    # An offer with lot rules is tied to its store by `one_price`.
    plain = {sale.origin: sale for sale in data.sales if not sale.rung}
    copies = defaultdict(list)
    for sale in data.offers:
        copies[sale.product, sale.store].append(sale)

    used = dict(m.used.items())

    # There is one of these for each offer, and Pyomo's operators would take most of the time.
    @m.Constraint(list(plain))
    def only_from_used_stores(m: Model, o: int) -> Any:
        sale = plain[o]
        allowed = MonomialTermExpression((-sale.stock, used[sale.store]))
        return InequalityExpression((LinearExpression([sale.variable, allowed]), 0), False)

    @m.Constraint([pair for pair, sales in copies.items() if len(sales) > 1])
    def copies_share_the_quantity(m: Model, i: Index, j: Index) -> Any:
        most = min(data.allowed[i], sum(sale.stock for sale in copies[i, j]))
        return units(copies[i, j]) <= most * m.used[j]

    if data.max_stores < len(m.stores):
        m.max_stores = pyo.Constraint(expr=sum(m.used.values()) <= data.max_stores)
