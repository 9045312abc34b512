"""Store-level moves. Each one may make the plan worse, and is quick to make and to take back."""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.random import below, uniform
from heuristics.core.ranks import sort_ranks
from heuristics.jit.decorators import helper, inline
from heuristics.search.buying import force, rebuy, spare_room, transfer
from heuristics.search.cart import (
    added_bill,
    can_undo,
    change,
    content,
    contents_range,
    cost_after_move,
    cost_of,
    full_cost,
    is_bundle,
    is_loose,
    move,
    undo,
)
from heuristics.search.cart_layout import NONE, Cart
from heuristics.search.local_search import basket_reach, close
from heuristics.search.prospects import best_prospect

MOVES = ("replace", "replace two", "open best", "open any", "fill", "shift")
_REPLACE, _REPLACE_TWO, _OPEN_BEST, _OPEN_ANY, _FILL, _SHIFT = range(len(MOVES))
_SPARES = NONE - 1  # in place of a source
_MOST_OPENED = 3  # in one move
_CLIMBING_STEPS = 30
_PROSPECT_NOISE = 0.5  # of the usual loss of a move
_FILLING_NOISE = 0.05  # of the price of the goods that are brought in
_FILLED_SHARE = 0.3  # of the new orders, that are filled up to their next threshold


@inline
def _random_store(market: Market, cart: Cart) -> int:
    """Draw a store in use, or any store if there is none."""
    if not cart.state[0].shelved:
        return below(cart.random, len(cart.orders))
    return cart.shelved[below(cart.random, cart.state[0].shelved)]


@inline
def _changed_offer(cart: Cart, mark: int) -> int:
    """Draw one of the offers that have changed since `mark`."""
    step = mark + below(cart.random, cart.state[0].changes - mark)
    return cart.journal[step % len(cart.journal)].offer


@helper
def _random_lot(market: Market, cart: Cart) -> int:
    """Draw a lot, or any offer if the cart has no bundle and none of the product that is drawn."""
    span = cart.spans[below(cart.random, len(cart.missing))]
    span = span if span.first < span.end else cart.spans[len(cart.missing)]
    if span.first == span.end:
        return below(cart.random, len(market.offers))
    return cart.lots[span.first + below(cart.random, span.end - span.first)]


@inline
def _random_product(market: Market, cart: Cart, offer: int) -> int:
    first, end = contents_range(market, offer)
    position = first if first < 0 else first + below(cart.random, end - first)
    return content(market, offer, position)[0]


@helper
def _random_cheap_offer(market: Market, cart: Cart, product: int) -> int:
    """Draw an offer, log-uniform in price rank: mostly a cheap one, but each has a chance."""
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
    """Draw the size of a forced lot: as many as the list can use, or any number."""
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
def _open(market: Market, cart: Cart, first: int, mark: int) -> None:
    """Buy one offer, and then as much of what its store sells cheaper as pays."""
    store = market.offers[first].store
    cart.state[0].kept = store
    source = dearest_lot(market, cart, first)
    units = _movable(market, cart, source, first)
    if units and is_loose(market, source) and is_loose(market, first):
        move(market, cart, source, first, units)
    else:
        force(market, cart, first, _random_units(market, cart, first))
    count = _rank_savings(market, cart, store, market.offers[first].product, mark)
    # A dearer band of shipping may only pay after several more units, so the best prefix stays.
    best_mark = cart.state[0].changes
    best_cost = cost_of(market, cart)
    for candidate in cart.candidates[:count]:
        target = candidate.index
        while can_undo(cart, mark):
            source = dearest_lot(market, cart, target)
            units = _movable(market, cart, source, target)
            if not (units and is_loose(market, source)):
                break
            cost = cost_after_move(market, cart, source, target, units)
            is_cheaper = market.offers[target].cost < full_cost(market, cart, source)
            if cost >= cost_of(market, cart) and (cart.bought[target] or not is_cheaper):
                break
            move(market, cart, source, target, units)
            if cost_of(market, cart) < best_cost:
                best_mark = cart.state[0].changes
                best_cost = cost_of(market, cart)
    undo(market, cart, best_mark)


