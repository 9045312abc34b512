"""Ejection chains: a unit moves to an order that passes another one on, and so on.

An order that is full, or that lies on its threshold, blocks every single move. A chain gets past
it. Chains are shortest paths among the stores in use, found by correcting a label on each store.
"""

from heuristics.core.market import Market
from heuristics.jit.decorators import helper, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.search.cart import (
    added_bill,
    added_by_exchange,
    choices,
    cost_of,
    improves,
    is_loose,
    is_spent,
    move,
    tidy_shelves,
)
from heuristics.search.cart_layout import NONE, Cart
from heuristics.search.local_search import keep_if_cheaper

_PASSES = 8  # over the stores, in the search for one chain


@helper
def _has_passed(market: Market, cart: Cart, store: int, earlier: int) -> bool:
    """Whether the chain that reaches a store has passed through another one."""
    while store != earlier:
        link = cart.links[store]
        store = market.offers[link.source].store
        if link.is_first:
            break
    return store == earlier


@helper
def _try_chain(market: Market, cart: Cart, source: int, target: int, is_first: bool) -> bool:
    """Make a move and those that lead up to it, and keep them if that lowers the cost."""
    mark = cart.state[0].changes
    cost = cost_of(market, cart)
    last_store = market.offers[target].store
    while cart.bought[source] and cart.bought[target] < market.offers[target].stock:
        move(market, cart, source, target, 1)
        store = market.offers[source].store
        if is_first or store == last_store:
            break
        source = cart.links[store].source
        target = cart.links[store].target
        is_first = cart.links[store].is_first
    return keep_if_cheaper(market, cart, mark, cost)


@helper
def _pass_on(market: Market, cart: Cart, source: int) -> bool:
    """Label the stores to which a lot's unit can move. Returns whether that made a chain."""
    store = market.offers[source].store
    arrival = cart.links[store]
    loss = added_bill(market, cart, source, -1)
    is_first = True
    if arrival.target != NONE and arrival.target != source:
        chained_loss = arrival.loss + added_by_exchange(market, cart, source, arrival.target, 1)
        if improves(chained_loss, loss):
            loss = chained_loss
            is_first = False
    first, end = choices(market, cart, market.offers[source].product, True)
    cart.state[0].work += (end - first) // 4
    for target in cart.shelves[first:end]:
        entry = market.offers[target]
        link = cart.links[entry.store]
        is_shorter = improves(loss + entry.cost, link.distance) and entry.store != store
        if not is_shorter or entry.in_lots or cart.bought[target] >= entry.stock:
            continue
        is_cycle = not is_first and _has_passed(market, cart, store, entry.store)
        if is_cycle or improves(loss + added_bill(market, cart, target, 1), 0.0):
            if _try_chain(market, cart, source, target, is_first):
                return True
        else:
            link.distance = loss + entry.cost
            link.loss = loss
            link.source = source
            link.target = target
            link.is_first = is_first
            link.is_new = True
    return False


@helper
def _make_chain(market: Market, cart: Cart) -> bool:
    """Make one chain that lowers the cost, and say whether there was one."""
    tidy_shelves(market, cart)
    stores = cart.shelved[: cart.state[0].shelved]
    for store in stores:
        cart.links[store].distance = market.penalty
        cart.links[store].target = NONE
        cart.links[store].is_new = True
    for _ in range(_PASSES):
        for store in stores:
            if not cart.links[store].is_new:
                continue
            cart.links[store].is_new = False
            terms = market.stores[store]
            cart.state[0].work += (terms.end_offer - terms.first_offer) // 8
            for lot in market.by_store[terms.first_offer : terms.end_offer]:
                if cart.bought[lot] and is_loose(market, lot) and _pass_on(market, cart, lot):
                    return True
    return False


@kernel
def follow_chains(market: Market, cart: Cart) -> int:
    """Improve a valid plan by chains, at most one for each product, and return how many.

    They see only the bills, so the market must be no variant.
    """
    market = by_pointer(market)
    cart = by_pointer(cart)
    count = 0
    while count < len(cart.missing) and not is_spent(cart) and _make_chain(market, cart):
        count += 1
    return count
