"""Local search under every rule: move lots, or parts of them, buy products again, close stores.

Only stores whose orders have changed are looked at again, so a small change costs little work.
"""

from heuristics.core.market import Market
from heuristics.jit.decorators import helper, inline
from heuristics.search.billing import bills_to_beat
from heuristics.search.buying import force, rebuy, refill
from heuristics.search.cart import (
    added_bill,
    can_undo,
    change,
    choices,
    content,
    contents_range,
    cost_after_move,
    cost_of,
    full_cost,
    improves,
    is_bundle,
    is_loose,
    is_spent,
    move,
    undo,
)
from heuristics.search.cart_layout import NONE, Cart


@inline
def basket_reach(market: Market, cart: Cart) -> float:
    """How far the bills could rise with the cost still falling, thanks to a basket tier.

    In a variant that is only a guess.
    """
    if cart.state[0].stores > market.max_stores or cart.state[0].wrong:
        return market.penalty
    if len(cart.tallies):
        return cart.state[0].charges + market.side.usual_price
    reach = bills_to_beat(market, cost_of(market, cart)) - cart.state[0].bills
    return reach if reach > 0.5 else 0.0


@inline
def _units_to_cover(amount: int, price: int) -> int:
    return (amount + price - 1) // price if price > 0 else 0


@helper
def _best_part(market: Market, cart: Cart, source: int, target: int, most: int) -> int:
    """The best number of units to move, up to `most`.

    Between thresholds the cost is linear, so only the amounts at a threshold need a look.
    """
    old = market.offers[source]
    new = market.offers[target]
    left = cart.orders[old.store]
    joined = cart.orders[new.store]
    gain = new.price - old.price if old.store == new.store else new.price
    best = most
    best_cost = cost_after_move(market, cart, source, target, most)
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
                        best = units
                        best_cost = cost
    return best


@helper
def _best_move(market: Market, cart: Cart, source: int, target: int) -> tuple[int, float]:
    """How many units to move from one offer to another, and the plan's cost then."""
    units = min(cart.bought[source], market.offers[target].stock - cart.bought[target])
    cost = cost_after_move(market, cart, source, target, units)
    if units == 1:
        return units, cost
    if cart.state[0].is_soft:
        # Soft bills have no cliffs, so a part seldom pays if neither one unit nor all do.
        least = min(cost, cost_after_move(market, cart, source, target, 1))
        if least >= cost_of(market, cart):
            return units, cost
    units = _best_part(market, cart, source, target, units)
    return units, cost_after_move(market, cart, source, target, units)


@inline
def enqueue(cart: Cart, store: int, lost: int) -> None:
    """Have local search look at an order, which has lost so many items."""
    cart.orders[store].lost += lost
    if not cart.orders[store].is_queued:
        cart.orders[store].is_queued = True
        cart.queue[cart.state[0].queued] = store
        cart.state[0].queued += 1


@helper
def enqueue_changed(market: Market, cart: Cart, mark: int) -> None:
    for step in range(mark, cart.state[0].changes):
        entry = cart.journal[step % len(cart.journal)]
        offer = market.offers[entry.offer]
        enqueue(cart, offer.store, max(0, -entry.units) * offer.items)


@helper
def _relocate(market: Market, cart: Cart, source: int, reach: float) -> None:
    """Move a lot to the offer that lowers the cost most, if one does."""
    product = market.offers[source].product
    held = cart.bought[source]
    saved = -added_bill(market, cart, source, -held)
    # Per unit, the dearest offer that could still pay.
    dearest_useful = max(saved / held, full_cost(market, cart, source)) + reach
    order = cart.orders[market.offers[source].store]
    if order.is_outside:
        dearest_useful += order.item_charge + order.goods_charge * market.offers[source].price
    is_shelf = cart.state[0].is_soft
    if not is_shelf or len(cart.tallies):
        dearest_useful += market.largest_drop
    best = NONE
    best_units = 0
    best_cost = cost_of(market, cart)
    first, end = choices(market, cart, product, is_shelf)
    last = first
    for place in range(first, end):
        target = cart.shelves[place] if is_shelf else place
        entry = market.offers[target]
        last = place
        if market.least_rate * entry.cost > dearest_useful:
            if not is_shelf:
                break
            if not cart.orders[entry.store].is_outside:
                continue
        if cart.orders[entry.store].items == 0:
            least = market.least_rate * entry.cost + market.stores[entry.store].opening
            if least > saved + reach or entry.store == cart.state[0].banned:
                continue
        if target != source and cart.bought[target] < entry.stock and not entry.in_lots:
            units, cost = _best_move(market, cart, source, target)
            if improves(cost, best_cost):
                best = target
                best_units = units
                best_cost = cost
    cart.state[0].work += (last - first) // 8
    if best != NONE:
        move(market, cart, source, best, best_units)


