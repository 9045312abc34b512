"""Simulated annealing over store-level moves, which improves every plan of `ma` and `pso`."""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.random import below, uniform
from heuristics.core.records import Integers, Record
from heuristics.jit.decorators import helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.search.cart import (
    can_undo,
    copy_lots,
    cost_of,
    improves,
    is_spent,
    rank_of,
    rebill,
    resum,
    retally,
    tidy_shelves,
    undo,
    weigh_rows,
)
from heuristics.search.cart_layout import NONE, Cart
from heuristics.search.frrmab import Bandit, choose, reward
from heuristics.search.local_search import (
    basket_reach,
    close_if_weakened,
    descend,
    empty_queue,
    enqueue,
    enqueue_changed,
    keep_if_cheaper,
)
from heuristics.search.store_moves import MOVES, close_surplus, fill, perturb

_KINDS = len(MOVES)
# How the weights of a variant's rows change after a trial, and in each round of a repair.
_ROW_GROWTH = 1.05
_ROW_DECAY = 0.98
_REPAIR_GROWTH = 2.0
_REPAIR_ROUNDS = 10
# Likewise for the charges of soft bills, which change after every few trials.
_CHARGE_GROWTH = 1.1
_CHARGE_DECAY = 0.99
_TRIALS_PER_CHANGE = 8
_HARDENING_GROWTH = 1.3
_HARDENING_ROUNDS = 24
_ROUNDS_PER_FILL = 8
# A charge on goods, as a share of their price: the least, and the most at an annealing's start.
_LEAST_CHARGE = 0.01
_HIGHEST_FIRST_CHARGE = 0.4
# Of the annealings. An order that is far under its limit can lure every soft one away.
_TRUE_BILLS_SHARE = 0.06
_MARGIN_STEP = 0.01
_WIDEST_MARGIN = 30.0
_MOST_CREDIT = 10_000


@helper
def _set_softness(market: Market, cart: Cart, is_soft: bool) -> None:
    cart.state[0].is_soft = is_soft
    for store in cart.shelved[: cart.state[0].shelved]:
        order = cart.orders[store]
        highest = _HIGHEST_FIRST_CHARGE * market.stores[store].scale
        _scale_charges(order, min(1.0, highest / order.goods_charge))
        rebill(market, cart, store)
    resum(cart)


@inline
def _scale_charges(order: Record, factor: float) -> None:
    order.goods_charge *= factor
    order.item_charge *= factor


@helper
def _recharge(market: Market, cart: Cart, growth: float, decay: float) -> None:
    """Raise the charges of the orders that are outside their pieces, and lower the others'.

    So each hovers about what a unit of its limit is worth, as a price in an auction does.
    """
    for store in cart.shelved[: cart.state[0].shelved]:
        order = cart.orders[store]
        factor = growth if order.is_outside else decay
        if _LEAST_CHARGE < factor * order.goods_charge / market.stores[store].scale < 1e6:
            _scale_charges(order, factor)
            rebill(market, cart, store)
        if order.is_outside:
            enqueue(cart, store, 0)
    descend(market, cart, NONE)


@helper
def _settle(market: Market, cart: Cart) -> None:
    """Run the local search on every order; in a variant, with rising weights on broken rows."""
    for _ in range(_REPAIR_ROUNDS):
        for store in cart.shelved[: cart.state[0].shelved]:
            enqueue(cart, store, cart.orders[store].items)
        descend(market, cart, NONE)
        tidy_shelves(market, cart)
        resum(cart)
        if not len(cart.tallies):
            return
        retally(market, cart)
        if is_spent(cart) or not weigh_rows(market, cart, _REPAIR_GROWTH, 1.0):
            return


@helper
def _fill_where_it_pays(market: Market, cart: Cart) -> None:
    """Fill orders up to their thresholds, where that lowers the cost.

    A rounded plan leaves orders just under them, where a search would close them.
    """
    for store in cart.shelved[: cart.state[0].shelved]:
        mark = cart.state[0].changes
        cost = cost_of(market, cart)
        if cart.orders[store].items and not is_spent(cart):
            fill(market, cart, store, mark)
            keep_if_cheaper(market, cart, mark, cost)
    cart.state[0].kept = NONE