@helper
def _rank_savings(market: Market, cart: Cart, store: int, rebought: int, mark: int) -> int:
    """Rank a store's offers that would save, best first, and return how many there are.

    A product that is sold in lots cannot just move, so it is bought again at once.
    """
    terms = market.stores[store]
    count = 0
    cart.state[0].work += (terms.end_offer - terms.first_offer) // 2
    for target in market.by_store[terms.first_offer : terms.end_offer]:
        entry = market.offers[target]
        source = dearest_lot(market, cart, target)
        units = _movable(market, cart, source, target)
        if not units:
            continue
        is_cheaper = market.least_rate * entry.cost < full_cost(market, cart, source)
        if not (is_cheaper or cart.orders[store].is_outside or len(cart.tallies)):
            continue
        if is_loose(market, source) and is_loose(market, target):
            loss = cost_after_move(market, cart, source, target, units) - cost_of(market, cart)
            if loss < 0:
                cart.candidates[count].key = loss / units
                cart.candidates[count].index = target
                count += 1
        elif entry.product != rebought and can_undo(cart, mark):
            rebuy(market, cart, entry.product)
            rebought = entry.product
    sort_ranks(cart.candidates, count)
    return count


@helper
def _next_threshold(market: Market, cart: Cart, store: int) -> tuple[int, int]:
    """The goods and the items that an order is to reach: those of the next piece by one of them."""
    terms = market.stores[store]
    order = cart.orders[store]
    goods = items = 2**62
    for k in range(terms.first_piece, terms.end_piece):
        piece = market.pieces[k]
        goods = min(goods, piece.low) if piece.low > order.goods else goods
        first = market.pieces[terms.first_piece]
        is_cheaper = piece.rate < first.rate or piece.fixed < first.fixed
        if is_cheaper and piece.fewest > order.items:
            items = min(items, piece.fewest)
    if items < 2**62 and (goods == 2**62 or uniform(cart.random) < 0.5):
        return 0, items
    return (goods if goods < 2**62 else 0), 0


