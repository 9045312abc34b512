"""Buy what a cart lacks, and force lots into it.

Units of a product move freely between loose offers. Where an offer sells in lots, or a bundle
takes part, a change is forced and the products that it touches are bought again.
"""

import numpy as np

from heuristics.core.lot_cover import cheapest_way
from heuristics.core.market import Market
from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from heuristics.search.cart import (
    added_bill,
    change,
    choices,
    content,
    contents_range,
    is_bundle,
    is_held,
    is_loose,
    move,
)
from heuristics.search.cart_layout import NONE, Cart


@inline
def _surcharge(market: Market, cart: Cart, store: int) -> float:
    """The penalty for opening a store that should stay closed."""
    state = cart.state[0]
    penalty = market.penalty if state.stores >= market.max_stores else 0.0
    if store == state.banned:
        penalty += market.penalty
    return penalty


@helper
def _best_source(
    market: Market, cart: Cart, product: int, avoided: int, is_shelf: bool
) -> tuple[int, int, float]:
    """The offer at which missing units add least to a bill, how many, and what each adds."""
    best = NONE
    best_units = 0
    best_added = np.inf
    first, end = choices(market, cart, product, is_shelf)
    last = first
    for place in range(first, end):
        offer = cart.shelves[place] if is_shelf else place
        entry = market.offers[offer]
        last = place
        least = market.least_rate * entry.cost
        if least - market.largest_drop >= best_added and not is_shelf:
            break
        amount = min(cart.missing[product], entry.stock - cart.bought[offer])
        is_new = cart.orders[entry.store].items == 0
        opening = market.stores[entry.store].opening
        if amount == 0 or (is_new and opening > (best_added - least) * amount):
            continue
        added = added_bill(market, cart, offer, amount)
        added += _surcharge(market, cart, entry.store) if is_new else 0.0
        added = added / amount
        if entry.store == avoided:
            added += 4 * market.penalty
        if added < best_added:
            best = offer
            best_units = amount
            best_added = added
    cart.state[0].work += (last - first) // 8
    return best, best_units, best_added


@helper
def _place_units(market: Market, cart: Cart, product: int, avoided: int) -> None:
    """Buy greedily. An annealing only looks beyond the stores in use if those have too few."""
    is_shelf = cart.state[0].is_soft
    while cart.missing[product] > 0:
        offer, units, added = _best_source(market, cart, product, avoided, is_shelf)
        if is_shelf and added * max(1, units) >= market.penalty / 2:
            is_shelf = False
        elif offer == NONE:
            return
        else:
            change(market, cart, offer, units)


@inline
def _present_piece(market: Market, cart: Cart, store: int) -> int:
    """The piece that holds the order, or else the store's first."""
    order = cart.orders[store]
    terms = market.stores[store]
    for k in range(terms.first_piece, terms.end_piece):
        piece = market.pieces[k]
        if piece.low <= order.goods <= piece.high and piece.fewest <= order.items <= piece.most:
            return k
    return terms.first_piece


@inline
def _room(market: Market, cart: Cart, offer: int) -> int:
    """The most units of an offer with which its store would still take the order."""
    entry = market.offers[offer]
    units = 0
    order = cart.orders[entry.store]
    terms = market.stores[entry.store]
    for k in range(terms.first_piece, terms.end_piece):
        piece = market.pieces[k]
        fitting = min(entry.stock, piece.most - order.items)
        goods = piece.high - order.goods
        if entry.price and entry.price * fitting + entry.fee > goods:
            fitting = (goods - entry.fee) // entry.price
        units = max(units, fitting)
    return units if units == entry.stock else units // entry.step * entry.step


