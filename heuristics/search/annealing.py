"""The compiled steps of which the memetic algorithm and the swarm are made."""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.random import below, uniform
from heuristics.core.records import Integers
from heuristics.jit.decorators import embedded, helper, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.search.buying import clear, impose, place
from heuristics.search.cart import (
    NONE,
    Cart,
    change,
    copy_lots,
    cost_of,
    improves,
    is_bundle,
    is_loose,
    is_spent,
    move,
    rank_of,
    resum,
    retally,
    undo,
    weigh_rows,
)
from heuristics.search.frrmab import Bandit, choose, reward
from heuristics.search.local_search import descend, enqueue, enqueue_changed
from heuristics.search.store_moves import MOVES, close_surplus, perturb

_KINDS = len(MOVES)
# How the weights of a variant's rows change after a trial, and in each round of a repair.
_GROWTH = 1.05
_DECAY = 0.98
_REPAIR_GROWTH = 2.0
_REPAIR_ROUNDS = 10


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


@embedded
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


@helper
def _release(cart: Cart) -> None:
    state = cart.state[0]
    if state.kept != NONE:
        enqueue(cart, state.kept, True)
    state.kept = state.banned = NONE


@helper
def _settle(market: Market, cart: Cart) -> None:
    """Local search on every order. In a variant it is repeated under ever higher weights, until
    the rows hold."""
    for _ in range(_REPAIR_ROUNDS):
        for store in range(len(cart.orders)):
            if cart.orders[store].items:
                enqueue(cart, store, True)
        descend(market, cart, NONE)
        resum(cart)
        if not len(cart.tallies):
            return
        retally(market, cart)
        if is_spent(cart) or not weigh_rows(market, cart, _REPAIR_GROWTH, 1.0):
            return


@embedded
def _try_move(market: Market, cart: Cart, kind: int, ceiling: float) -> float:
    """A store-level move and the local search after it; undone unless it ends under `ceiling`."""
    state = cart.state[0]
    state.trials += 1
    mark = state.changes
    bills = state.bills
    before = cost_of(market, cart)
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
    most_work: int,
    best_offers: Integers,
    best_units: Integers,
) -> int:
    """Force some moves, then anneal over store-level moves of the bandit's choice.

    `temperature` is a share of the median loss of a move, and falls to zero over the trials, or
    over `most_work` if that ends first.
    Writes out the best plan seen, and returns how many lots it has.
    """
    market = by_pointer(market)
    cart = by_pointer(cart)
    began = cart.state[0].work
    cart.state[0].most_work = began + most_work
    close_surplus(market, cart, NONE)
    if len(cart.tallies):
        weigh_rows(market, cart, 1 / _REPAIR_GROWTH, 1 / _REPAIR_GROWTH)
    _settle(market, cart)
    cost = cost_of(market, cart)
    best_cost = np.inf
    count = 0
    if cart.state[0].usual_loss == 0:
        cart.state[0].usual_loss = min(cost, market.penalty) / len(cart.missing)
    for trial in range(-mutations, trials + 1):
        is_over = is_spent(cart)
        if (trial >= 0 or is_over) and improves(rank_of(market, cart, cost), best_cost):
            best_cost = rank_of(market, cart, cost)
            count = copy_lots(cart, best_offers, best_units)
        if trial == trials or is_over:
            break
        if trial < 0:
            kind = below(cart.random, _KINDS)
            ceiling = max(cost, market.penalty)
        else:
            progress = max(trial / trials, (cart.state[0].work - began) / most_work)
            heat = temperature * (1.0 - progress) * cart.state[0].usual_loss
            kind = choose(bandit)
            ceiling = cost - heat * np.log(1.0 - uniform(cart.random))
        before = cost
        cost = _try_move(market, cart, kind, ceiling)
        if trial >= 0:
            reward(bandit, kind, before, cost)
        if before >= market.penalty:
            resum(cart)
        if len(cart.tallies):
            if weigh_rows(market, cart, _GROWTH, _DECAY) and trial + 1 == trials:
                _settle(market, cart)
            cost = cost_of(market, cart)
    return count
