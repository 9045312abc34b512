"""Greedy, forecasting and MinMin: plans built one product at a time."""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.records import Integers
from heuristics.jit.decorators import helper, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.literature.improvement import PRICE_ONLY, TO_LOCAL_OPTIMUM
from heuristics.literature.vectors import Vectors
from heuristics.search.billing import total_of
from heuristics.search.cart import added_bill, change
from heuristics.search.cart_layout import NONE, Cart
from heuristics.search.incumbent import Incumbent

GREEDY, FORECASTING, MINMIN = range(3)


def construct(incumbent: Incumbent, rule: int) -> None:
    vectors = Vectors(incumbent)
    plan = np.full(len(vectors.choices), NONE)
    _construct(vectors.market, vectors.cart, plan, rule)
    vectors.improve(plan[None], TO_LOCAL_OPTIMUM if rule == MINMIN else PRICE_ONLY)


@helper
def _cheapest_addition(market: Market, cart: Cart, product: int) -> tuple[int, float]:
    """The offer that adds least to the total, and the total with it."""
    best = NONE
    best_total = np.inf
    for offer in range(market.product_start[product], market.product_start[product + 1]):
        added = added_bill(market, cart, offer, market.quantity[product])
        stores = cart.state[0].stores
        if cart.orders[market.offers[offer].store].items == 0:
            stores += 1
        total = total_of(market, cart.state[0].bills + added, stores)
        if total < best_total:
            best = offer
            best_total = total
    return best, best_total


@helper
def _best_with_next(market: Market, cart: Cart, product: int) -> int:
    """The offer that adds least together with the best offer for the next product."""
    best = NONE
    best_total = np.inf
    units = market.quantity[product]
    for offer in range(market.product_start[product], market.product_start[product + 1]):
        change(market, cart, offer, units)
        total = _cheapest_addition(market, cart, product + 1)[1]
        change(market, cart, offer, -units)
        if total < best_total:
            best = offer
            best_total = total
        if cart.halt[0]:
            break
    return best


@helper
def _cheapest_of_all(market: Market, cart: Cart, plan: Integers) -> int:
    best = NONE
    best_total = np.inf
    for product in range(len(plan)):
        if plan[product] == NONE:
            offer, total = _cheapest_addition(market, cart, product)
            if total < best_total:
                best = offer
                best_total = total
            if cart.halt[0]:
                break
    return best


@kernel
def _construct(market: Market, cart: Cart, plan: Integers, rule: int) -> None:
    """Build a plan by a rule. A halt only cuts the choices short: the plan is always completed."""
    market = by_pointer(market)
    cart = by_pointer(cart)
    for step in range(len(plan)):
        if rule == MINMIN:
            offer = _cheapest_of_all(market, cart, plan)
        elif rule == FORECASTING and step + 1 < len(plan):
            offer = _best_with_next(market, cart, step)
        else:
            offer = _cheapest_addition(market, cart, step)[0]
        product = market.offers[offer].product
        plan[product] = offer
        change(market, cart, offer, market.quantity[product])