@helper
def _place_lots(market: Market, cart: Cart, product: int, avoided: int) -> None:
    """Buy what is missing as the cheapest combination of new lots, at the stores' present rates."""
    need = cart.missing[product]
    spares = market.spares[product]
    count = 0
    uncovered = need
    dearest = 0.0  # by loose offers at open stores, which no dearer one can beat
    whole = np.inf  # the cheapest lot that covers the need alone, which no dearer lot can beat
    for offer in range(market.product_start[product], market.product_start[product + 1]):
        entry = market.offers[offer]
        if uncovered <= 0 and market.least_rate * entry.cost > dearest:
            break
        source = cart.sources[count]
        if not _describe_lots(market, cart, offer, source, avoided, whole):
            continue
        count += 1
        covering = max(entry.least, -(-need // entry.step) * entry.step)
        if covering <= min(source.most, need + spares):
            whole = min(whole, source.fixed + source.cost * covering)
        is_open = cart.orders[entry.store].items > 0 or entry.store == cart.state[0].kept
        if uncovered > 0 and is_open and not (entry.in_lots or source.fixed):
            uncovered -= source.most
            dearest = max(dearest, source.cost)
    kept = 0
    for k in range(count):
        source = cart.sources[k]
        may_pay = uncovered > 0 or source.cost + source.fixed / min(need, source.most) <= dearest
        if may_pay and source.fixed + source.cost * source.least <= whole:
            cart.sources[kept] = source
            kept += 1
    cart.state[0].work += count + 6 * kept
    cheapest_way(cart.sources, cart.ranks, kept, need, spares)
    for k in range(kept):
        if cart.sources[k].units:
            change(market, cart, cart.sources[k].index, cart.sources[k].units)


@inline
def _describe_lots(
    market: Market, cart: Cart, offer: int, source: Record, avoided: int, ceiling: float
) -> bool:
    """Note in `source` what an offer's lots would add. False if none could cost under `ceiling`."""
    entry = market.offers[offer]
    terms = market.stores[entry.store]
    order = cart.orders[entry.store]
    least_rate = market.least_rate * terms.scale - order.goods_charge * order.is_outside
    is_too_dear = least_rate * entry.price * entry.least > ceiling
    if is_too_dear or terms.first_piece == terms.end_piece or is_held(market, cart, offer):
        return False
    piece = market.pieces[_present_piece(market, cart, entry.store)]
    room = _room(market, cart, offer)
    source.index = offer
    source.origin = entry.origin
    source.step = entry.step
    source.least = entry.least
    source.most = room if room >= entry.least else entry.stock
    source.cost = piece.rate * entry.price + piece.carry * entry.carriage
    if order.is_outside and order.goods < piece.low:
        source.cost = max(0.0, source.cost - order.goods_charge * entry.price)
    source.fixed = piece.rate * entry.fee
    if entry.store == avoided:
        source.fixed += 2 * market.penalty
    if room < entry.least:
        source.fixed += market.penalty
    if order.items == 0 and entry.store != cart.state[0].kept:
        units = max(entry.least, min(cart.missing[entry.product], entry.stock))
        short = piece.low - entry.price * units
        source.fixed += max(0.0, piece.fixed + piece.rate * max(0, short))
        source.fixed += _surcharge(market, cart, entry.store)
    return True


@helper
def _place_bundles(market: Market, cart: Cart, product: int, avoided: int) -> None:
    """Buy bundles greedily, by the cost of each unit that they cover, as far as they fit."""
    while cart.missing[product] > 0:
        best = NONE
        best_count = 0
        best_added = np.inf
        for k in range(market.products[product].first_holder, market.products[product].end_holder):
            offer = market.holders[k]
            entry = market.offers[offer]
            count = market.offers[offer].stock - cart.bought[offer]
            first, end = contents_range(market, offer)
            for position in range(first, end):
                held, each = content(market, offer, position)
                count = min(count, (cart.missing[held] + market.spares[held]) // each)
                count = min(count, -(-cart.missing[held] // each)) if held == product else count
            cart.state[0].work += 1 + (end - first) // 4
            if count > 0:
                added = added_bill(market, cart, offer, count)
                if not cart.orders[entry.store].items:
                    added += _surcharge(market, cart, entry.store)
                covered = 0
                for position in range(first, end):
                    held, each = content(market, offer, position)
                    covered += max(0, min(cart.missing[held], each * count))
                added = added / covered
                if entry.store == avoided:
                    added += 4 * market.penalty
                if added < best_added:
                    best = offer
                    best_count = count
                    best_added = added
        if best == NONE:
            return
        change(market, cart, best, best_count)


@helper
def place(market: Market, cart: Cart, product: int, avoided: int) -> None:
    """Buy what is missing of a product, as far as can be; at the avoided store only if need be."""
    if not market.products[product].has_lots:
        _place_units(market, cart, product, avoided)
    elif cart.missing[product] > 0:
        _place_lots(market, cart, product, avoided)
    _place_bundles(market, cart, product, avoided)


@helper
def refill(market: Market, cart: Cart, mark: int, avoided: int, give_up: float) -> None:
    """Complete the products that have changed since `mark`, until the bills pass `give_up`."""
    for step in range(mark, cart.state[0].changes):
        offer = cart.journal[step % len(cart.journal)].offer
        first, end = contents_range(market, offer)
        for k in range(first, end):
            product = content(market, offer, k)[0]
            if cart.missing[product] > 0:
                place(market, cart, product, avoided)
        if cart.state[0].bills > give_up:
            return


@helper
def clear(market: Market, cart: Cart, product: int, kept: int) -> None:
    """Drop all of a product's lots but one. Its bundles stay."""
    span = cart.spans[product]
    for slot in range(span.end - 1, span.first - 1, -1):
        if cart.lots[slot] != kept:
            change(market, cart, cart.lots[slot], -cart.bought[cart.lots[slot]])


@inline
def _units_of(market: Market, bundle: int, product: int) -> int:
    first, end = contents_range(market, bundle)
    for k in range(first, end):
        if market.contents[k].product == product:
            return market.contents[k].units
    return 0


@helper
def _drop_bundles(market: Market, cart: Cart, product: int, kept: int) -> None:
    """Drop bundles, dearest first, until no more than the quantity of the product is bought."""
    terms = market.products[product]
    for k in range(terms.end_holder - 1, terms.first_holder - 1, -1):
        bundle = market.holders[k]
        if cart.bought[bundle] and bundle != kept and cart.missing[product] < 0:
            count = -(cart.missing[product] // _units_of(market, bundle, product))
            change(market, cart, bundle, -min(count, cart.bought[bundle]))
    cart.state[0].work += (terms.end_holder - terms.first_holder) // 8


@helper
def impose(market: Market, cart: Cart, offer: int, units: int, is_alone: bool) -> None:
    """Buy the nearest lot that the offer sells, and drop what it leaves no room for.

    With `is_alone`, all other lots of its products go.
    """
    entry = market.offers[offer]
    if units > 0:
        units = min(max(-(-units // entry.step) * entry.step, entry.least), entry.stock)
    if units != cart.bought[offer]:
        change(market, cart, offer, units - cart.bought[offer])
    first, end = contents_range(market, offer)
    for k in range(first, end):
        product = content(market, offer, k)[0]
        span = cart.spans[product]
        is_crowded = is_alone or cart.missing[product] < -market.spares[product]
        for slot in range(span.first, span.end):
            other = cart.lots[slot]
            is_crowded |= other != offer and market.offers[other].origin == entry.origin
        if is_crowded:
            clear(market, cart, product, offer)
            _drop_bundles(market, cart, product, offer)


@helper
def force(market: Market, cart: Cart, offer: int, units: int) -> None:
    """Buy about so many units of an offer or bundle, and all that it touches again."""
    mark = cart.state[0].changes
    impose(market, cart, offer, units, True)
    refill(market, cart, mark, NONE if units else market.offers[offer].store, np.inf)


@helper
def rebuy(market: Market, cart: Cart, product: int) -> None:
    clear(market, cart, product, NONE)
    place(market, cart, product, NONE)


@helper
def transfer(market: Market, cart: Cart, source: int, target: int, units: int) -> None:
    """Buy more of `target`, in place of units of `source`. With NONE, of whatever is in the way."""
    if source != NONE and is_loose(market, source) and is_loose(market, target):
        move(market, cart, source, target, units)
    else:
        force(market, cart, target, cart.bought[target] + units)


@inline
def spare_room(market: Market, cart: Cart, offer: int) -> int:
    """How many more units of an offer that is no bundle could simply be added, as spares."""
    entry = market.offers[offer]
    if is_bundle(market, offer) or (entry.in_lots and not cart.bought[offer]):
        return 0
    room = cart.missing[entry.product] + market.spares[entry.product]
    return max(0, min(room, entry.stock - cart.bought[offer])) // entry.step * entry.step