@helper
def _way_to_fill(
    market: Market, cart: Cart, target: int, missing: int, is_by_goods: bool
) -> tuple[int, int, float]:
    """How an offer can bring its order nearer to a threshold: the source, the units, and the loss.

    The loss is for each unit of goods that it brings.
    """
    entry = market.offers[target]
    source = dearest_lot(market, cart, target)
    weight = entry.price if is_by_goods else entry.items
    if not weight:
        return NONE, 0, np.inf
    needed = -(-missing // weight)
    units = min(_movable(market, cart, source, target), needed)
    saved = 0.0
    if units:
        saved = min(-added_bill(market, cart, source, -units), market.penalty)
    spares = min(spare_room(market, cart, target), -(-needed // entry.step) * entry.step)
    if spares and (not units or saved < 0 or uniform(cart.random) < 0.05):
        source = _SPARES
        units = spares
        saved = 0.0
    elif is_bundle(market, target):
        units = min(needed, entry.stock - cart.bought[target])
        saved = 0.5 * units * entry.cost  # a guess at what its contents cost elsewhere
    if not units:
        return NONE, 0, np.inf
    paid = max(units, entry.least - cart.bought[target])
    loss = (market.least_rate * paid * entry.cost - saved) / market.stores[entry.store].scale
    brought = min(missing, weight * paid) * (1 if is_by_goods else max(1, entry.price))
    return source, units, loss / brought


@helper
def _transfer_harmlessly(market: Market, cart: Cart, source: int, target: int, units: int) -> None:
    """Transfer units, unless a forced lot pushes out the spares that hold another order up."""
    state = cart.state[0]
    order = cart.orders[market.offers[target].store]
    mark = state.changes
    other_bills = state.bills - order.bill
    transfer(market, cart, source, target, units)
    is_forced = source == NONE or not (is_loose(market, source) and is_loose(market, target))
    if is_forced and state.bills - order.bill > other_bills + market.penalty / 2:
        undo(market, cart, mark)


@helper
def fill(market: Market, cart: Cart, store: int, mark: int) -> None:
    """Bring in the goods that lose least, until an order reaches its next threshold."""
    terms = market.stores[store]
    order = cart.orders[store]
    goods, items = _next_threshold(market, cart, store)
    cart.state[0].kept = store
    missing = goods - order.goods if goods else items - order.items
    if missing <= 0:
        return
    count = 0
    for target in market.by_store[terms.first_offer : terms.end_offer]:
        _, units, loss = _way_to_fill(market, cart, target, missing, goods > 0)
        if units:
            cart.candidates[count].key = loss + _FILLING_NOISE * uniform(cart.random)
            cart.candidates[count].index = target
            count += 1
    sort_ranks(cart.candidates, count)
    for candidate in cart.candidates[:count]:
        target = candidate.index
        highest_loss = np.inf
        while missing > 0 and can_undo(cart, mark):
            source, units, loss = _way_to_fill(market, cart, target, missing, goods > 0)
            if not units or loss > highest_loss:
                break
            if source == _SPARES:
                change(market, cart, target, units)
            else:
                _transfer_harmlessly(market, cart, source, target, units)
            before = missing
            missing = goods - order.goods if goods else items - order.items
            if missing >= before:
                break  # a forced lot has pushed out as much as it brought
            highest_loss = candidate.key + _FILLING_NOISE  # for more units from a further lot


@helper
def _shift(market: Market, cart: Cart) -> None:
    """Move a random lot, or a part of it, to a random offer; mostly at a store in use."""
    source = _random_lot(market, cart)
    product = _random_product(market, cart, source)
    target = _random_cheap_offer(market, cart, product)
    shelved = cart.shelf_sizes[product]
    if shelved > 1 and not is_bundle(market, target) and uniform(cart.random) < 0.8:
        shelf = cart.shelves[market.product_start[product] :]
        target = shelf[below(cart.random, shelved)]
        rival = shelf[below(cart.random, shelved)]
        if target == source or (rival < target and rival != source):
            target = rival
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
def _close_neighbour(market: Market, cart: Cart, mark: int) -> None:
    """Close a store in use that sells one of the products that have moved since `mark`."""
    product = _random_product(market, cart, _changed_offer(cart, mark))
    if cart.shelf_sizes[product]:
        slot = market.product_start[product] + below(cart.random, cart.shelf_sizes[product])
        close(market, cart, market.offers[cart.shelves[slot]].store, np.inf)


@helper
def _replacement(market: Market, cart: Cart, mark: int) -> int:
    """An offer of a product that has moved, at a closed store that promises to pay; or NONE."""
    best = NONE
    best_saving = 0.0
    for _ in range(2):
        product = _random_product(market, cart, _changed_offer(cart, mark))
        noise = _PROSPECT_NOISE * cart.state[0].usual_loss
        offer, saving = best_prospect(market, cart, product, noise)
        if saving > best_saving:
            best = offer
            best_saving = saving
    return best


@helper
def perturb(market: Market, cart: Cart, kind: int) -> None:
    """Make one random move of a kind in MOVES. It sets `kept` or `banned` to protect itself."""
    state = cart.state[0]
    mark = state.changes
    store = _random_store(market, cart)
    opening = NONE  # the offer with which a store is to be opened
    is_replacing = kind in (_REPLACE, _REPLACE_TWO) and cart.orders[store].items > 0
    if is_replacing:
        close(market, cart, store, np.inf)
        state.banned = store
        if kind == _REPLACE_TWO:
            _close_neighbour(market, cart, mark)
    elif kind == _OPEN_BEST:
        product = below(cart.random, len(cart.missing))
        opening, _ = best_prospect(market, cart, product, 2 * _PROSPECT_NOISE * state.usual_loss)
    elif kind == _OPEN_ANY:
        opening = _random_cheap_offer(market, cart, below(cart.random, len(cart.missing)))
    elif kind == _FILL and basket_reach(market, cart) and uniform(cart.random) < 0.5:
        _climb(market, cart, mark)
    elif kind == _FILL:
        fill(market, cart, store, mark)
    else:
        _shift(market, cart)
        if state.kept != NONE and state.wrong and can_undo(cart, mark):
            _shift(market, cart)  # one forced lot often leaves a rest that only another one fits
    for _ in range(_MOST_OPENED):
        if opening == NONE and is_replacing:
            opening = _replacement(market, cart, mark)
        if opening == NONE or not can_undo(cart, mark):
            break
        _open(market, cart, opening, mark)
        if cart.orders[state.kept].bill >= market.penalty or uniform(cart.random) < _FILLED_SHARE:
            fill(market, cart, state.kept, mark)
        opening = NONE
    close_surplus(market, cart, mark)
