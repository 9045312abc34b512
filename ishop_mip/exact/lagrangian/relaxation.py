"""The relaxed problem: every store on its own picks its best order at the multipliers."""

import numpy as np

from heuristics.jit import embedded, helper, inline
from heuristics.market import Floats, Record
from ishop_mip.exact.lagrangian.knapsack import cover, sort_ranks
from ishop_mip.exact.lagrangian.workspace import Workspace

_EPSILON = 2.0**-52


@helper
def order_value(work: Workspace, shop: Record, piece: Record, worth: Floats, limit: float) -> float:
    """A lower bound on bill less worth for an order in this piece, if that is below `limit`.

    The order takes every unit that pays, and is then brought within one limit of the piece that it
    breaks. Ignoring any other limit only relaxes the problem.
    """
    for k in range(shop.first_line, shop.end_line):
        line = work.lines[k]
        work.cost[k] = piece.rate * line.price - worth[line.product]
        work.trial[k] = line.room if work.cost[k] < 0 else 0
    value = piece.fixed + piece.rate * shop.goods
    if shop.has_copies:
        value -= _limit_copies(work, shop)
    goods, items = shop.goods, shop.items
    for k in range(shop.first_line, shop.end_line):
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
    return value + cover(work, shop, sign, by_count, deficit, limit - value)


@helper
def _limit_copies(work: Workspace, shop: Record) -> float:
    """Several offers of one product must not together exceed its need.

    That limit gets a multiplier of its own, just large enough to make the first unit too many
    worthless. Returns the sum of those multipliers times the needs.
    """
    rebate, first = 0.0, shop.first_line
    while first < shop.end_line:
        product, end, charge = work.lines[first].product, first, 0.0
        left = work.need[product]
        while end < shop.end_line and work.lines[end].product == product:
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
def least_value(work: Workspace, shop: Record, worth: Floats) -> float:
    """The one-line test: no order's value, less its piece's constant, is below this."""
    value = shop.least_rate * shop.goods
    for k in range(np.uint64(shop.first_line), np.uint64(shop.end_line)):
        line = work.lines[k]
        value += min(0.0, shop.least_rate * line.price - worth[line.product]) * line.room
    return value


@inline
def piece_floor(shop: Record, piece: Record, least: float) -> float:
    return least + piece.fixed + (piece.rate - shop.least_rate) * max(piece.low, shop.goods)


@embedded
def _choose_order(work: Workspace, shop: Record, worth: Floats) -> None:
    shop.value, shop.choice = (0.0 if shop.may_close else np.inf), shop.first_option
    least = least_value(work, shop, worth)
    if least + shop.least_fixed >= shop.value:
        return
    for option in range(shop.end_option - 1, shop.first_option + shop.may_close - 1, -1):
        piece = work.pieces[work.options[option]]
        if piece_floor(shop, piece, least) < shop.value:
            value = order_value(work, shop, piece, worth, shop.value)
            if value < shop.value:
                shop.value, shop.choice = value, option
                for k in range(shop.first_line, shop.end_line):
                    work.take[k] = work.trial[k]


@inline
def is_open(shop: Record) -> bool:
    return not shop.may_close or shop.choice != shop.first_option


@embedded
def _limit_stores(work: Workspace) -> None:
    """Keep the best stores that max_stores allows; the first one left out sets their price."""
    state, count = work.state[0], 0
    for k in range(state.shops):
        if work.shops[k].may_close and is_open(work.shops[k]):
            work.ranks[count].key, work.ranks[count].index = work.shops[k].value, k
            count += 1
    if count > state.spare_stores:
        sort_ranks(work.ranks, count)
        state.store_price = -work.ranks[state.spare_stores].key
        for rank in range(state.spare_stores, count):
            shop = work.shops[work.ranks[rank].index]
            shop.value, shop.choice = 0.0, shop.first_option


@helper
def evaluate(work: Workspace, worth: Floats) -> float:
    """The bound on the sum of the bills at these multipliers. Leaves the subgradient behind."""
    state, bound = work.state[0], 0.0
    for k in range(state.shops):
        _choose_order(work, work.shops[k], worth)
    state.store_price = 0.0
    if state.shops > state.spare_stores:
        _limit_stores(work)
    for product in range(len(worth)):
        bound += worth[product] * work.need[product]
        work.shortfall[product] = work.need[product]
    for k in range(state.shops):
        shop = work.shops[k]
        if is_open(shop):
            bound += shop.value
            for line in range(shop.first_line, shop.end_line):
                work.shortfall[work.lines[line].product] -= work.take[line]
    return bound


@helper
def rounding_margin(work: Workspace, worth: Floats) -> float:
    """More than the float error of `evaluate`: a sum of n terms errs by under n ε Σ|term|."""
    state, size, products, longest = work.state[0], 0.0, 0.0, 0
    for product in range(len(worth)):
        size += abs(worth[product]) * work.need[product]
    for k in range(state.shops):
        shop, fixed = work.shops[k], 0.0
        for option in range(shop.first_option, shop.end_option):
            fixed = max(fixed, abs(work.pieces[work.options[option]].fixed))
        size += fixed + shop.goods + abs(shop.value) + state.store_price
        longest = max(longest, shop.end_line - shop.first_line)
    for k in range(state.lines):
        products += abs(worth[work.lines[k].product]) * work.lines[k].room
    return _EPSILON * ((len(worth) + state.shops + longest + 8) * size + 4 * products)