@helper
def _harden(market: Market, cart: Cart) -> None:
    """Raise the charges until every order is within its piece, and go on with true bills."""
    state = cart.state[0]
    for attempt in range(1, _HARDENING_ROUNDS + 1):
        for store in cart.shelved[: state.shelved]:
            if cart.orders[store].is_outside and attempt % _ROUNDS_PER_FILL == 0:
                fill(market, cart, store, state.changes)
        state.kept = NONE
        if not state.outside:
            break
        _recharge(market, cart, _HARDENING_GROWTH, 1.0)
    _set_softness(market, cart, False)
    _settle(market, cart)


@helper
def _try_move(market: Market, cart: Cart, kind: int, ceiling: float) -> None:
    """Make a store-level move, and take it back unless the cost ends under `ceiling`.

    Only a move that comes near that gets a local search, which takes far longer. What is near
    adapts, so that moves and searches get about as much work.
    """
    state = cart.state[0]
    state.trials += 1
    mark = state.changes
    bills = state.bills
    began = state.work
    before = cost_of(market, cart)
    perturb(market, cart, kind)
    enqueue_changed(market, cart, mark)
    reach = basket_reach(market, cart)
    for store in cart.queue[: state.queued]:
        if can_undo(cart, mark):
            close_if_weakened(market, cart, store, reach)
    moved = state.work
    if cost_of(market, cart) < ceiling + state.margin * state.usual_loss or not state.is_soft:
        descend(market, cart, mark)
    empty_queue(cart)
    cost = cost_of(market, cart)
    if improves(before, cost) and cost < market.penalty:
        # Small steps towards each loss make a running median of them.
        state.usual_loss *= 1.03 if cost - before > state.usual_loss else 1 / 1.03
    kept = state.kept
    state.kept = state.banned = NONE
    if cost >= ceiling:
        undo(market, cart, mark)
        state.bills = bills
    elif kept != NONE and state.changes > mark:
        enqueue(cart, kept, 1)
        descend(market, cart, NONE)
    tidy_shelves(market, cart)
    if before >= market.penalty:
        resum(cart)
    credit = state.credit + (moved - began) - (state.work - moved)
    state.credit = min(max(credit, -_MOST_CREDIT), _MOST_CREDIT)
    margin = state.margin + (_MARGIN_STEP if credit > 0 else -_MARGIN_STEP)
    state.margin = min(max(margin, 0.0), _WIDEST_MARGIN)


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
    over `most_work` if that ends first. While it is above zero, bills are mostly soft. Writes
    out the best plan seen, and returns how many lots it has.
    """
    market = by_pointer(market)
    cart = by_pointer(cart)
    state = cart.state[0]
    began = state.work
    state.most_work = began + most_work
    best_cost = np.inf
    count = 0
    is_soft = temperature > 0 and trials > 0 and uniform(cart.random) > _TRUE_BILLS_SHARE
    _set_softness(market, cart, is_soft)
    close_surplus(market, cart, NONE)
    if len(cart.tallies):
        weigh_rows(market, cart, 1 / _REPAIR_GROWTH, 1 / _REPAIR_GROWTH)
    if state.fills_first:
        _fill_where_it_pays(market, cart)
    _settle(market, cart)
    if state.usual_loss == 0:
        state.usual_loss = min(cost_of(market, cart), market.penalty) / len(cart.missing)
    for trial in range(-mutations, trials + 1):
        is_last = trial == trials or is_spent(cart)
        if is_last and (state.is_soft or state.breaks_a_row):
            state.most_work = state.work + most_work
            _harden(market, cart)
        cost = cost_of(market, cart)
        if (trial >= 0 or is_last) and rank_of(market, cart, cost) < best_cost:
            best_cost = rank_of(market, cart, cost)
            count = copy_lots(cart, best_offers, best_units)
        if is_last:
            break
        if trial < 0:
            kind = below(cart.random, _KINDS)
            ceiling = max(cost, market.penalty)
        else:
            progress = max(trial / trials, (state.work - began) / most_work)
            heat = temperature * (1.0 - progress) * state.usual_loss
            kind = choose(bandit)
            ceiling = cost - heat * np.log(1.0 - uniform(cart.random))
        _try_move(market, cart, kind, ceiling)
        if trial >= 0:
            reward(bandit, kind, cost, cost_of(market, cart))
        if state.is_soft and trial % _TRIALS_PER_CHANGE == 0:
            _recharge(market, cart, _CHARGE_GROWTH, _CHARGE_DECAY)
        if len(cart.tallies):
            weigh_rows(market, cart, _ROW_GROWTH, _ROW_DECAY)
    return count
