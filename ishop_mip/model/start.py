"""A plan as values of the model's variables."""

from heuristics.core.market import Candidate
from ishop_mip.model import OUR_VARIABLES
from ishop_mip.model.data import Data, Model, Piece, grouped


def set_start(m: Model, data: Data, plan: Candidate) -> None:
    """Give our variables their values in a valid plan. A user's own keep theirs."""
    for name in OUR_VARIABLES:
        for variable in getattr(m, name, {}).values():
            variable.set_value(0, skip_validation=True)
    bought = {
        data.sales[k]: units
        for k, units in zip(plan.offers.tolist(), plan.units.tolist(), strict=True)
    }
    for sale, units in bought.items():
        sale.variable.value = units // sale.step
        if sale.rung:
            m.buy[sale.origin].value = units
            m.at_price[sale.rung].value = 1

    bills = 0.0
    for j, sales in grouped(bought, "store").items():
        goods, carriage, items = (
            sum(getattr(sale, each) * bought[sale] for sale in sales)
            for each in ("price", "carriage", "items")
        )
        goods += sum(sale.fee for sale in sales)
        k, piece = _holding(data.tariff[j], goods, items)
        bills += piece.rate * goods + piece.carry * carriage + piece.fixed
        m.used[j].value = 1
        if (j, k) in m.chosen:
            m.chosen[j, k].value = 1
        if (j, k) in m.goods:
            m.goods[j, k].value = goods
        if (j, 0, k) in getattr(m, "share", ()):
            for n, sale in enumerate(data.at_store[j]):
                m.share[j, n, k].value = bought.get(sale, 0)
    if len(data.basket) > 1:
        tier, _ = _holding(data.basket, bills, 1)
        m.tier[tier].value = 1
        m.subtotal[tier].value = bills


def _holding(pieces: list[Piece], goods: float, items: int) -> tuple[int, Piece]:
    return next(
        (k, p)
        for k, p in enumerate(pieces)
        if p.low <= goods <= p.high and p.fewest <= items <= p.most
    )
