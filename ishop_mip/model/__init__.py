"""The Pyomo model, a file for each block of constraints. docs/model.md has the mathematics.

Constraints count money in whole units of the instance's finest decimal; `bill` and the objective
are in money.
"""

from fractions import Fraction

import pyomo.core as pyo

from ishop_mip.model.basket_tiers import add_total
from ishop_mip.model.data import Data, Model
from ishop_mip.model.lots import add_lots
from ishop_mip.model.purchases import add_demand, add_purchases
from ishop_mip.model.store_tiers import add_pieces
from ishop_mip.model.stores import add_stores

OUR_VARIABLES = (
    "buy",
    "buy_bundle",
    "packs",
    "at_price",
    "used",
    "chosen",
    "goods",
    "share",
    "tier",
    "subtotal",
    "missing",
)


def formulate(data: Data, money_per_unit: float | Fraction) -> Model:
    m = pyo.ConcreteModel("ishop")
    add_purchases(m, data)
    add_lots(m, data)
    add_demand(m, data)
    add_stores(m, data)
    bills = add_pieces(m, data)
    m.bill = pyo.Expression(m.stores, rule=lambda _, j: money_per_unit * bills[j])
    add_total(m, data, sum(bills.values()), money_per_unit)
    return m
