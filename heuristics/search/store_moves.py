"""Store-level moves. Each one may make the plan worse; local search then repairs around it."""

import numpy as np

from heuristics.core.jit import below, helper, inline, uniform
from heuristics.core.market import Market
from heuristics.search.cart import NONE, Cart, added_bill, bill_of, can_undo, cost_of, move, undo
from heuristics.search.local_search import basket_reach, close

MOVES = ("open", "close", "swap", "fill", "shift")
_OPEN, _CLOSE, _SWAP, _FILL, _SHIFT = range(len(MOVES))
_TOURNAMENT = 8
_CLIMBING_STEPS = 30


@inline
def _random_lot(cart: Cart) -> int:
    span = cart.spans[below(cart.random, len(cart.spans))]
    return cart.lots[span.first + below(cart.random, span.end - span.first)]


@inline
def _random_cheap_offer(market: Market, cart: Cart, product: int) -> int:
    """Log-uniform in the price rank: mostly cheap ones, but every offer has a chance."""
    first, end = market.product_start[product], market.product_start[product + 1]
    rank = int(2.0 * (0.5 * (end - first) + 1.0) ** uniform(cart.random)) - 2
    return min(first + rank, end - 1)


@inline
def dearest_lot(market: Market, cart: Cart, target: int) -> int:
    """The dearest lot of an offer's product from another store, or NONE."""
    entry, dearest = market.offers[target], NONE
    for slot in range(cart.spans[entry.product].first, cart.spans[entry.product].end):
        if market.offers[cart.lots[slot]].store != entry.store:
            dearest = max(dearest, cart.lots[slot])
    return dearest


@inline
def _movable(market: Market, cart: Cart, source: int, target: int) -> int:
    if source == NONE:
        return 0
    return min(cart.bought[source], market.offers[target].stock - cart.bought[target])


@helper
def _appeal(market: Market, cart: Cart, store: int) -> float:
    """What a store's lower prices would save, less its shipping."""
    terms = market.stores[store]
    if terms.first_piece == terms.end_piece or cart.orders[store].items:
        return -np.inf
    saving = -market.pieces[terms.first_piece].fixed
    cart.state[0].work += terms.end_offer - terms.first_offer
    for position in range(terms.first_offer, terms.end_offer):
        target = market.by_store[position]
        source = dearest_lot(market, cart, target)
        if source > target:
            cheaper = market.offers[source].cost - market.offers[target].cost
            saving += cheaper * _movable(market, cart, source, target)
    return saving


@helper
def _promising_offer(market: Market, cart: Cart, product: int) -> int:
    """The winner of a small tournament of closed stores. With NONE, any product will do."""
    best, best_appeal = NONE, -np.inf
    for _ in range(1 + below(cart.random, _TOURNAMENT)):
        wanted = below(cart.random, len(cart.spans)) if product == NONE else product
        offer = _random_cheap_offer(market, cart, wanted)
        appeal = _appeal(market, cart, market.offers[offer].store)
        if best == NONE or appeal > best_appeal:
            best, best_appeal = offer, appeal
    return best


@helper
def _open(market: Market, cart: Cart, first: int) -> None:
    """Buy one offer, and then all that its store sells cheaper."""
    store = market.offers[first].store
    for position in range(market.stores[store].first_offer, market.stores[store].end_offer):
        target = market.by_store[position]
        source = dearest_lot(market, cart, target)
        units = _movable(market, cart, source, target)
        if units and (source > target or target == first):
            move(market, cart, source, target, units)
    cart.state[0].kept = store


