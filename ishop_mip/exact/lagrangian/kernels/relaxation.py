"""The relaxed problem: every store on its own picks its best order at the multipliers."""

import numpy as np

from heuristics.core.jit import embedded, helper, inline
from heuristics.core.market import Floats, Record
from heuristics.core.ranks import sort_ranks
from ishop_mip.exact.lagrangian.kernels.knapsack import cover
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_EPSILON = 2.0**-52
_REACH = 0.15


@helper
def order_value(
    work: Workspace, store: Record, piece: Record, worth: Floats, limit: float
) -> float:
    """A lower bound on bill less worth for an order in this piece, if that is below `limit`.

    The order takes every unit that pays, and is then brought within one limit of the piece that it
    breaks. Ignoring any other limit only relaxes the problem.
    """
    value = piece.fixed + piece.rate * store.goods + piece.carry * store.carriage
    goods, items, rate, carry = store.goods, store.items, piece.rate, piece.carry
    lines, costs, trial = work.lines, work.cost, work.trial
    first, end = np.uint64(store.first_line), np.uint64(store.end_line)
    for k in range(first, end):
        line = lines[k]
        costs[k] = rate * line.price + carry * line.carriage - worth[line.product] * line.share
        trial[k] = line.room if costs[k] < 0 else 0
    if store.has_copies:
        value -= _limit_copies(work, store)
    for k in range(first, end):
        value += costs[k] * trial[k]
        goods += lines[k].price * trial[k]
        items += trial[k]
    work.state[0].work += 8 + 2 * (store.end_line - store.first_line)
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
    if not (store.is_ranked or by_count):
        _rank_lines(work, store, worth)
    return value + cover(work, store, rate, sign, by_count, deficit, limit - value)


@helper
def _rank_lines(work: Workspace, store: Record, worth: Floats) -> None:
    """One order serves all of a store's pieces, and changes little from step to step."""
    ranks = work.by_worth[store.first_line : store.end_line]
    for rank in range(len(ranks)):
        line = work.lines[ranks[rank].index]
        ranks[rank].key = -worth[line.product] * line.share / (line.price + 1e-9)
    sort_ranks(ranks, len(ranks))
    store.is_ranked = True


@helper
def _limit_copies(work: Workspace, store: Record) -> float:
    """A store's lines of one product cover no more than its need.

    That limit gets a multiplier of its own, just large enough to make the first unit too many
    worthless. Returns the sum of those multipliers times the needs.
    """
    rebate, first = 0.0, store.first_line
    while first < store.end_line:
        product, end, count, covered = work.lines[first].product, first, 0, 0.0
        need = work.need[product]
        while end < store.end_line and work.lines[end].product == product:
            share = work.lines[end].share
            if work.trial[end]:
                work.ranks[count].key, work.ranks[count].index = work.cost[end] / share, end
                count, covered = count + 1, covered + share * work.trial[end]
            if store.padding:
                work.fresh[end] = int(need / share * (1 - 1e-12)) + (need > 0)
            end += 1
        if covered > need:
            sort_ranks(work.ranks, count)
            left, charge = float(need), 0.0
            for rank in range(count):
                k = work.ranks[rank].index
                if work.lines[k].share * work.trial[k] > left:
                    charge = max(charge, -work.ranks[rank].key)
                    work.trial[k] = int(np.ceil(left / work.lines[k].share * (1 - 1e-12)))
                left = max(0.0, left - work.lines[k].share * work.trial[k])
            for k in range(first, end):
                work.cost[k] += charge * work.lines[k].share
                work.fresh[k] = 0
            rebate += charge * need
        first = end
    return rebate


@inline
def least_value(work: Workspace, store: Record, worth: Floats) -> float:
    """The one-line test: no order's value, less its piece's constant, is below this."""
    value = store.least_rate * store.goods
    for k in range(np.uint64(store.first_line), np.uint64(store.end_near)):
        near = work.near[k]
        value += min(0.0, near.cost - worth[near.product]) * near.room
    work.state[0].work += 4 + (store.end_near - store.first_line) // 2
    return value


@helper
def gather_near_lines(work: Workspace, worth: Floats) -> None:
    """Until a multiplier rises past its `reach`, only these lines bear on `least_value`."""
    for product in range(len(worth)):
        work.reach[product] = worth[product] + _REACH * abs(worth[product]) + 1
    for index in range(work.state[0].stores):
        store = work.stores[index]
        store.end_near = store.first_line
        for k in range(store.first_line, store.end_line):
            line = work.lines[k]
            cost = store.least_rate * line.price / line.share
            if line.room and cost < work.reach[line.product]:
                near = work.near[store.end_near]
                near.cost, near.product = cost, line.product
                near.room = min(line.room, work.need[line.product])
                store.end_near += 1
    work.state[0].work += 2 * work.state[0].lines


