"""Store-level moves. Each one may make the plan worse; local search then repairs around it."""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.random import below, uniform
from heuristics.jit.decorators import embedded, helper, inline
from heuristics.search.buying import force, rebuy, spare_room, transfer
from heuristics.search.cart import (
    NONE,
    Cart,
    added_bill,
    can_undo,
    change,
    content,
    contents_range,
    cost_of,
    is_bundle,
    is_loose,
    undo,
)
from heuristics.search.local_search import basket_reach, close

MOVES = ("open", "close", "swap", "fill", "shift")
_OPEN, _CLOSE, _SWAP, _FILL, _SHIFT = range(len(MOVES))
_SPARES = NONE - 1  # in place of a source
_TOURNAMENT = 8
_CLIMBING_STEPS = 30


@helper
def _random_lot(market: Market, cart: Cart) -> int:
    """Any offer will do where the cart has none of the product drawn, and no bundle."""
    span = cart.spans[below(cart.random, len(cart.missing))]
    span = span if span.first < span.end else cart.spans[len(cart.missing)]
    if span.first == span.end:
        return below(cart.random, len(market.offers))
    return cart.lots[span.first + below(cart.random, span.end - span.first)]


@inline
def _random_product(market: Market, cart: Cart, offer: int) -> int:
    first, end = contents_range(market, offer)
    return content(market, offer, first if first < 0 else first + below(cart.random, end - first))[
        0
    ]


@helper
def _random_cheap_offer(market: Market, cart: Cart, product: int) -> int:
    """Log-uniform in the price rank: mostly cheap ones, but every offer and bundle has a chance."""
    first = market.product_start[product]
    end = market.product_start[product + 1]
    terms = market.products[product]
    bundles = terms.end_holder - terms.first_holder
    is_bundled = bundles > 0 and below(cart.random, bundles + end - first) < bundles
    count = bundles if is_bundled else end - first
    if count == 0:
        return below(cart.random, len(market.offers))
    rank = min(int(2.0 * (0.5 * count + 1.0) ** uniform(cart.random)) - 2, count - 1)
    return market.holders[terms.first_holder + rank] if is_bundled else first + rank


