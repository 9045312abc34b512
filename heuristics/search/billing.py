"""What an order and a whole plan cost, by the pieces of their tariffs."""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.records import Record
from heuristics.jit.decorators import inline


@inline
def bill_of(market: Market, store: int, goods: int, items: int, carriage: int) -> float:
    """An order's bill. One that its store refuses gets a penalty, which shrinks near a piece."""
    if items == 0:
        return 0.0
    lowest = 2**62
    highest = 0
    most = 0
    for k in range(market.stores[store].first_piece, market.stores[store].end_piece):
        piece = market.pieces[k]
        if piece.low <= goods <= piece.high and piece.fewest <= items <= piece.most:
            return piece.rate * goods + piece.carry * carriage + piece.fixed
        lowest = min(lowest, piece.low)
        highest = max(highest, piece.high)
        most = max(most, piece.most)
    missing = max(0, lowest - goods) / max(1, lowest) + max(0, goods - highest) / max(1, goods)
    return np.floor(market.penalty * (1.0 + 0.5 * missing + max(0, items - most))) + goods


@inline
def soft_bill(
    market: Market, store: int, order: Record, goods: int, items: int, carriage: int
) -> tuple[float, bool]:
    """An order's bill if it may miss a piece's limits for a charge, and whether it does.

    So a search can pass under a threshold or over a band's last item, and is drawn back to it.
    """
    least = np.inf
    is_outside = False
    for k in range(market.stores[store].first_piece, market.stores[store].end_piece):
        piece = market.pieces[k]
        charge = order.goods_charge * max(0, piece.low - goods, goods - piece.high)
        charge += order.item_charge * max(0, piece.fewest - items, items - piece.most)
        bill = piece.rate * goods + piece.carry * carriage + piece.fixed + charge
        if bill < least:
            least = bill
            is_outside = charge > 0
    if least == np.inf or items == 0:
        return bill_of(market, store, goods, items, carriage), False
    return max(least, 0.0), is_outside


@inline
def total_of(market: Market, bills: float, stores: int) -> float:
    """The total for a sum of bills, with the penalty for each store too many."""
    bills += market.penalty * max(0, stores - market.max_stores)
    if bills >= market.penalty:
        return bills
    k = len(market.basket) - 1
    while k > 0 and bills < market.basket[k].low:
        k -= 1
    return market.basket[k].rate * bills + market.basket[k].fixed


@inline
def bills_to_beat(market: Market, cost: float) -> float:
    """The largest sum of bills with which a plan can be cheaper than `cost`."""
    if cost >= market.penalty:
        return cost
    k = len(market.basket) - 1
    while k > 0 and market.basket[k].rate * market.basket[k].low + market.basket[k].fixed >= cost:
        k -= 1
    piece = market.basket[k]
    return min(piece.high, (cost - piece.fixed) / piece.rate) if piece.rate else piece.high
