"""Each order lies in one piece of its store's tariff, which makes its bill linear."""

import pyomo.core as pyo
from pyomo.core.expr import RelationalExpression

from ishop_mip.model.data import Data, Expression, Index, Model, dot, goods, units
from ishop_mip.model.shares import add_shares, is_shared, share_of


def add_pieces(m: Model, data: Data) -> dict[Index, Expression]:
    """Put each order in one piece of its store's tariff, and return the bills in units."""
    tariff = data.tariff
    sold = data.at_store
    tiered = [j for j in m.stores if len(tariff[j]) > 1]
    # Goods need a variable for each piece only where the pieces differ in their rates.
    rated = {j: None for j in tiered if len({piece.rate for piece in tariff[j]}) > 1}
    one_rate = [j for j in m.stores if tariff[j] and j not in rated]
    m.chosen = pyo.Var([(j, k) for j in tiered for k in range(len(tariff[j]))], domain=pyo.Binary)
    m.goods = pyo.Var([(j, k) for j, k in m.chosen if j in rated], domain=pyo.NonNegativeReals)

    def of_chosen(j: Index, field: str) -> Expression:
        """A field of the piece that a store's order is in. A single piece's binary is `used`."""
        if len(tariff[j]) == 1:
            return getattr(tariff[j][0], field) * m.used[j]
        return dot((getattr(piece, field), m.chosen[j, k]) for k, piece in enumerate(tariff[j]))

    @m.Constraint([j for j in m.stores if len(tariff[j]) != 1])
    def one_piece(m: Model, j: Index) -> RelationalExpression:
        return sum(m.chosen[j, k] for k in range(len(tariff[j]))) == m.used[j]

    @m.Constraint(list(rated))
    def goods_add_up(m: Model, j: Index) -> RelationalExpression:
        return sum(m.goods[j, k] for k in range(len(tariff[j]))) == goods(sold[j])

    @m.Constraint(m.goods.index_set())
    def goods_reach_piece(m: Model, j: Index, k: int) -> RelationalExpression:
        return m.goods[j, k] >= tariff[j][k].low * m.chosen[j, k]

    @m.Constraint(m.goods.index_set())
    def goods_stay_in_piece(m: Model, j: Index, k: int) -> RelationalExpression:
        return m.goods[j, k] <= tariff[j][k].high * m.chosen[j, k]

    @m.Constraint([j for j in one_rate if any(piece.low for piece in tariff[j])])
    def order_reaches_piece(m: Model, j: Index) -> RelationalExpression:
        return goods(sold[j]) >= of_chosen(j, "low")

    @m.Constraint([j for j in one_rate if any(p.high < data.most_goods[j] for p in tariff[j])])
    def order_stays_in_piece(m: Model, j: Index) -> RelationalExpression:
        return goods(sold[j]) <= of_chosen(j, "high")

    # This also keeps an unused store's shipping out of the total.
    @m.Constraint([j for j in m.stores if tariff[j]])
    def items_reach_band(m: Model, j: Index) -> RelationalExpression:
        return units(sold[j], "items") >= of_chosen(j, "fewest")

    @m.Constraint([j for j in m.stores if any(p.most < data.most_items[j] for p in tariff[j])])
    def items_stay_in_band(m: Model, j: Index) -> RelationalExpression:
        return units(sold[j], "items") <= of_chosen(j, "most")

    shared = {j: None for j in tiered if is_shared(data, j)}
    add_shares(m, data, list(shared))

    def bill(j: Index) -> Expression:
        pieces = tariff[j]
        if j in rated:
            amount = dot((piece.rate, m.goods[j, k]) for k, piece in enumerate(pieces))
        else:
            amount = pieces[0].rate * goods(sold[j]) if pieces else 0
        if pieces and any(sale.carriage for sale in sold[j]):
            if j in shared:
                amount += sum(
                    p.carry * share_of(m, data, j, k, "carriage") for k, p in enumerate(pieces)
                )
            else:
                amount += pieces[0].carry * units(sold[j], "carriage")
        return amount + of_chosen(j, "fixed")

    return {j: bill(j) for j in m.stores}
