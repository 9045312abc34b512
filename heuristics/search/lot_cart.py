"""A plan under construction in a market with lots, and how one product is bought again.

Units cannot move freely between such offers, so a product's lots are replaced as a whole.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.jit import helper, inline
from heuristics.core.market import Floats, Integers, Market, Records, record_type
from heuristics.core.ranks import RANK
from heuristics.core.ways import SOURCE, cheapest_way
from heuristics.search.cart import CHANGE, NONE, ORDER, bill_of, total_of

_STATE = record_type(
    bills="f8",
    stores="i8",
    wrong="i8",  # products of which too few or too many are bought
    changes="i8",
    work="i8",
    favoured="i8",  # a store whose fee is left out of account
    banned="i8",  # one that is only used if there is no other way
)


class LotCart(NamedTuple):
    bought: Integers  # units, by offer
    covered: Integers  # units, by product
    orders: Records
    state: Records
    journal: Records
    sources: Records
    ranks: Records
    random: NDArray[np.uint64]
    halt: Integers
    usual_loss: Floats  # of a move that makes the plan worse

    @classmethod
    def empty(cls, market: Market, halt: Integers) -> "LotCart":
        longest, state = np.diff(market.product_start).max(), np.zeros(1, _STATE)
        state["wrong"], state["favoured"], state["banned"] = len(market.quantity), NONE, NONE
        return cls(
            np.zeros(len(market.offers), np.int64),
            np.zeros(len(market.quantity), np.int64),
            np.zeros(len(market.stores), ORDER),
            state,
            np.zeros(8 * (len(market.offers) + len(market.contents)) + 2000, CHANGE),
            np.zeros(longest, SOURCE),
            np.zeros(longest, RANK),
            np.zeros(1, np.uint64),
            halt,
            np.zeros(1),
        )


@inline
def cost_of(market: Market, cart: LotCart) -> float:
    state = cart.state[0]
    return total_of(market, state.bills + 2 * market.penalty * state.wrong, state.stores)


@inline
def is_wrong(market: Market, cart: LotCart, product: int) -> bool:
    return not 0 <= cart.covered[product] - market.quantity[product] <= market.spares[product]


@inline
def contents_of(market: Market, offer: int) -> tuple[int, int]:
    """The range of a bundle's contents. Any other offer has a range of one, for its own product."""
    if offer < market.product_start[-1]:
        return -1, 0
    bundle = market.bundles[offer - market.product_start[-1]]
    return bundle.first, bundle.end


@inline
def content(market: Market, offer: int, k: int) -> tuple[int, int]:
    """A product, and its units in one unit of the offer."""
    if k < 0:
        return market.offers[offer].product, 1
    return market.contents[k].product, market.contents[k].units


@helper
def apply(market: Market, cart: LotCart, offer: int, units: int) -> None:
    entry, state = market.offers[offer], cart.state[0]
    order, items = cart.orders[entry.store], 0
    first, end = contents_of(market, offer)
    for k in range(first, end):
        product, each = content(market, offer, k)
        state.wrong -= is_wrong(market, cart, product)
        cart.covered[product] += each * units
        state.wrong += is_wrong(market, cart, product)
        items += each * units
    cart.bought[offer] += units
    state.stores += (order.items == 0) - (order.items == -items)
    order.goods += entry.price * units
    order.carriage += entry.carriage * units
    order.items += items
    bill = bill_of(market, entry.store, order.goods, order.items, order.carriage)
    state.bills += bill - order.bill
    order.bill = bill


@helper
def set_lot(market: Market, cart: LotCart, offer: int, units: int) -> None:
    """Does nothing once the journal is full, so that any step can be taken back."""
    state = cart.state[0]
    if units != cart.bought[offer] and state.changes < len(cart.journal):
        entry = cart.journal[state.changes]
        entry.offer, entry.units = offer, units - cart.bought[offer]
        state.changes += 1
        apply(market, cart, offer, entry.units)


@helper
def undo(market: Market, cart: LotCart, mark: int) -> None:
    state = cart.state[0]
    while state.changes > mark:
        state.changes -= 1
        apply(market, cart, cart.journal[state.changes].offer, -cart.journal[state.changes].units)


@helper
def commit(cart: LotCart) -> None:
    """Forget the journal, and clear the rounding that the running sum collects."""
    bills = 0.0
    for store in range(len(cart.orders)):
        bills += cart.orders[store].bill
    cart.state[0].bills, cart.state[0].changes = bills, 0


@helper
def force(market: Market, cart: LotCart, offer: int, units: int) -> None:
    """Buy the nearest allowed lot at this price, and none at the offer's other prices."""
    entry = market.offers[offer]
    if offer < market.product_start[-1]:
        for other in range(
            market.product_start[entry.product], market.product_start[entry.product + 1]
        ):
            if other != offer and market.offers[other].origin == entry.origin:
                set_lot(market, cart, other, 0)
    if units:
        units = min(max(-(-units // entry.step) * entry.step, entry.least), entry.stock)
    set_lot(market, cart, offer, units)


@inline
def _present_piece(market: Market, cart: LotCart, store: int) -> int:
    """The piece that holds the order, or else the store's first."""
    order, terms = cart.orders[store], market.stores[store]
    for k in range(terms.first_piece, terms.end_piece):
        piece = market.pieces[k]
        if piece.low <= order.goods <= piece.high and piece.fewest <= order.items <= piece.most:
            return k
    return terms.first_piece


@helper
def buy_rest(market: Market, cart: LotCart, product: int) -> None:
    """Add the cheapest lots that complete a product, at each store's present rates."""
    state, need = cart.state[0], market.quantity[product] - cart.covered[product]
    first, end, count = market.product_start[product], market.product_start[product + 1], 0
    if need <= 0:
        return
    held = NONE
    for offer in range(first, end):
        held = offer if cart.bought[offer] else held
    for offer in range(first, end):
        entry = market.offers[offer]
        is_held = False
        for other in range(first, held + 1):
            is_held |= cart.bought[other] > 0 and market.offers[other].origin == entry.origin
        if (
            is_held
            or market.stores[entry.store].first_piece == market.stores[entry.store].end_piece
        ):
            continue
        piece, source = (
            market.pieces[_present_piece(market, cart, entry.store)],
            cart.sources[count],
        )
        source.index, source.origin, source.step = offer, entry.origin, entry.step
        source.least, source.most = entry.least, entry.stock
        source.cost, source.fixed = piece.rate * entry.price + piece.carry * entry.carriage, 0.0
        if cart.orders[entry.store].items == 0 and entry.store != state.favoured:
            missing = max(0, piece.low - entry.price * max(entry.least, min(need, entry.stock)))
            source.fixed = max(0.0, piece.fixed + piece.rate * missing)
            source.fixed += market.penalty * (state.stores >= market.max_stores)
        source.fixed += 2 * market.penalty * (entry.store == state.banned)
        count += 1
    state.work += 12 * (end - first)
    cheapest_way(cart.sources, cart.ranks, count, need, market.spares[product])
    for k in range(count):
        set_lot(market, cart, cart.sources[k].index, cart.sources[k].units)


@helper
def buy_again(market: Market, cart: LotCart, product: int, kept: int) -> None:
    """Replace all lots of a product but the one of the offer `kept`."""
    for offer in range(market.product_start[product], market.product_start[product + 1]):
        if offer != kept:
            set_lot(market, cart, offer, 0)
    buy_rest(market, cart, product)
