"""A plan under construction, with the running sums that make the cost of a move O(1).

The cart keeps each store's goods, item count and bill, and the sum of the bills. A *lot* is all the
units bought from one offer, so no work here grows with a quantity.
"""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.records import Integers
from heuristics.jit.decorators import helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.search.billing import bill_of, soft_bill, total_of
from heuristics.search.cart_layout import Cart
from heuristics.search.tallies import charged_cost, reweigh, tally, toll_of, toll_of_total


@inline
def _bill_in(
    market: Market, cart: Cart, store: int, goods: int, items: int, carriage: int
) -> tuple[float, bool]:
    """The bill that the cart would give such an order, and whether that is a soft one."""
    if cart.state[0].is_soft:
        return soft_bill(market, store, cart.orders[store], goods, items, carriage)
    return bill_of(market, store, goods, items, carriage), False


@inline
def cost_of(market: Market, cart: Cart) -> float:
    """What the search minimises: the total, or a variant's objective with its rows' charges."""
    total = _cost_with(market, cart, 0.0, cart.state[0].stores)
    if len(cart.tallies) and total < market.penalty:
        return charged_cost(market, cart.tallies, cart.state[0].charges, total)
    return total


@inline
def rank_of(market: Market, cart: Cart, cost: float) -> float:
    """The cart's cost as a Candidate has it: a soft bill or a broken row adds the penalty."""
    state = cart.state[0]
    return cost + market.penalty if state.breaks_a_row or state.outside else cost


@inline
def _cost_with(market: Market, cart: Cart, added: float, stores: int) -> float:
    state = cart.state[0]
    return total_of(market, state.bills + added + 2 * market.penalty * state.wrong, stores)


@inline
def is_bundle(market: Market, offer: int) -> bool:
    return market.offers[offer].product >= len(market.quantity)


@inline
def is_loose(market: Market, offer: int) -> bool:
    """Whether any number of units can move to or from this offer."""
    return not (market.offers[offer].in_lots or is_bundle(market, offer))


@inline
def contents_range(market: Market, offer: int) -> tuple[int, int]:
    """The positions to pass to `content`. An offer that is no bundle has one, for its product."""
    if not is_bundle(market, offer):
        return -1, 0
    bundle = market.bundles[market.offers[offer].product - len(market.quantity)]
    return bundle.first, bundle.end


@inline
def content(market: Market, offer: int, k: int) -> tuple[int, int]:
    """A product, and its units in one unit of the offer."""
    if k < 0:
        return market.offers[offer].product, 1
    return market.contents[k].product, market.contents[k].units


@inline
def added_goods(market: Market, cart: Cart, offer: int, units: int) -> int:
    entry = market.offers[offer]
    if not entry.fee:
        return entry.price * units
    held = cart.bought[offer]
    fee_before = entry.fee if held > 0 else 0
    fee_after = entry.fee if held + units > 0 else 0
    return entry.price * units + (fee_after - fee_before)


@inline
def full_cost(market: Market, cart: Cart, lot: int) -> float:
    """What each unit of a lot in the cart costs, with its carriage and its part of the lot fee."""
    entry = market.offers[lot]
    if not (entry.carriage or entry.fee):
        return entry.cost
    each = entry.price + entry.carriage + entry.fee / cart.bought[lot]
    return each * market.stores[entry.store].scale


@inline
def is_spent(cart: Cart) -> bool:
    return cart.halt[0] != 0 or cart.state[0].work > cart.state[0].most_work


@inline
def improves(cost: float, reference: float) -> bool:
    """Cheaper by more than rounding could explain, so that no search cycles on noise."""
    return cost < reference - 1e-13 * abs(reference) - 1e-7


@helper
def added_bill(market: Market, cart: Cart, offer: int, units: int) -> float:
    """What buying `units` more from an offer (fewer, if negative) adds to its store's bill.

    In a variant it is what that adds to the cost, as if the list were complete.
    """
    if len(cart.tallies):
        before = _unfinished_cost(market, cart)
        _apply(market, cart, offer, units)
        after = _unfinished_cost(market, cart)
        _apply(market, cart, offer, -units)
        return after - before
    return _added_to_bill(market, cart, offer, units)


