"""Local search under every rule: move lots, or parts of them, and close stores.

Only stores whose orders have changed are looked at again, so a small change costs little work.
"""

import numpy as np

from heuristics.core.jit import embedded, helper, inline
from heuristics.core.market import Market
from heuristics.search.cart import (
    NONE,
    Cart,
    added_bill,
    bills_to_beat,
    can_undo,
    change,
    cost_after_move,
    cost_of,
    improves,
    move,
    undo,
)


@inline
def basket_reach(market: Market, cart: Cart) -> float:
    """How far the bills could rise with the total still falling, thanks to a basket tier."""
    if cart.state[0].stores > market.max_stores:
        return market.penalty
    reach = bills_to_beat(market, cost_of(market, cart)) - cart.state[0].bills
    return reach if reach > 0.5 else 0.0


@inline
def _units_to_cover(amount: int, price: int) -> int:
    return (amount + price - 1) // price if price > 0 else 0


@inline
def _full_cost(market: Market, offer: int) -> float:
    entry = market.offers[offer]
    return entry.cost + entry.carriage * market.stores[entry.store].scale


@helper
def _best_part(market: Market, cart: Cart, source: int, target: int, most: int) -> int:
    """Between thresholds the cost is linear, so only the amounts at a threshold need a look."""
    old, new = market.offers[source], market.offers[target]
    left, joined = cart.orders[old.store], cart.orders[new.store]
    gain = new.price - old.price if old.store == new.store else new.price
    best, best_cost = most, cost_after_move(market, cart, source, target, most)
    for store in (old.store, new.store):
        for k in range(market.stores[store].first_piece, market.stores[store].end_piece):
            piece = market.pieces[k]
            if store == new.store:
                amounts = (
                    _units_to_cover(piece.low - joined.goods, gain),
                    piece.most - joined.items,
                    (piece.high - joined.goods) // max(1, gain),
                    piece.fewest - joined.items,
                )
            else:
                amounts = (
                    (left.goods - piece.low) // max(1, old.price),
                    left.items - piece.most,
                    _units_to_cover(left.goods - piece.high, old.price),
                    left.items - piece.fewest,
                )
            for units in amounts:
                if 0 < units < most:
                    cost = cost_after_move(market, cart, source, target, units)
                    if cost < best_cost:
                        best, best_cost = units, cost
    return best


@helper
def _best_move(market: Market, cart: Cart, source: int, target: int) -> tuple[int, float]:
    units = min(cart.bought[source], market.offers[target].stock - cart.bought[target])
    if units > 1:
        units = _best_part(market, cart, source, target, units)
    return units, cost_after_move(market, cart, source, target, units)


@inline
def enqueue(cart: Cart, store: int, has_shrunk: bool) -> None:
    """Closing a store is only tried once it has lost something."""
    cart.orders[store].has_shrunk |= has_shrunk
    if not cart.orders[store].is_queued:
        cart.orders[store].is_queued = True
        cart.queue[cart.state[0].queued] = store
        cart.state[0].queued += 1


@helper
def enqueue_changed(market: Market, cart: Cart, mark: int) -> None:
    for step in range(mark, cart.state[0].changes):
        entry = cart.journal[step % len(cart.journal)]
        enqueue(cart, market.offers[entry.offer].store, entry.units < 0)


@helper
def _relocate(market: Market, cart: Cart, source: int, reach: float) -> None:
    """Move a lot to the offer that lowers the cost most, if one does."""
    product, held = market.offers[source].product, cart.bought[source]
    saved = -added_bill(market, cart, source, -held)
    # Per unit, the dearest offer that could still pay.
    worth = max(saved / held, _full_cost(market, source)) + market.largest_drop + reach
    best, best_units, best_cost = NONE, 0, cost_of(market, cart)
    for target in range(market.product_start[product], market.product_start[product + 1]):
        entry = market.offers[target]
        if market.least_rate * entry.cost > worth:
            break
        if cart.orders[entry.store].items == 0:
            least = market.least_rate * entry.cost + market.stores[entry.store].opening
            if least > saved + reach or entry.store == cart.state[0].banned:
                continue
        if target != source and cart.bought[target] < entry.stock:
            units, cost = _best_move(market, cart, source, target)
            if improves(cost, best_cost):
                best, best_units, best_cost = target, units, cost
    if best != NONE:
        move(market, cart, source, best, best_units)


