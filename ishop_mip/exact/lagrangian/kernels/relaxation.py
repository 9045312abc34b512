"""The relaxed problem: every store on its own picks its best order at the multipliers."""

import numpy as np

from heuristics.core.jit import embedded, helper, inline
from heuristics.core.market import Floats, Record
from ishop_mip.exact.lagrangian.kernels.knapsack import cover, sort_ranks
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_EPSILON = 2.0**-52


@helper
def order_value(
    work: Workspace, store: Record, piece: Record, worth: Floats, limit: float
) -> float:
    """A lower bound on bill less worth for an order in this piece, if that is below `limit`.

    The order takes every unit that pays, and is then brought within one limit of the piece that it
    breaks. Ignoring any other limit only relaxes the problem.
    """
    for k in range(store.first_line, store.end_line):
        line = work.lines[k]
        work.cost[k] = piece.rate * line.price - worth[line.product]
        work.trial[k] = line.room if work.cost[k] < 0 else 0
    value = piece.fixed + piece.rate * store.goods
    if store.has_copies:
        value -= _limit_copies(work, store)
    goods, items = store.goods, store.items
    for k in range(store.first_line, store.end_line):
        value += work.cost[k] * work.trial[k]
        goods += work.lines[k].price * work.trial[k]
        items += work.trial[k]
    work.state[0].unconstrained = value
    if value >= limit:
        return value
    if items > piece.most:
        sign, by_count, deficit = -1, True, items - piece.most
    elif goods < piece.low:
        sign, by_count, deficit = 1, False, piece.low - goods
    elif goods > piece.high:
        sign, by_count, deficit = -1, False, goods - piece.high
    elif items < piece.fewest:
        sign, by_count, deficit = 1, True, piece.fewest - items
    else:
        return value
    return value + cover(work, store, sign, by_count, deficit, limit - value)


@helper
def _limit_copies(work: Workspace, store: Record) -> float:
    """Several offers of one product must not together exceed its need.

    That limit gets a multiplier of its own, just large enough to make the first unit too many
    worthless. Returns the sum of those multipliers times the needs.
    """
    rebate, first = 0.0, store.first_line
    while first < store.end_line:
        product, end, charge = work.lines[first].product, first, 0.0
        left = work.need[product]
        while end < store.end_line and work.lines[end].product == product:
            if work.trial[end] > left:
                charge = max(charge, -work.cost[end])
                work.trial[end] = left
            left -= work.trial[end]
            end += 1
        for k in range(first, end):
            work.cost[k] += charge
        rebate += charge * work.need[product]
        first = end
    return rebate


@inline
def least_value(work: Workspace, store: Record, worth: Floats) -> float:
    """The one-line test: no order's value, less its piece's constant, is below this."""
    value = store.least_rate * store.goods
    for k in range(np.uint64(store.first_line), np.uint64(store.end_line)):
        line = work.lines[k]
        value += min(0.0, store.least_rate * line.price - worth[line.product]) * line.room
    return value


@inline
def piece_floor(store: Record, piece: Record, least: float) -> float:
    return least + piece.fixed + (piece.rate - store.least_rate) * max(piece.low, store.goods)


@embedded
def _choose_order(work: Workspace, store: Record, worth: Floats) -> None:
    store.value, store.choice = (0.0 if store.may_close else np.inf), store.first_option
    least = least_value(work, store, worth)
    if least + store.least_fixed >= store.value:
        return
    for option in range(store.end_option - 1, store.first_option + store.may_close - 1, -1):
        piece = work.pieces[work.options[option]]
        if piece_floor(store, piece, least) < store.value:
            value = order_value(work, store, piece, worth, store.value)
            if value < store.value:
                store.value, store.choice = value, option
                for k in range(store.first_line, store.end_line):
                    work.take[k] = work.trial[k]


@inline
def is_open(store: Record) -> bool:
    return not store.may_close or store.choice != store.first_option


@embedded
def _limit_stores(work: Workspace) -> None:
    """Keep the best stores that max_stores allows; the first one left out sets their price."""
    state, count = work.state[0], 0
    for k in range(state.stores):
        if work.stores[k].may_close and is_open(work.stores[k]):
            work.ranks[count].key, work.ranks[count].index = work.stores[k].value, k
            count += 1
    if count > state.spare_stores:
        sort_ranks(work.ranks, count)
        state.store_price = -work.ranks[state.spare_stores].key
        for rank in range(state.spare_stores, count):
            store = work.stores[work.ranks[rank].index]
            store.value, store.choice = 0.0, store.first_option


@helper
def evaluate(work: Workspace, worth: Floats) -> float:
    """The bound on the sum of the bills at these multipliers. Leaves the subgradient behind."""
    state, bound = work.state[0], 0.0
    for k in range(state.stores):
        _choose_order(work, work.stores[k], worth)
    state.store_price = 0.0
    if state.stores > state.spare_stores:
        _limit_stores(work)
    for product in range(len(worth)):
        bound += worth[product] * work.need[product]
        work.shortfall[product] = work.need[product]
    for k in range(state.stores):
        store = work.stores[k]
        if is_open(store):
            bound += store.value
            for line in range(store.first_line, store.end_line):
                work.shortfall[work.lines[line].product] -= work.take[line]
    return bound


@helper
def rounding_margin(work: Workspace, worth: Floats) -> float:
    """More than the float error of `evaluate`: a sum of n terms errs by under n ε Σ|term|."""
    state, size, products, longest = work.state[0], 0.0, 0.0, 0
    for product in range(len(worth)):
        size += abs(worth[product]) * work.need[product]
    for k in range(state.stores):
        store, fixed = work.stores[k], 0.0
        for option in range(store.first_option, store.end_option):
            fixed = max(fixed, abs(work.pieces[work.options[option]].fixed))
        size += fixed + store.goods + abs(store.value) + state.store_price
        longest = max(longest, store.end_line - store.first_line)
    for k in range(state.lines):
        products += abs(worth[work.lines[k].product]) * work.lines[k].room
    return _EPSILON * ((len(worth) + state.stores + longest + 8) * size + 4 * products)
