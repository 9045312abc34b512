"""Offers split by piece: a tighter relaxation, which can also waive carriage in some pieces."""

import pyomo.core as pyo
from pyomo.core.expr import RelationalExpression

from ishop_mip.model.data import Data, Expression, Index, Model, dot


def is_shared(data: Data, store: Index) -> bool:
    pieces = data.tariff[store]
    if data.has_many_units and len({piece.rate for piece in pieces}) > 1:
        return True
    has_carriage = any(sale.carriage for sale in data.at_store[store])
    return has_carriage and len({piece.carry for piece in pieces}) > 1


def share_of(m: Model, data: Data, j: Index, k: int, each: str) -> Expression:
    """The "price", "carriage" or "items" of the units that a store sells in piece k."""
    return dot((getattr(sale, each), m.share[j, n, k]) for n, sale in enumerate(data.at_store[j]))


def add_shares(m: Model, data: Data, stores: list[Index]) -> None:
    if not stores:
        return
    tariff = data.tariff
    sold = data.at_store
    sales = [(j, n) for j in stores for n in range(len(sold[j]))]
    pieces = [(j, k) for j in stores for k in range(len(tariff[j]))]
    m.share = pyo.Var(
        [(j, n, k) for j, n in sales for k in range(len(tariff[j]))], domain=pyo.NonNegativeReals
    )

    @m.Constraint(sales)
    def shares_add_up(m: Model, j: Index, n: int) -> RelationalExpression:
        bought = sold[j][n].step * sold[j][n].variable
        return sum(m.share[j, n, k] for k in range(len(tariff[j]))) == bought

    @m.Constraint(m.share.index_set())
    def share_needs_piece(m: Model, j: Index, n: int, k: int) -> RelationalExpression:
        return dot([(1, m.share[j, n, k]), (-sold[j][n].stock, m.chosen[j, k])]) <= 0

    @m.Constraint([pair for pair in pieces if pair in m.goods])
    def shares_make_goods(m: Model, j: Index, k: int) -> RelationalExpression:
        shares = share_of(m, data, j, k, "price")
        has_fees = any(sale.fee for sale in sold[j])  # which make up the rest of the chosen piece
        return shares <= m.goods[j, k] if has_fees else shares == m.goods[j, k]

    @m.Constraint([(j, k) for j, k in pieces if tariff[j][k].fewest > 1])
    def shares_reach_band(m: Model, j: Index, k: int) -> RelationalExpression:
        return share_of(m, data, j, k, "items") >= tariff[j][k].fewest * m.chosen[j, k]

    @m.Constraint([(j, k) for j, k in pieces if tariff[j][k].most < data.most_items[j]])
    def shares_stay_in_band(m: Model, j: Index, k: int) -> RelationalExpression:
        return share_of(m, data, j, k, "items") <= tariff[j][k].most * m.chosen[j, k]
