"""Take over lots of another plan, and complete the cart greedily."""

from heuristics.core.market import Market
from heuristics.core.records import Integers
from heuristics.jit.decorators import helper, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.search.buying import clear, impose, place
from heuristics.search.cart import change, is_bundle, is_loose, move
from heuristics.search.cart_layout import NONE, Cart


@kernel
def adopt(
    market: Market, cart: Cart, offers: Integers, units: Integers, products: Integers
) -> None:
    """Buy these lots too, as far as the list allows; other lots of their products make way.

    Then buy whatever is still missing, greedily and in the given order of products.
    """
    market = by_pointer(market)
    cart = by_pointer(cart)
    for k in range(len(offers)):
        _take_over(market, cart, offers[k], min(units[k], market.offers[offers[k]].stock))
    for product in products:
        for _ in range(2):
            if cart.missing[product] > 0:
                place(market, cart, product, NONE)
            if cart.missing[product] > 0 and market.products[product].has_lots:
                clear(market, cart, product, NONE)  # no lot fits what these have left


@helper
def _take_over(market: Market, cart: Cart, target: int, wanted: int) -> None:
    product = market.offers[target].product
    while cart.bought[target] < wanted and is_loose(market, target):
        span = cart.spans[product]
        source = NONE
        for slot in range(span.first, span.end):
            if cart.lots[slot] != target and is_loose(market, cart.lots[slot]):
                source = max(source, cart.lots[slot])
        if cart.missing[product] > 0:
            change(market, cart, target, min(cart.missing[product], wanted - cart.bought[target]))
        elif source != NONE:
            amount = min(cart.bought[source], wanted - cart.bought[target])
            move(market, cart, source, target, amount)
        else:
            break
    if cart.bought[target] < wanted:
        replaces = not is_bundle(market, target) and cart.missing[product] <= 0
        impose(market, cart, target, wanted, replaces)