@inline
def _added_to_bill(market: Market, cart: Cart, offer: int, units: int) -> float:
    entry = market.offers[offer]
    order = cart.orders[entry.store]
    goods = order.goods + added_goods(market, cart, offer, units)
    items = order.items + entry.items * units
    carriage = order.carriage + entry.carriage * units
    cart.state[0].work += 1
    return _bill_in(market, cart, entry.store, goods, items, carriage)[0] - order.bill


@inline
def added_by_exchange(market: Market, cart: Cart, source: int, target: int, units: int) -> float:
    """What it adds to a store's bill if units go from one of its offers to another."""
    old = market.offers[source]
    order = cart.orders[old.store]
    goods = order.goods + added_goods(market, cart, source, -units)
    goods += added_goods(market, cart, target, units)
    carriage = order.carriage + (market.offers[target].carriage - old.carriage) * units
    return _bill_in(market, cart, old.store, goods, order.items, carriage)[0] - order.bill


@helper
def cost_after_move(market: Market, cart: Cart, source: int, target: int, units: int) -> float:
    """The true cost of the plan if `units` went from one loose offer to another, in O(1).

    In a variant, a move that cannot gain may get too low a cost, though none below the present.
    """
    if len(cart.tallies):
        least_loss = _least_loss(market, cart, source, target, units)
        if least_loss >= 0:
            return cost_of(market, cart) + least_loss
        return _cost_by_trial(market, cart, source, target, units)
    old = market.offers[source]
    new = market.offers[target]
    state = cart.state[0]
    left = cart.orders[old.store]
    joined = cart.orders[new.store]
    if old.store == new.store:
        added = added_by_exchange(market, cart, source, target, units)
        return _cost_with(market, cart, added, state.stores)
    added = added_bill(market, cart, source, -units) + added_bill(market, cart, target, units)
    stores = state.stores
    if left.items == units:
        stores -= 1
    if joined.items == 0:
        stores += 1
    return _cost_with(market, cart, added, stores)


@helper
def _unfinished_cost(market: Market, cart: Cart) -> float:
    state = cart.state[0]
    total = total_of(market, state.accepted, 0)
    refusals = state.bills - state.accepted
    return charged_cost(market, cart.tallies, state.charges, total) + refusals


@helper
def _least_loss(market: Market, cart: Cart, source: int, target: int, units: int) -> float:
    """A lower bound on what a move loses in a variant, from the present tolls.

    It rests on convex charges, so it only holds between two stores, and where no rule is broken
    before or after.
    """
    state = cart.state[0]
    is_valid = (
        not state.wrong and state.bills < market.penalty and state.stores <= market.max_stores
    )
    if market.offers[source].store == market.offers[target].store or not is_valid:
        return -np.inf
    total = total_of(market, state.accepted, 0)
    loss = 0.0
    bills = state.accepted
    for offer, added_units in ((source, -units), (target, units)):
        entry = market.offers[offer]
        items = cart.orders[entry.store].items
        billed = _added_to_bill(market, cart, offer, added_units)
        opened = (items == 0) - (items + added_units == 0)
        loss += added_units * toll_of(market, cart.tallies, entry.origin, total)
        loss += billed * toll_of(market, cart.tallies, market.side.first_bill + entry.store, total)
        if opened:
            loss += opened * toll_of(
                market, cart.tallies, market.side.first_used + entry.store, total
            )
        bills += billed
    if bills >= market.penalty:
        return bills
    return loss + (total_of(market, bills, 0) - total) * toll_of_total(market, cart.tallies, total)


@helper
def _cost_by_trial(market: Market, cart: Cart, source: int, target: int, units: int) -> float:
    """Price a move by making it and taking it back.

    The sums are put back too, or their rounding would grow.
    """
    state = cart.state[0]
    sums = (state.bills, state.accepted, state.charges)
    _apply(market, cart, source, -units)
    _apply(market, cart, target, units)
    cost = cost_of(market, cart)
    _apply(market, cart, target, -units)
    _apply(market, cart, source, units)
    state.bills, state.accepted, state.charges = sums
    return cost


@inline
def _if_accepted(market: Market, bill: float) -> float:
    return bill if bill < market.penalty else 0.0


@helper
def _tally_order(market: Market, cart: Cart, store: int, opened: int, billed: float) -> None:
    state = cart.state[0]
    if billed:
        state.accepted += billed
        state.charges += tally(market, cart.tallies, market.side.first_bill + store, billed)
    if opened:
        state.charges += tally(market, cart.tallies, market.side.first_used + store, float(opened))