@helper
def _attract(market: Market, cart: Cart, target: int, reach: float) -> None:
    """Move another lot of the same product to this offer, if that lowers the cost."""
    entry = market.offers[target]
    least = market.least_rate * entry.cost - market.largest_drop - reach
    for slot in range(cart.spans[entry.product].first, cart.spans[entry.product].end):
        source = cart.lots[slot]
        old = market.offers[source]
        if (
            _full_cost(market, source) > least
            and source != target
            and old.store != cart.state[0].kept
        ):
            units, cost = _best_move(market, cart, source, target)
            if improves(cost, cost_of(market, cart)):
                move(market, cart, source, target, units)
                return


@helper
def place(market: Market, cart: Cart, product: int, units: int, avoided: int) -> None:
    """Buy units of a product greedily; from the avoided store only if there is no other way."""
    while units > 0:
        best, best_units, best_added = NONE, 0, np.inf
        is_full = cart.state[0].stores >= market.max_stores
        for offer in range(market.product_start[product], market.product_start[product + 1]):
            entry = market.offers[offer]
            least = market.least_rate * entry.cost
            if least - market.largest_drop >= best_added:
                break
            amount = min(units, entry.stock - cart.bought[offer])
            is_new = cart.orders[entry.store].items == 0
            opening = market.stores[entry.store].opening
            if amount == 0 or (is_new and opening > (best_added - least) * amount):
                continue
            added = added_bill(market, cart, offer, amount)
            if is_new:
                added += market.penalty * (is_full + (entry.store == cart.state[0].banned))
            added = added / amount + 4 * market.penalty * (entry.store == avoided)
            if added < best_added:
                best, best_units, best_added = offer, amount, added
        change(market, cart, best, best_units)
        units -= best_units


@helper
def close(market: Market, cart: Cart, store: int, give_up: float) -> None:
    """Buy a store's order elsewhere. Stops early once the bills have clearly passed `give_up`."""
    state, mark = cart.state[0], cart.state[0].changes
    for position in range(market.stores[store].first_offer, market.stores[store].end_offer):
        offer = market.by_store[position]
        if cart.bought[offer]:
            change(market, cart, offer, -cart.bought[offer])
    for step in range(mark, state.changes):
        removed = cart.journal[step % len(cart.journal)]
        place(market, cart, market.offers[removed.offer].product, -removed.units, store)
        if state.bills > give_up:
            return


@embedded
def _improve_store(market: Market, cart: Cart, store: int) -> None:
    state, order = cart.state[0], cart.orders[store]
    reach, start = basket_reach(market, cart), state.changes
    state.work += market.stores[store].end_offer - market.stores[store].first_offer
    for position in range(market.stores[store].first_offer, market.stores[store].end_offer):
        if state.changes - start > 2 * len(cart.lots):
            break  # one step must fit the journal; the store is queued again
        offer = market.by_store[position]
        if cart.bought[offer] and store != state.kept:
            _relocate(market, cart, offer, reach)
        if order.items and cart.bought[offer] < market.offers[offer].stock:
            _attract(market, cart, offer, reach)
    if order.items > 1 and order.has_shrunk and store != state.kept:
        order.has_shrunk = False
        mark, cost, give_up = state.changes, cost_of(market, cart), state.bills + reach
        close(market, cart, store, give_up)
        if state.bills > give_up or not improves(cost_of(market, cart), cost):
            undo(market, cart, mark)


@helper
def descend(market: Market, cart: Cart, mark: int) -> None:
    """Improve the queued stores until none is left. Unless `mark` is NONE, stay able to undo."""
    state = cart.state[0]
    while state.queued:
        state.queued -= 1
        store = cart.queue[state.queued]
        cart.orders[store].is_queued = False
        if cart.orders[store].items and not cart.halt[0] and (mark == NONE or can_undo(cart, mark)):
            before = state.changes
            _improve_store(market, cart, store)
            enqueue_changed(market, cart, before)
