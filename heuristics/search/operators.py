"""The compiled steps of which the memetic algorithm and the swarm are made."""

import numpy as np

from heuristics.core.jit import below, embedded, helper, kernel, uniform
from heuristics.core.market import Integers, Market
from heuristics.core.pointer import by_pointer
from heuristics.search.cart import (
    NONE,
    Cart,
    change,
    copy_lots,
    cost_of,
    improves,
    move,
    resum,
    undo,
)
from heuristics.search.frrmab import Bandit, choose, reward
from heuristics.search.local_search import descend, enqueue, enqueue_changed, place
from heuristics.search.store_moves import MOVES, close_surplus, perturb

_KINDS = len(MOVES)


@kernel
def complete(market: Market, cart: Cart, products: Integers) -> None:
    """Buy whatever is still missing, greedily and in the given order of products."""
    market, cart = by_pointer(market), by_pointer(cart)
    for product in products:
        missing = market.quantity[product]
        for slot in range(cart.spans[product].first, cart.spans[product].end):
            missing -= cart.bought[cart.lots[slot]]
        place(market, cart, product, missing, NONE)


@kernel
def adopt(market: Market, cart: Cart, offers: Integers, units: Integers) -> None:
    """Buy these lots too, as far as the list allows; other lots of their products make way."""
    market, cart = by_pointer(market), by_pointer(cart)
    for k in range(len(offers)):
        target, product = offers[k], market.offers[offers[k]].product
        span, missing = cart.spans[product], market.quantity[product]
        wanted = min(units[k], market.offers[target].stock)
        for slot in range(span.first, span.end):
            missing -= cart.bought[cart.lots[slot]]
        if min(missing, wanted - cart.bought[target]) > 0:
            change(market, cart, target, min(missing, wanted - cart.bought[target]))
        while cart.bought[target] < wanted:
            source = NONE
            for slot in range(span.first, span.end):
                if cart.lots[slot] != target:
                    source = max(source, cart.lots[slot])
            amount = min(cart.bought[source], wanted - cart.bought[target])
            move(market, cart, source, target, amount)


@helper
def _release(cart: Cart) -> None:
    state = cart.state[0]
    if state.kept != NONE:
        enqueue(cart, state.kept, True)
    state.kept = state.banned = NONE


@embedded
def _try_move(market: Market, cart: Cart, kind: int, ceiling: float) -> float:
    """A store-level move and the local search after it; undone unless it ends under `ceiling`."""
    state = cart.state[0]
    mark, bills, before = state.changes, state.bills, cost_of(market, cart)
    perturb(market, cart, kind)
    enqueue_changed(market, cart, mark)
    descend(market, cart, mark)
    cost = cost_of(market, cart)
    if improves(before, cost) and cost < market.penalty:
        # Small steps towards each loss make a running median of them.
        state.usual_loss *= 1.03 if cost - before > state.usual_loss else 1 / 1.03
    if cost < ceiling:
        _release(cart)
        descend(market, cart, mark)
    else:
        state.kept = state.banned = NONE
        undo(market, cart, mark)
        state.bills = bills
    return cost_of(market, cart)


@kernel
def explore(
    market: Market,
    cart: Cart,
    bandit: Bandit,
    mutations: int,
    trials: int,
    temperature: float,
    best_offers: Integers,
    best_units: Integers,
) -> int:
    """Force some moves, then anneal over store-level moves of the bandit's choice.

    `temperature` is a share of the median loss of a move, and falls to zero over the trials.
    Writes out the best plan seen, and returns how many lots it has.
    """
    market, cart = by_pointer(market), by_pointer(cart)
    close_surplus(market, cart, NONE)
    for store in range(len(cart.orders)):
        if cart.orders[store].items:
            enqueue(cart, store, True)
    descend(market, cart, NONE)
    resum(cart)
    cost, best_cost, count = cost_of(market, cart), np.inf, 0
    if cart.state[0].usual_loss == 0:
        cart.state[0].usual_loss = min(cost, market.penalty) / len(cart.spans)
    for trial in range(-mutations, trials + 1):
        if (trial >= 0 or cart.halt[0]) and improves(cost, best_cost):
            best_cost, count = cost, copy_lots(cart, best_offers, best_units)
        if trial == trials or cart.halt[0]:
            break
        if trial < 0:
            kind, ceiling = below(cart.random, _KINDS), max(cost, market.penalty)
        else:
            heat = temperature * (1.0 - trial / trials) * cart.state[0].usual_loss
            kind, ceiling = choose(bandit), cost - heat * np.log(1.0 - uniform(cart.random))
        before, cost = cost, _try_move(market, cart, kind, ceiling)
        if trial >= 0:
            reward(bandit, kind, before, cost)
        if before >= market.penalty:
            resum(cart)
    return count
