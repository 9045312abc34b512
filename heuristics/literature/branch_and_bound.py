"""Depth-first branch and bound over products, after Błażewicz et al. 2014.

Cost is not monotone, so the cost of a partial plan is no bound. With r the lowest rate of any
piece, a bill is r * goods plus an excess. The bound adds r times the goods (those still to buy at
their lowest prices) to the least excess that each store can still reach, and takes the lowest total
that so large a sum of bills allows.
"""

import numpy as np

from heuristics.core.market import Candidate, Market
from heuristics.core.records import Floats, Integers
from heuristics.jit.decorators import helper, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.literature.constructive import GREEDY, construct
from heuristics.search.cart import change, cost_of, improves, resum
from heuristics.search.cart_layout import Cart
from heuristics.search.incumbent import Incumbent


def branch_and_bound(incumbent: Incumbent) -> bool:
    """Search a market with quantities of 1, and say whether that finished, which is a proof."""
    market = incumbent.market
    construct(incumbent, GREEDY)
    cart = Cart.empty(market, incumbent.halt)
    plan = market.product_start[:-1] - 1
    bounds = np.zeros(len(plan) + 1)
    depth = 0
    while True:
        depth = _next_better(market, cart, plan, bounds, depth, min(incumbent.cost, market.penalty))
        if depth < len(plan):
            return depth < 0
        cost = _cost(market, cart)
        incumbent.offer(Candidate(cost, plan.copy(), market.quantity))


@kernel
def _cost(market: Market, cart: Cart) -> float:
    market = by_pointer(market)
    cart = by_pointer(cart)
    return cost_of(market, cart)


@helper
def _least_excess(market: Market, cart: Cart, store: int) -> float:
    order = cart.orders[store]
    least = 0.0 if order.items == 0 else np.inf
    for k in range(market.stores[store].first_piece, market.stores[store].end_piece):
        piece = market.pieces[k]
        if piece.high >= order.goods and piece.most >= order.items:
            goods = max(piece.low, order.goods)
            premium = piece.rate - market.least_rate * market.stores[store].scale
            least = min(least, premium * goods + piece.fixed)
    return least


@helper
def _least_total(market: Market, bills: float) -> float:
    least = np.inf
    for k in range(len(market.basket)):
        piece = market.basket[k]
        if piece.high >= bills * (1 - 1e-12) - 1e-6:
            least = min(least, piece.rate * max(piece.low, bills) + piece.fixed)
    return least


@helper
def _root_bound(market: Market, cart: Cart) -> float:
    bound = 0.0
    for store in range(len(market.stores)):
        bound += _least_excess(market, cart, store)
    for product in range(len(market.quantity)):
        bound += market.least_rate * market.offers[market.product_start[product]].cost
    return bound


@kernel
def _next_better(
    market: Market, cart: Cart, plan: Integers, bounds: Floats, depth: int, best: float
) -> int:
    """Resume the search. Returns len(plan) at a better plan, -1 at the end, else it was halted.

    `bounds[d]` bounds the sum of the bills once the first d products are placed.
    """
    market = by_pointer(market)
    cart = by_pointer(cart)
    if depth == len(plan):
        depth -= 1
        change(market, cart, plan[depth], -1)
    else:
        bounds[0] = _root_bound(market, cart)
    while depth >= 0 and not cart.halt[0]:
        plan[depth] += 1
        offer = plan[depth]
        first = market.product_start[depth]
        if offer == market.product_start[depth + 1]:
            plan[depth] = first - 1
            depth -= 1
            if depth >= 0:
                change(market, cart, plan[depth], -1)
            continue
        store = market.offers[offer].store
        dearer = market.offers[offer].cost - market.offers[first].cost
        bound = bounds[depth] + market.least_rate * dearer
        if not improves(_least_total(market, bound), best):
            plan[depth] = market.product_start[depth + 1] - 1  # the rest are dearer still
            continue
        bound -= _least_excess(market, cart, store)
        change(market, cart, offer, 1)
        bound += _least_excess(market, cart, store)
        is_allowed = cart.state[0].stores <= market.max_stores
        if is_allowed and improves(_least_total(market, bound), best):
            if depth + 1 < len(plan):
                depth += 1
                bounds[depth] = bound
                continue
            resum(cart)
            if improves(cost_of(market, cart), best):
                return len(plan)
        change(market, cart, offer, -1)
    return depth
