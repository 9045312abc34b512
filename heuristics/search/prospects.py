"""What each closed store would save, if it got the units that it sells cheaper.

The table is brought up to date on demand, for the products whose lots have changed. So the best
store to put in place of another is found without trying any.
"""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.random import uniform
from heuristics.jit.decorators import helper, inline
from heuristics.search.cart import full_cost
from heuristics.search.cart_layout import FIRST_CHARGE, NONE, Cart


@inline
def _credit(market: Market, cart: Cart, product: int, sign: float) -> None:
    """Add a product's part to the stores' prospects, or take it out."""
    worth = cart.worths[product]
    first = last = market.product_start[product]
    for offer in range(first, market.product_start[product + 1]):
        entry = market.offers[offer]
        last = offer
        if entry.cost >= worth.dearest:
            break
        units = min(entry.stock, worth.dearest_units)
        saving = units * (worth.dearest - entry.cost)
        if entry.cost < worth.rest:
            further = min(entry.stock - units, worth.rest_units)
            saving += further * (worth.rest - entry.cost)
            units += further
        prospect = cart.prospects[entry.store]
        prospect.saving += sign * saving
        prospect.goods += sign * units * entry.price
    cart.state[0].work += 1 + (last - first) // 6


@helper
def _reappraise(market: Market, cart: Cart, product: int) -> None:
    """Note a product's dearest lot and the mean of its others, if those have changed."""
    dearest = 0.0
    dearest_units = 0
    paid = 0.0
    units = 0
    for lot in cart.lots[cart.spans[product].first : cart.spans[product].end]:
        held = cart.bought[lot]
        order = cart.orders[market.offers[lot].store]
        is_alone = order.items == held and order.bill < market.penalty
        each = order.bill / held if is_alone else full_cost(market, cart, lot)
        paid += each * held
        units += held
        if each > dearest:
            dearest = each
            dearest_units = held
    rest_units = units - dearest_units
    rest = (paid - dearest * dearest_units) / max(1, rest_units)
    worth = cart.worths[product]
    worth.is_stale = False
    if dearest != worth.dearest or dearest_units != worth.dearest_units or rest != worth.rest:
        _credit(market, cart, product, -1.0)
        worth.dearest = dearest
        worth.dearest_units = dearest_units
        worth.rest = rest
        worth.rest_units = rest_units
        _credit(market, cart, product, 1.0)


@helper
def best_prospect(market: Market, cart: Cart, product: int, noise: float) -> tuple[int, float]:
    """A product's offer at the closed store that promises most, with what that would save.

    Each store's saving gets up to so much noise. The offer is NONE if no such store is cheaper.
    """
    state = cart.state[0]
    while state.stale:
        state.stale -= 1
        _reappraise(market, cart, cart.stale[state.stale])
    best = NONE
    best_saving = -np.inf
    for offer in range(market.product_start[product], market.product_start[product + 1]):
        entry = market.offers[offer]
        if entry.cost >= cart.worths[product].dearest:
            break
        terms = market.stores[entry.store]
        prospect = cart.prospects[entry.store]
        saving = prospect.saving - terms.opening
        order = cart.orders[entry.store]
        if saving + noise > best_saving and not order.items and entry.store != state.banned:
            lacking = max(0.0, market.pieces[terms.first_piece].low - prospect.goods)
            saving += noise * uniform(cart.random) - FIRST_CHARGE * terms.scale * lacking
            if saving > best_saving:
                best = offer
                best_saving = saving
    return best, best_saving