@inline
def piece_floor(store: Record, piece: Record, least: float) -> float:
    return least + piece.fixed + (piece.rate - store.least_rate) * max(piece.low, store.goods)


@embedded
def _choose_order(work: Workspace, store: Record, worth: Floats) -> None:
    latest = store.choice
    store.value, store.choice = (0.0 if store.may_close else np.inf), store.first_option
    least, store.is_ranked = least_value(work, store, worth), False
    if least + store.least_fixed >= store.value:
        return
    # Goods priced as the last knapsack priced them give a far closer floor, for one more pass.
    rate, closer, kept = store.worth_rate, -np.inf, store.worth_rate
    if rate != store.least_rate and rate >= 0:
        closer = _value_at_rate(work, store, worth, rate)
    first, count = (
        store.first_option + store.may_close,
        store.end_option - store.first_option - store.may_close,
    )
    favourite = latest if first <= latest < store.end_option else store.end_option - 1
    nearest = np.inf
    for turn in range(count):
        option = first + (favourite - first - turn + count) % count
        piece = work.pieces[work.options[option]]
        edge = max(piece.low, store.goods) if piece.rate >= rate else piece.high
        floor = closer + piece.fixed + (piece.rate - rate) * edge
        floor, charge = (
            max(floor, piece_floor(store, piece, least)),
            work.charges[work.options[option]],
        )
        if floor < store.value and charge > 0:
            floor = piece_floor(store, piece, _value_at_charge(work, store, worth, charge))
            floor -= charge * (piece.most - store.items)
        if floor < store.value:
            work.state[0].charge = 0.0
            value = order_value(work, store, piece, worth, store.value)
            work.charges[work.options[option]] = work.state[0].charge
            kept = store.worth_rate if value < nearest or nearest == np.inf else kept
            nearest = min(nearest, value)
            if value < store.value:
                store.value, store.choice = value, option
                for k in range(store.first_line, store.end_line):
                    work.take[k] = work.trial[k]
    store.worth_rate = kept


@inline
def _value_at_charge(work: Workspace, store: Record, worth: Floats, charge: float) -> float:
    """As `least_value`, with a charge on each unit."""
    value = store.least_rate * store.goods
    for k in range(np.uint64(store.first_line), np.uint64(store.end_near)):
        near = work.near[k]
        value += min(0.0, near.cost + charge - worth[near.product]) * near.room
    work.state[0].work += 4 + (store.end_near - store.first_line) // 2
    return value


@inline
def _value_at_rate(work: Workspace, store: Record, worth: Floats, rate: float) -> float:
    """As `least_value`, with goods at any rate."""
    value = rate * store.goods
    for k in range(np.uint64(store.first_line), np.uint64(store.end_line)):
        line = work.lines[k]
        value += min(0.0, rate * line.price - worth[line.product] * line.share) * line.room
    work.state[0].work += 4 + store.end_line - store.first_line
    return value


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
                product = work.lines[line].product
                covered = work.take[line] * work.lines[line].share
                work.shortfall[product] -= min(covered, work.need[product])
    for product in range(len(worth) if work.has_lots else 0):
        # Where spares are allowed, a multiplier stays at zero or above.
        is_free = work.spares[product] and worth[product] <= 0 and work.shortfall[product] < 0
        if is_free or abs(work.shortfall[product]) < 1e-9:
            work.shortfall[product] = 0.0
    return bound


@helper
def rounding_margin(work: Workspace, worth: Floats) -> float:
    """More than the float error of `evaluate`: a sum of n terms errs by under n ε Σ|term|."""
    state, size, products, longest = work.state[0], 0.0, 0.0, 0
    for product in range(len(worth)):
        size += abs(worth[product]) * work.need[product]
    for k in range(state.stores):
        store, fixed, scale = work.stores[k], 0.0, 0.0
        for option in range(store.first_option, store.end_option):
            fixed = max(fixed, abs(work.pieces[work.options[option]].fixed))
            piece = work.pieces[work.options[option]]
            scale = max(scale, piece.rate, piece.carry)
        size += (
            fixed + scale * (store.goods + store.carriage) + abs(store.value) + state.store_price
        )
        longest = max(longest, store.end_line - store.first_line)
    for k in range(state.lines):
        line = work.lines[k]
        products += abs(worth[line.product]) * min(line.room, work.need[line.product] + line.least)
    return _EPSILON * ((len(worth) + state.stores + longest + 8) * size + 4 * products)