@helper
def _fill(market: Market, cart: Cart, store: int, mark: int) -> None:
    """Bring in the goods that lose least, until the order reaches its next threshold."""
    terms, order, goal = market.stores[store], cart.orders[store], 2**62
    for k in range(terms.first_piece, terms.end_piece):
        if market.pieces[k].low > order.goods:
            goal = min(goal, market.pieces[k].low)
    while order.goods < goal < 2**62 and can_undo(cart, mark) and not cart.halt[0]:
        best, best_source, best_units, least_loss = NONE, NONE, 0, np.inf
        missing = goal - order.goods
        for position in range(terms.first_offer, terms.end_offer):
            target = market.by_store[position]
            source, price = dearest_lot(market, cart, target), market.offers[target].price
            units = min(_movable(market, cart, source, target), -(-missing // max(1, price)))
            if units and price:
                saved = min(-added_bill(market, cart, source, -units), market.penalty)
                loss = (
                    market.least_rate * units * market.offers[target].cost - saved
                ) / terms.scale
                loss /= min(missing, price * units)
                loss += 0.2 * uniform(cart.random)
                if loss < least_loss:
                    best, best_source, best_units, least_loss = target, source, units, loss
        if best == NONE:
            break
        move(market, cart, best_source, best, best_units)
    cart.state[0].kept = store


@helper
def _shift(market: Market, cart: Cart) -> None:
    """Move a random lot, or a part of it, to a random offer; to an open store if one turns up."""
    source = target = _random_lot(cart)
    for _ in range(1 + below(cart.random, 16)):
        target = _random_cheap_offer(market, cart, market.offers[source].product)
        if target != source and cart.orders[market.offers[target].store].items:
            break
    units = _movable(market, cart, source, target)
    if units and target != source:
        if uniform(cart.random) < 0.5:
            units = int((units + 1.0) ** uniform(cart.random))
        move(market, cart, source, target, units)
        cart.state[0].kept = market.offers[target].store


@helper
def _climb(market: Market, cart: Cart, mark: int) -> None:
    """Make random changes that raise the bills, until they reach the next basket tier."""
    state, goal = cart.state[0], 0
    for k in range(len(market.basket) - 1, 0, -1):
        if market.basket[k].low > state.bills:
            goal = market.basket[k].low
    for _ in range(_CLIMBING_STEPS):
        if state.bills < goal and can_undo(cart, mark):
            before, bills = state.changes, state.bills
            _shift(market, cart)
            if state.bills < bills or cost_of(market, cart) >= market.penalty:
                undo(market, cart, before)


@helper
def close_surplus(market: Market, cart: Cart, mark: int) -> None:
    """While there are too many stores, close the one that is missed least."""
    state = cart.state[0]
    while state.stores > market.max_stores and (mark == NONE or can_undo(cart, mark)):
        best, best_cost, before, stores = NONE, np.inf, state.changes, state.stores
        for store in range(len(cart.orders)):
            if cart.orders[store].items and store != state.kept and not cart.halt[0]:
                close(market, cart, store, np.inf)
                if state.stores < stores and cost_of(market, cart) < best_cost:
                    best, best_cost = store, cost_of(market, cart)
                undo(market, cart, before)
        if best == NONE:
            return
        close(market, cart, best, np.inf)
        if state.stores >= stores:
            return


@helper
def perturb(market: Market, cart: Cart, kind: int) -> None:
    """Make one random move of a kind in MOVES. It sets `kept` or `banned` to protect itself."""
    state, mark = cart.state[0], cart.state[0].changes
    lot = market.offers[_random_lot(cart)]
    store = lot.store
    if kind in (_OPEN, _SWAP):
        product = lot.product if kind == _SWAP else NONE
        _open(market, cart, _promising_offer(market, cart, product))
        order = cart.orders[state.kept]
        is_refused = bill_of(market, state.kept, order.goods, order.items, 0) >= market.penalty
        if is_refused or uniform(cart.random) < 0.3:
            _fill(market, cart, state.kept, mark)
    if kind in (_CLOSE, _SWAP) and store != state.kept:
        close(market, cart, store, np.inf)
        state.banned = store
    if kind == _FILL and basket_reach(market, cart) and uniform(cart.random) < 0.5:
        _climb(market, cart, mark)
    elif kind == _FILL:
        _fill(market, cart, store, mark)
    if kind == _SHIFT:
        _shift(market, cart)
    close_surplus(market, cart, mark)