@inline
def _cover(market: Market, cart: Cart, product: int, units: int) -> None:
    if not cart.worths[product].is_stale:
        cart.worths[product].is_stale = True
        cart.stale[cart.state[0].stale] = product
        cart.state[0].stale += 1
    before = cart.missing[product]
    spares = market.spares[product]
    cart.missing[product] = after = before - units
    if -spares <= before <= 0:
        cart.state[0].wrong += 1
    if -spares <= after <= 0:
        cart.state[0].wrong -= 1


@helper
def _apply(market: Market, cart: Cart, offer: int, units: int) -> None:
    entry = market.offers[offer]
    state = cart.state[0]
    span = cart.spans[min(entry.product, len(cart.missing))]
    order = cart.orders[entry.store]
    first, end = contents_range(market, offer)
    for k in range(first, end):
        product, each = content(market, offer, k)
        _cover(market, cart, product, each * units)
    order.goods += added_goods(market, cart, offer, units)
    if cart.bought[offer] == 0:
        cart.lots[span.end] = offer
        span.end += 1
    cart.bought[offer] += units
    if cart.bought[offer] == 0:
        slot = span.first
        while cart.lots[slot] != offer:
            slot += 1
        span.end -= 1
        cart.lots[slot] = cart.lots[span.end]
    stores = state.stores
    if order.items == 0:
        state.stores += 1
    if order.items == -entry.items * units:
        state.stores -= 1
    order.items += entry.items * units
    order.carriage += entry.carriage * units
    state.work += 2 + (end - first) // 2
    rebill(market, cart, entry.store)
    if len(cart.tallies):
        _tally_order(market, cart, entry.store, state.stores - stores, 0.0)
        state.charges += tally(market, cart.tallies, entry.origin, float(units))


@inline
def rebill(market: Market, cart: Cart, store: int) -> None:
    """Bring an order's bill up to date, and the sums that it is a part of."""
    state = cart.state[0]
    order = cart.orders[store]
    bill, is_outside = _bill_in(market, cart, store, order.goods, order.items, order.carriage)
    if len(cart.tallies):
        billed = _if_accepted(market, bill) - _if_accepted(market, order.bill)
        _tally_order(market, cart, store, 0, billed)
    state.bills += bill - order.bill
    state.outside += int(is_outside) - int(order.is_outside)
    order.bill = bill
    order.is_outside = is_outside


@helper
def _shelve(market: Market, cart: Cart, store: int) -> None:
    state = cart.state[0]
    terms = market.stores[store]
    cart.orders[store].is_shelved = True
    cart.shelved[state.shelved] = store
    state.shelved += 1
    for offer in market.by_store[terms.first_offer : terms.end_offer]:
        if not is_bundle(market, offer):
            product = market.offers[offer].product
            cart.shelves[market.product_start[product] + cart.shelf_sizes[product]] = offer
            cart.shelf_sizes[product] += 1
    state.work += (terms.end_offer - terms.first_offer) // 4


@helper
def tidy_shelves(market: Market, cart: Cart) -> None:
    """Take the offers of closed stores off the shelves. No change may be undone after this."""
    state = cart.state[0]
    for place in range(state.shelved - 1, -1, -1):
        store = cart.shelved[place]
        if cart.orders[store].items:
            continue
        cart.orders[store].is_shelved = False
        state.shelved -= 1
        cart.shelved[place] = cart.shelved[state.shelved]
        terms = market.stores[store]
        for offer in market.by_store[terms.first_offer : terms.end_offer]:
            if not is_bundle(market, offer):
                product = market.offers[offer].product
                cart.shelf_sizes[product] -= 1
                slot = last = market.product_start[product] + cart.shelf_sizes[product]
                while cart.shelves[slot] != offer:
                    slot -= 1
                cart.shelves[slot] = cart.shelves[last]


@inline
def choices(market: Market, cart: Cart, product: int, is_shelf: bool) -> tuple[int, int]:
    """The range of a product's offers, or of their places on its shelf."""
    first = market.product_start[product]
    if is_shelf:
        return first, first + cart.shelf_sizes[product]
    return first, market.product_start[product + 1]


@helper
def change(market: Market, cart: Cart, offer: int, units: int) -> None:
    """Buy more (or fewer) units of an offer. The journal is a ring: see `can_undo`."""
    state = cart.state[0]
    entry = cart.journal[state.changes % len(cart.journal)]
    entry.offer = offer
    entry.units = units
    state.changes += 1
    _apply(market, cart, offer, units)
    if not cart.orders[market.offers[offer].store].is_shelved:
        _shelve(market, cart, market.offers[offer].store)