@helper
def _attract(market: Market, cart: Cart, target: int, reach: float) -> None:
    """Move another lot of the same product to this offer, if that lowers the cost."""
    entry = market.offers[target]
    least = market.least_rate * entry.cost - reach
    if not cart.state[0].is_soft or cart.orders[entry.store].is_outside or len(cart.tallies):
        least -= market.largest_drop + entry.cost
    cart.state[0].work += (cart.spans[entry.product].end - cart.spans[entry.product].first) // 8
    for slot in range(cart.spans[entry.product].first, cart.spans[entry.product].end):
        source = cart.lots[slot]
        old = market.offers[source]
        if (
            full_cost(market, cart, source) > least
            and source != target
            and not old.in_lots
            and old.store != cart.state[0].kept
        ):
            units, cost = _best_move(market, cart, source, target)
            if improves(cost, cost_of(market, cart)):
                move(market, cart, source, target, units)
                return


@helper
def keep_if_cheaper(market: Market, cart: Cart, mark: int, cost: float) -> bool:
    is_cheaper = improves(cost_of(market, cart), cost)
    if not is_cheaper:
        undo(market, cart, mark)
    return is_cheaper


@helper
def _drop_spares(market: Market, cart: Cart, lot: int) -> None:
    """Drop all the spares that a lot can do without, or else one step of them, if that pays."""
    entry = market.offers[lot]
    surplus = min(-cart.missing[entry.product], cart.bought[lot])
    kept = max(cart.bought[lot] - surplus // entry.step * entry.step, entry.least)
    most = surplus if surplus == cart.bought[lot] else cart.bought[lot] - kept
    mark = cart.state[0].changes
    cost = cost_of(market, cart)
    for attempt in range(2):
        units = entry.step if attempt else most
        if 0 < units <= most and not 0 < cart.bought[lot] - units < entry.least:
            change(market, cart, lot, -units)
            if keep_if_cheaper(market, cart, mark, cost):
                return


@helper
def _dearest_unit(market: Market, cart: Cart, product: int) -> float:
    """About the most that the cart pays for a unit of a product, spares counted in."""
    span = cart.spans[product]
    terms = market.products[product]
    dearest = 0.0
    for slot in range(span.first, span.end):
        dearest = max(dearest, full_cost(market, cart, cart.lots[slot]))
    for k in range(terms.first_holder, terms.end_holder):
        bundle = market.offers[market.holders[k]]
        dearest = max(dearest, bundle.cost) if cart.bought[market.holders[k]] else dearest
    cart.state[0].work += (terms.end_holder - terms.first_holder) // 8
    return dearest * (1 - min(0, cart.missing[product]) / market.quantity[product])


@inline
def _relief(market: Market, cart: Cart, offer: int) -> float:
    """What one more unit of an offer could take off the charge in its order's soft bill."""
    entry = market.offers[offer]
    order = cart.orders[entry.store]
    return order.goods_charge * entry.price if order.is_outside else 0.0


@helper
def _try_bundle(market: Market, cart: Cart, bundle: int, reach: float) -> None:
    """Buy none of a bundle, or as many as the list can use, if that pays."""
    first, end = contents_range(market, bundle)
    dearest_useful = market.largest_drop + reach + _relief(market, cart, bundle)
    count = market.offers[bundle].stock
    for k in range(first, end):
        product, each = content(market, bundle, k)
        dearest_useful += each * _dearest_unit(market, cart, product)
        count = min(count, max(1, market.quantity[product] // each))
    mark = cart.state[0].changes
    cost = cost_of(market, cart)
    may_pay = market.least_rate * market.offers[bundle].cost < dearest_useful
    may_drop = market.offers[bundle].store != cart.state[0].kept
    for units in (0, count):
        if units != cart.bought[bundle] and (may_pay if units else may_drop):
            force(market, cart, bundle, units)
            if keep_if_cheaper(market, cart, mark, cost):
                return


@helper
def _try_lots(market: Market, cart: Cart, offer: int, reach: float) -> bool:
    """Buy the offer's product again, if the offer could be a reason to. Returns whether it was."""
    entry = market.offers[offer]
    span = cart.spans[market.offers[offer].product]
    for slot in range(span.first, span.end):
        if market.offers[cart.lots[slot]].store == cart.state[0].kept != entry.store:
            return True
    dearest_useful = _dearest_unit(market, cart, entry.product) + reach
    dearest_useful += _relief(market, cart, offer)
    if not cart.bought[offer] and entry.cost * market.least_rate >= dearest_useful:
        return False
    mark = cart.state[0].changes
    cost = cost_of(market, cart)
    rebuy(market, cart, entry.product)
    keep_if_cheaper(market, cart, mark, cost)
    return True


@helper
def close(market: Market, cart: Cart, store: int, give_up: float) -> None:
    """Buy a store's order elsewhere. Stops early once the bills have clearly passed `give_up`."""
    mark = cart.state[0].changes
    for position in range(market.stores[store].first_offer, market.stores[store].end_offer):
        offer = market.by_store[position]
        if cart.bought[offer]:
            change(market, cart, offer, -cart.bought[offer])
    refill(market, cart, mark, store, give_up)


@helper
def _improve_store(market: Market, cart: Cart, store: int) -> None:
    state = cart.state[0]
    order = cart.orders[store]
    reach = basket_reach(market, cart)
    start = state.changes
    rebought = NONE
    state.work += market.stores[store].end_offer - market.stores[store].first_offer
    for position in range(market.stores[store].first_offer, market.stores[store].end_offer):
        if state.changes - start > state.step_size:
            break  # it must fit the journal; the store is queued again
        if is_spent(cart):
            return
        offer = market.by_store[position]
        product = market.offers[offer].product
        if is_bundle(market, offer):
            _try_bundle(market, cart, offer, reach)
            continue
        if cart.bought[offer] and cart.missing[product] < 0 and store != state.kept:
            _drop_spares(market, cart, offer)
        if is_loose(market, offer):
            if cart.bought[offer] and store != state.kept:
                _relocate(market, cart, offer, reach)
            if order.items and cart.bought[offer] < market.offers[offer].stock:
                _attract(market, cart, offer, reach)
        if market.products[product].has_lots and product != rebought:
            rebought = product if _try_lots(market, cart, offer, reach) else NONE
    close_if_weakened(market, cart, store, reach)


@helper
def close_if_weakened(market: Market, cart: Cart, store: int, reach: float) -> None:
    """Close a store that has lost items, if that pays. An annealing waits for a large loss."""
    state = cart.state[0]
    order = cart.orders[store]
    is_weakened = 3 * order.lost >= order.items if state.is_soft else order.lost > 0
    order.lost = 0
    if order.items and is_weakened and store != state.kept:
        mark = state.changes
        cost = cost_of(market, cart)
        give_up = state.bills + reach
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
        has_room = mark == NONE or can_undo(cart, mark)
        if cart.orders[store].items and has_room and not is_spent(cart):
            before = state.changes
            _improve_store(market, cart, store)
            enqueue_changed(market, cart, before)


@inline
def empty_queue(cart: Cart) -> None:
    state = cart.state[0]
    for store in cart.queue[: state.queued]:
        cart.orders[store].is_queued = False
        cart.orders[store].lost = 0
    state.queued = 0
