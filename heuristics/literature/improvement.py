"""The first- and best-improvement heuristics, on the true O(1) change of a move."""

from heuristics.core.market import Market
from heuristics.core.records import Floats, Integers
from heuristics.jit.decorators import helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.search.billing import bills_to_beat
from heuristics.search.cart import added_bill, cost_after_move, cost_of, improves, load, move
from heuristics.search.cart_layout import Cart

PRICE_ONLY, FIRST_IMPROVEMENT, BEST_IMPROVEMENT, TO_LOCAL_OPTIMUM = range(4)


@inline
def _least_added(market: Market, cart: Cart, offer: int, units: int) -> float:
    """A quick floor under what a lot adds to its store's bill; it spares most full looks."""
    entry = market.offers[offer]
    is_new = cart.orders[entry.store].items == 0
    extra = market.stores[entry.store].opening if is_new else -market.largest_drop
    return market.least_rate * entry.cost * units + extra


@helper
def _first_improvement(market: Market, cart: Cart, plan: Integers, store_order: Integers) -> None:
    """For each product in turn, take the first store that lowers the total."""
    for product in range(len(plan)):
        source = plan[product]
        units = market.quantity[product]
        cost = cost_of(market, cart)
        without = cart.state[0].bills + added_bill(market, cart, source, -units)
        allowance = bills_to_beat(market, cost) - without
        for k in range(market.product_start[product], market.product_start[product + 1]):
            target = store_order[k]
            if _least_added(market, cart, target, units) > allowance:
                continue
            if improves(cost_after_move(market, cart, source, target, units), cost):
                plan[product] = target
                move(market, cart, source, target, units)
                break


@helper
def _best_improvement(market: Market, cart: Cart, plan: Integers) -> bool:
    """For each product in turn, take the store that lowers the total most."""
    has_moved = False
    for product in range(len(plan)):
        source = plan[product]
        units = market.quantity[product]
        best_cost = cost_of(market, cart)
        without = cart.state[0].bills + added_bill(market, cart, source, -units)
        allowance = bills_to_beat(market, best_cost) - without
        for target in range(market.product_start[product], market.product_start[product + 1]):
            # Offers come cheapest first, so once one is too dear to pay off, all the rest are.
            least = market.least_rate * market.offers[target].cost * units
            if least - market.largest_drop > allowance:
                break
            if _least_added(market, cart, target, units) <= allowance:
                cost = cost_after_move(market, cart, source, target, units)
                if improves(cost, best_cost):
                    plan[product] = target
                    best_cost = cost
                    allowance = bills_to_beat(market, cost) - without
        if plan[product] != source:
            move(market, cart, source, plan[product], units)
            has_moved = True
    return has_moved


@kernel
def improve_all(
    market: Market, cart: Cart, store_order: Integers, plans: Integers, costs: Floats, how: int
) -> None:
    """Improve each row of `plans` in place, and write its cost. A halt skips rows but the first."""
    market = by_pointer(market)
    cart = by_pointer(cart)
    for row in range(len(plans)):
        if row and cart.halt[0]:
            return
        plan = plans[row]
        load(market, cart, plan, market.quantity)
        if how == FIRST_IMPROVEMENT:
            _first_improvement(market, cart, plan, store_order)
        elif how != PRICE_ONLY:
            while _best_improvement(market, cart, plan) and how == TO_LOCAL_OPTIMUM:
                if cart.halt[0]:
                    break
        costs[row] = cost_of(market, cart)
