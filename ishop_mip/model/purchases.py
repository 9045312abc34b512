"""What is bought, and that it is what was asked for."""

import pyomo.core as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr import RelationalExpression

from ishop_mip.model.data import Data, Index, Model, Sale, dot, units


def add_purchases(m: Model, data: Data) -> None:
    def origins(sales: list[Sale]) -> list[int]:
        return list({sale.origin: None for sale in sales if not sale.contents})

    stock = {sale.origin: sale.stock for sale in data.sales}
    for sale in data.sales:
        if sale.rung:
            stock[sale.origin] = max(sale.stock, stock[sale.origin])

    m.products = pyo.Set(initialize=data.products)
    m.stores = pyo.Set(initialize=data.stores)
    m.offers = pyo.Set(initialize=origins(data.offers))
    m.offers_of = pyo.Set(m.products, initialize=lambda _, i: origins(data.of_product[i]))
    m.offers_at = pyo.Set(m.stores, initialize=lambda _, j: origins(data.at_store[j]))
    m.buy = pyo.Var(m.offers, domain=pyo.Integers, bounds=(0, 1))  # a rule for each is far slower
    buy = dict(m.buy.items())
    for offer, variable in buy.items():
        if stock[offer] != 1:
            variable.ub = stock[offer]
    m.used = pyo.Var(m.stores, domain=pyo.Binary)
    for sale in data.offers:
        sale.variable = buy[sale.origin]

    if data.bundles:
        positions = [sale.origin for sale in data.bundles]
        m.buy_bundle = pyo.Var(positions, domain=pyo.Integers, bounds=lambda _, b: (0, stock[b]))
        for sale in data.bundles:
            sale.variable = m.buy_bundle[sale.origin]


def add_demand(m: Model, data: Data) -> None:
    # What counts towards a product beside its offers.
    bundled: dict[Index, list[tuple[int, VarData]]] = {product: [] for product in data.products}
    for sale in data.bundles:
        for product, count in sale.contents.items():
            bundled[product].append((count, sale.variable))

    if data.optional:
        m.missing = pyo.Var(
            data.optional, domain=pyo.Integers, bounds=lambda _, i: (0, data.quantity[i])
        )
        for product in data.optional:
            bundled[product].append((1, m.missing[product]))

    @m.Constraint(m.products)
    def demand(m: Model, i: Index) -> RelationalExpression:
        if not (data.of_product[i] or bundled[i]):
            return pyo.Constraint.Infeasible
        bought = units(data.of_product[i]) + (dot(bundled[i]) if bundled[i] else 0)
        if data.allowed[i] == data.quantity[i]:
            return bought == data.quantity[i]
        return (data.quantity[i], bought, data.allowed[i])

    # Without this, a hundredth of a reel would cover a need at the reel's unit price.
    oversized = {s.product: None for s in data.offers if s.least > data.quantity[s.product]}
    if oversized:

        @m.Constraint(list(oversized))
        def a_lot_covers_once(m: Model, i: Index) -> RelationalExpression:
            wanted = data.quantity[i]
            lots = [
                (wanted, m.at_price[s.rung]) if s.least > wanted else (s.step, s.variable)
                for s in data.of_product[i]
            ]
            return dot(lots + bundled[i]) >= wanted