@inline
def move(market: Market, cart: Cart, source: int, target: int, units: int) -> None:
    change(market, cart, source, -units)
    change(market, cart, target, units)


@inline
def can_undo(cart: Cart, mark: int) -> bool:
    """Whether the journal still reaches back to `mark`, with room for a few more steps."""
    state = cart.state[0]
    return state.changes - mark < len(cart.journal) - 5 * state.step_size


@helper
def undo(market: Market, cart: Cart, mark: int) -> None:
    """Take back every change since `state.changes` was `mark`."""
    state = cart.state[0]
    while state.changes > mark:
        state.changes -= 1
        entry = cart.journal[state.changes % len(cart.journal)]
        _apply(market, cart, entry.offer, -entry.units)


@helper
def resum(cart: Cart) -> None:
    """Add the bills afresh, which clears the rounding that running sums collect."""
    bills = 0.0
    for store in range(len(cart.orders)):
        bills += cart.orders[store].bill
    cart.state[0].bills = bills


@helper
def weigh_rows(market: Market, cart: Cart, growth: float, decay: float) -> bool:
    """Change the weights of a variant's rows as `reweigh` does. Returns whether any has grown."""
    state = cart.state[0]
    total = total_of(market, state.accepted, 0)
    state.charges, has_grown, state.breaks_a_row = reweigh(
        market, cart.tallies, total, growth, decay
    )
    state.work += len(cart.tallies) // 4
    return has_grown


@helper
def retally(market: Market, cart: Cart) -> None:
    """Add up a variant's rows afresh, as `resum` does the bills."""
    for row in range(len(cart.tallies)):
        cart.tallies[row].over = market.side.rows[row].held - market.side.rows[row].limit
    cart.state[0].accepted = 0.0
    for store in range(len(cart.orders)):
        if cart.orders[store].items:
            _tally_order(market, cart, store, 1, _if_accepted(market, cart.orders[store].bill))
    for span in cart.spans:
        for offer in cart.lots[span.first : span.end]:
            tally(market, cart.tallies, market.offers[offer].origin, float(cart.bought[offer]))
    weigh_rows(market, cart, 1.0, 1.0)


@inline
def is_held(market: Market, cart: Cart, offer: int) -> bool:
    """Whether the cart has an offer that is no bundle, at any of its prices."""
    entry = market.offers[offer]
    for slot in range(cart.spans[entry.product].first, cart.spans[entry.product].end):
        if market.offers[cart.lots[slot]].origin == entry.origin:
            return True
    return False


@inline
def _fits(market: Market, cart: Cart, offer: int, units: int) -> bool:
    """Whether the offer sells such a lot, and the cart has a slot for it."""
    entry = market.offers[offer]
    if entry.in_lots and (
        units < entry.least or units % entry.step or is_held(market, cart, offer)
    ):
        return False
    if units > entry.stock or is_bundle(market, offer):
        return units <= entry.stock
    return cart.missing[entry.product] + market.spares[entry.product] > 0


@kernel
def load(market: Market, cart: Cart, offers: Integers, units: Integers) -> float:
    """Replace the cart's content, and return its cost. Lots that cannot be are left out, which
    adds the penalty."""
    market = by_pointer(market)
    cart = by_pointer(cart)
    for product in range(len(cart.spans)):
        span = cart.spans[product]
        while span.end > span.first:
            offer = cart.lots[span.first]
            change(market, cart, offer, -cart.bought[offer])
    left_out = 0
    for k in range(len(offers)):
        if _fits(market, cart, offers[k], units[k]):
            change(market, cart, offers[k], units[k])
        else:
            left_out += 1
    resum(cart)
    if len(cart.tallies):
        retally(market, cart)
    return rank_of(market, cart, cost_of(market, cart)) + left_out * market.penalty


@kernel
def copy_lots(cart: Cart, offers: Integers, units: Integers) -> int:
    """Write out the cart's lots, by product, and return how many there are."""
    count = 0
    for product in range(len(cart.spans)):
        for slot in range(cart.spans[product].first, cart.spans[product].end):
            offers[count] = cart.lots[slot]
            units[count] = cart.bought[cart.lots[slot]]
            count += 1
    return count
