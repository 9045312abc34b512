"""The first- and best-improvement heuristics, on the true O(1) change of a move."""

from heuristics.cart import Cart, added_bill, cost_after_move, cost_of, improves, load, move
from heuristics.jit import helper, kernel
from heuristics.local_search import basket_reach
from heuristics.market import Floats, Integers, Market
from heuristics.reference import by_reference

PRICE_ONLY, FIRST_IMPROVEMENT, BEST_IMPROVEMENT, TO_LOCAL_OPTIMUM = range(4)


@helper
def _first_improvement(market: Market, cart: Cart, plan: Integers, store_order: Integers) -> None:
    """For each product in turn, take the first store that lowers the total."""
    for product in range(len(plan)):
        source, units, cost = plan[product], market.quantity[product], cost_of(market, cart)
        for k in range(market.product_start[product], market.product_start[product + 1]):
            if improves(cost_after_move(market, cart, source, store_order[k], units), cost):
                plan[product] = store_order[k]
                move(market, cart, source, plan[product], units)
                break


@helper
def _best_improvement(market: Market, cart: Cart, plan: Integers) -> bool:
    """For each product in turn, take the store that lowers the total most."""
    has_moved = False
    for product in range(len(plan)):
        source, units, best_cost = plan[product], market.quantity[product], cost_of(market, cart)
        saved = -added_bill(market, cart, source, -units)
        worth = saved + market.largest_drop + basket_reach(market, cart)
        for target in range(market.product_start[product], market.product_start[product + 1]):
            # Offers come cheapest first, so once one is too dear to pay off, all the rest are.
            if market.least_rate * market.offers[target].price * units > worth and target > source:
                break
            cost = cost_after_move(market, cart, source, target, units)
            if improves(cost, best_cost):
                plan[product], best_cost = target, cost
        if plan[product] != source:
            move(market, cart, source, plan[product], units)
            has_moved = True
    return has_moved


@kernel
def improve_all(
    market: Market, cart: Cart, store_order: Integers, plans: Integers, costs: Floats, how: int
) -> None:
    """Improve each row of `plans` in place, and write its cost. A halt skips rows but the first."""
    market, cart = by_reference(market), by_reference(cart)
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