@inline
def dearest_lot(market: Market, cart: Cart, target: int) -> int:
    """The dearest lot of an offer's product from another store, or NONE, as for any bundle."""
    entry = market.offers[target]
    dearest = NONE
    if is_bundle(market, target):
        return NONE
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
def _random_units(market: Market, cart: Cart, offer: int) -> int:
    """For a lot that is forced: as many as the list can use, or any number."""
    first, end = contents_range(market, offer)
    stock = wanted = market.offers[offer].stock
    for k in range(first, end):
        product, each = content(market, offer, k)
        wanted = min(wanted, -(-market.quantity[product] // each))
    draw = uniform(cart.random)
    most = wanted if draw < 0.7 else stock
    units = wanted if draw < 0.4 else 1 + below(cart.random, most)
    return 0 if units == cart.bought[offer] else units


@helper
def _appeal(market: Market, cart: Cart, store: int) -> float:
    """What a store's lower prices would save, less its shipping."""
    terms = market.stores[store]
    if terms.first_piece == terms.end_piece or cart.orders[store].items:
        return -np.inf
    saving = -market.pieces[terms.first_piece].fixed
    lots = cart.spans[0].end - cart.spans[0].first  # of a usual product
    cart.state[0].work += (terms.end_offer - terms.first_offer) * (1 + lots // 8)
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
    best = NONE
    best_appeal = -np.inf
    for _ in range(1 + below(cart.random, _TOURNAMENT)):
        wanted = below(cart.random, len(cart.missing)) if product == NONE else product
        offer = _random_cheap_offer(market, cart, wanted)
        appeal = _appeal(market, cart, market.offers[offer].store)
        if best == NONE or appeal > best_appeal:
            best = offer
            best_appeal = appeal
    return best


@helper
def _open(market: Market, cart: Cart, first: int, mark: int) -> None:
    """Buy one offer, and then all that its store sells cheaper."""
    store = market.offers[first].store
    rebought = NONE
    cart.state[0].kept = store
    for position in range(market.stores[store].first_offer, market.stores[store].end_offer):
        target = market.by_store[position]
        source = dearest_lot(market, cart, target)
        product = market.offers[target].product
        units = _movable(market, cart, source, target)
        if not can_undo(cart, mark):
            return
        if units and is_loose(market, source) and is_loose(market, target):
            if source > target or target == first:
                transfer(market, cart, source, target, units)
        elif target == first:
            force(market, cart, target, _random_units(market, cart, target))
            rebought = product
        elif units and product != rebought:
            rebuy(market, cart, product)
            rebought = product


@embedded
def _next_threshold(market: Market, cart: Cart, store: int) -> tuple[int, int]:
    """The goods and the items that an order is to reach: those of the next piece by one of them."""
    terms = market.stores[store]
    order = cart.orders[store]
    goods = items = 2**62
    for k in range(terms.first_piece, terms.end_piece):
        piece = market.pieces[k]
        goods = min(goods, piece.low) if piece.low > order.goods else goods
        is_cheaper = (
            piece.fewest > order.items and piece.rate < market.pieces[terms.first_piece].rate
        )
        is_cheaper |= (
            piece.fewest > order.items and piece.fixed < market.pieces[terms.first_piece].fixed
        )
        items = min(items, piece.fewest) if is_cheaper else items
    if items < 2**62 and (goods == 2**62 or uniform(cart.random) < 0.5):
        return 0, items
    return (goods if goods < 2**62 else 0), 0


@helper
def _fill(market: Market, cart: Cart, store: int, mark: int) -> None:
    """Bring in the goods that lose least, until the order reaches its next threshold."""
    terms = market.stores[store]
    order = cart.orders[store]
    goods, items = _next_threshold(market, cart, store)
    cart.state[0].kept = store
    missing = goods - order.goods if goods else items - order.items
    while missing > 0:
        best = NONE
        best_source = NONE
        best_units = 0
        least_loss = np.inf
        for position in range(terms.first_offer, terms.end_offer):
            target = market.by_store[position]
            entry = market.offers[target]
            source = dearest_lot(market, cart, target)
            weight = entry.price if goods else entry.items
            needed = -(-missing // max(1, weight))
            units = min(_movable(market, cart, source, target), needed)
            saved = 0.0
            if units and weight:
                saved = min(-added_bill(market, cart, source, -units), market.penalty)
            spares = min(spare_room(market, cart, target), -(-needed // entry.step) * entry.step)
            if spares and (not units or saved < 0 or uniform(cart.random) < 0.05):
                source = _SPARES
                units = spares
                saved = 0.0
            elif is_bundle(market, target):
                units = min(needed, entry.stock - cart.bought[target])
                saved = 0.5 * units * entry.cost  # a guess at what its contents cost elsewhere
            if units and weight:
                paid = max(units, entry.least - cart.bought[target])
                loss = (market.least_rate * paid * entry.cost - saved) / terms.scale
                loss /= min(missing, weight * paid) * (1 if goods else max(1, entry.price))
                loss += 0.2 * uniform(cart.random)
                if loss < least_loss:
                    best = target
                    best_source = source
                    best_units = units
                    least_loss = loss
        if best == NONE or cart.halt[0] or not can_undo(cart, mark):
            return
        if best_source == _SPARES:
            change(market, cart, best, best_units)
        else:
            transfer(market, cart, best_source, best, best_units)
        before = missing
        missing = goods - order.goods if goods else items - order.items
        if missing >= before:
            return  # a forced lot has pushed out as much as it brought


@helper
def _shift(market: Market, cart: Cart) -> None:
    """Move a random lot, or a part of it, to a random offer; to an open store if one turns up."""
    source = target = _random_lot(market, cart)
    product = _random_product(market, cart, source)
    for _ in range(1 + below(cart.random, 16)):
        target = _random_cheap_offer(market, cart, product)
        if target != source and cart.orders[market.offers[target].store].items:
            break
    is_same = market.offers[source].product == market.offers[target].product
    is_move = is_same and is_loose(market, source) and is_loose(market, target)
    units = _movable(market, cart, source, target)
    if not is_move or (market.spares[product] and (target == source or uniform(cart.random) < 0.2)):
        force(market, cart, target, _random_units(market, cart, target))
    elif target != source and units:
        if uniform(cart.random) < 0.5:
            units = int((units + 1.0) ** uniform(cart.random))
        transfer(market, cart, source, target, units)
    else:
        return
    cart.state[0].kept = market.offers[target].store


@helper
def _climb(market: Market, cart: Cart, mark: int) -> None:
    """Make random changes that raise the bills, until they reach the next basket tier."""
    state = cart.state[0]
    goal = 0
    for k in range(len(market.basket) - 1, 0, -1):
        if market.basket[k].low > state.bills:
            goal = market.basket[k].low
    for _ in range(_CLIMBING_STEPS):
        if state.bills < goal and can_undo(cart, mark):
            before = state.changes
            bills = state.bills
            _shift(market, cart)
            if state.bills < bills or cost_of(market, cart) >= market.penalty:
                undo(market, cart, before)


@helper
def close_surplus(market: Market, cart: Cart, mark: int) -> None:
    """While there are too many stores, close the one that is missed least."""
    state = cart.state[0]
    while state.stores > market.max_stores and (mark == NONE or can_undo(cart, mark)):
        best = NONE
        best_cost = np.inf
        before = state.changes
        stores = state.stores
        for store in range(len(cart.orders)):
            if cart.orders[store].items and store != state.kept and not cart.halt[0]:
                close(market, cart, store, np.inf)
                if state.stores < stores and cost_of(market, cart) < best_cost:
                    best = store
                    best_cost = cost_of(market, cart)
                undo(market, cart, before)
        if best == NONE:
            return
        close(market, cart, best, np.inf)
        if state.stores >= stores:
            return


@helper
def perturb(market: Market, cart: Cart, kind: int) -> None:
    """Make one random move of a kind in MOVES. It sets `kept` or `banned` to protect itself."""
    state = cart.state[0]
    mark = cart.state[0].changes
    lot = _random_lot(market, cart)
    store = market.offers[lot].store
    if kind in (_OPEN, _SWAP):
        product = _random_product(market, cart, lot) if kind == _SWAP else NONE
        _open(market, cart, _promising_offer(market, cart, product), mark)
        if cart.orders[state.kept].bill >= market.penalty or uniform(cart.random) < 0.3:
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
        if state.kept != NONE and state.wrong and can_undo(cart, mark):
            _shift(market, cart)  # one forced lot often leaves a rest that only another one fits
    close_surplus(market, cart, mark)
