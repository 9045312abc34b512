"""Minimum quantities, multiples, price breaks and lot fees: a lot is some packs at one price."""

from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import RelationalExpression

from ishop_mip.model.data import Data, Model, Sale, grouped, units


def add_lots(m: Model, data: Data) -> None:
    rungs: dict[Any, Sale] = {sale.rung: sale for sale in data.offers if sale.rung}
    if not rungs:
        return
    of_offer = grouped(rungs.values(), "origin")
    m.rungs = pyo.Set(initialize=list(rungs), dimen=2)
    m.at_price = pyo.Var(m.rungs, domain=pyo.Binary)
    m.packs = pyo.Var(
        m.rungs, domain=pyo.Integers, bounds=lambda _, *r: (0, rungs[r].stock // rungs[r].step)
    )
    for rung, sale in rungs.items():
        sale.variable = m.packs[rung]
        sale.is_bought = m.at_price[rung]

    @m.Constraint(list(of_offer))
    def packs_add_up(m: Model, o: int) -> RelationalExpression:
        return units(of_offer[o]) == m.buy[o]

    @m.Constraint(list(of_offer))
    def one_price(m: Model, o: int) -> RelationalExpression:
        return sum(m.at_price[sale.rung] for sale in of_offer[o]) <= m.used[of_offer[o][0].store]

    @m.Constraint(m.rungs)
    def lot_reaches_price(m: Model, *r: int) -> RelationalExpression:
        return m.packs[r] >= rungs[r].least // rungs[r].step * m.at_price[r]

    @m.Constraint(m.rungs)
    def lot_stays_at_price(m: Model, *r: int) -> RelationalExpression:
        return m.packs[r] <= rungs[r].stock // rungs[r].step * m.at_price[r]
