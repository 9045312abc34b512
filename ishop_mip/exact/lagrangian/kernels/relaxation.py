"""The relaxed problem: every store on its own picks its best order at the multipliers."""

import numpy as np

from heuristics.core.market import Record
from heuristics.core.ranks import sort_ranks
from heuristics.jit.decorators import embedded, helper, inline
from ishop_mip.exact.lagrangian.kernels.lagrangian_tuning import TUNING
from ishop_mip.exact.lagrangian.kernels.orders import order_value
from ishop_mip.exact.lagrangian.kernels.propagation import contents_range
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_EPSILON = 2.0**-52


@helper
def evaluate(work: Workspace, is_first: bool) -> float:
    """The bound on the sum of the bills at the products' `worth`. Leaves the subgradient behind."""
    state = work.state[0]
    bound = 0.0
    products = len(work.quantity)
    if _value_bundles(work) or is_first:
        _gather_near_segments(work)
    for k in range(state.stores):
        _choose_order(work, work.stores[k])
    state.store_price = 0.0
    if state.stores > state.spare_stores:
        _limit_stores(work)
    for product in range(products):
        bound += work.worth[product] * work.need[product]
        work.shortfall[product] = work.need[product]
    for k in range(state.stores):
        store = work.stores[k]
        if is_open(store):
            bound += store.value
            for segment in range(store.first_segment, store.end_segment):
                work.shortfall[work.segments[segment].product] -= work.take[segment]
    for bundle in work.live_bundles[: state.bundles]:
        for position in range(*contents_range(work, bundle)):
            product = work.contents[position].product
            work.shortfall[product] += work.shortfall[bundle] * _covered(work, position)
    for product in range(products):
        # Where spares are allowed, a multiplier stays at zero or above.
        if work.spares[product] and work.worth[product] <= 0 and work.shortfall[product] < 0:
            work.shortfall[product] = 0.0
    return bound


@inline
def _covered(work: Workspace, position: int) -> int:
    """The wanted units among one of a bundle's contents."""
    return min(work.contents[position].units, work.need[work.contents[position].product])


@embedded
def _value_bundles(work: Workspace) -> bool:
    """Returns whether anything is now worth more than its `reach`."""
    is_beyond = False
    for product in range(len(work.quantity)):
        is_beyond |= work.worth[product] > work.reach[product]
    for bundle in work.live_bundles[: work.state[0].bundles]:
        work.worth[bundle] = work.shortfall[bundle] = 0.0
        for position in range(*contents_range(work, bundle)):
            work.worth[bundle] += work.worth[work.contents[position].product] * _covered(
                work, position
            )
        is_beyond |= work.worth[bundle] > work.reach[bundle]
    return is_beyond


@embedded
def _gather_near_segments(work: Workspace) -> None:
    """Until a worth rises past its `reach`, only these segments bear on `least_value`."""
    state = work.state[0]
    worth = work.worth
    for product in range(len(work.quantity)):
        work.reach[product] = worth[product] + TUNING.reach * abs(worth[product]) + 1
    for bundle in work.live_bundles[: state.bundles]:
        work.reach[bundle] = worth[bundle] + TUNING.reach * abs(worth[bundle]) + 1
    for index in range(state.stores):
        store = work.stores[index]
        store.end_near = store.first_segment
        for k in range(store.first_segment, store.end_segment):
            segment = work.segments[k]
            cost = store.least_rate * segment.price
            if cost < work.reach[segment.product]:
                near = work.near[store.end_near]
                near.cost = cost
                near.product = segment.product
                near.room = segment.room
                store.end_near += 1
    state.work += 2 * state.segments


@inline
def least_value(work: Workspace, store: Record, charge: float) -> float:
    """With a charge on each unit: no order's value, less its piece's constant, is below this."""
    value = store.least_rate * store.goods
    worth = work.worth
    for k in range(np.uint64(store.first_segment), np.uint64(store.end_near)):
        near = work.near[k]
        value += min(0.0, near.cost + charge - worth[near.product]) * near.room
    work.state[0].work += 4 + (store.end_near - store.first_segment) // 2
    return value


@inline
def _value_at_rate(work: Workspace, store: Record, rate: float) -> float:
    """As `least_value`, with goods at any rate that is not negative."""
    value = rate * store.goods
    worth = work.worth
    for k in range(np.uint64(store.first_segment), np.uint64(store.end_segment)):
        segment = work.segments[k]
        value += min(0.0, rate * segment.price - worth[segment.product]) * segment.room
    work.state[0].work += 4 + store.end_segment - store.first_segment
    return value


@inline
def piece_floor(store: Record, piece: Record, least: float) -> float:
    return least + piece.fixed + (piece.rate - store.least_rate) * max(piece.low, store.goods)


@embedded
def _choose_order(work: Workspace, store: Record) -> None:
    latest = store.choice
    state = work.state[0]
    store.value = 0.0 if store.may_close else np.inf
    store.choice = store.first_option
    least = least_value(work, store, 0.0)
    store.is_ranked = False
    store.is_padded = False
    if least + store.least_fixed >= store.value:
        return
    # Goods priced as the last knapsack priced them give a far closer floor, for one more pass.
    rate = store.worth_rate
    closer = -np.inf
    kept = store.worth_rate
    if rate != store.least_rate and rate >= 0:
        closer = _value_at_rate(work, store, rate)
    first = store.first_option + store.may_close
    count = store.end_option - first
    nearest = np.inf
    favourite = latest if first <= latest < store.end_option else store.end_option - 1
    for turn in range(count):
        option = first + (favourite - first - turn + count) % count
        piece = work.pieces[work.options[option]]
        charge = work.charges[work.options[option]]
        edge = max(piece.low, store.goods) if piece.rate >= rate else piece.high
        floor = closer + piece.fixed + (piece.rate - rate) * edge
        floor = max(floor, piece_floor(store, piece, least))
        if floor < store.value and charge > 0 and store.has_item_limits:
            floor = piece_floor(store, piece, least_value(work, store, charge))
            floor -= charge * (piece.most - store.items)
        if floor < store.value:
            value = order_value(work, store, piece, store.value)
            work.charges[work.options[option]] = state.charge
            kept = store.worth_rate if value < nearest or nearest == np.inf else kept
            nearest = min(nearest, value)
            if value < store.value:
                store.value = value
                store.choice = option
                store.is_padded = state.is_padded
                for k in range(store.first_segment, store.end_segment):
                    work.take[k] = work.trial[k]
    store.worth_rate = kept


@inline
def is_open(store: Record) -> bool:
    return not store.may_close or store.choice != store.first_option


@embedded
def _limit_stores(work: Workspace) -> None:
    """Keep the best stores that max_stores allows; the first one left out sets their price."""
    state = work.state[0]
    count = 0
    for k in range(state.stores):
        if work.stores[k].may_close and is_open(work.stores[k]):
            work.ranks[count].key = work.stores[k].value
            work.ranks[count].index = k
            count += 1
    if count > state.spare_stores:
        sort_ranks(work.ranks, count)
        state.store_price = -work.ranks[state.spare_stores].key
        for rank in range(state.spare_stores, count):
            store = work.stores[work.ranks[rank].index]
            store.value = 0.0
            store.choice = store.first_option


@helper
def rounding_margin(work: Workspace) -> float:
    """More than the float error of `evaluate`: a sum of n terms errs by under n ε Σ|term|."""
    state = work.state[0]
    size = 0.0
    products = 0.0
    longest = 0
    for product in range(len(work.quantity)):
        size += abs(work.worth[product]) * work.need[product]
    for k in range(state.stores):
        store = work.stores[k]
        fixed = 0.0
        scale = 0.0
        for option in range(store.first_option, store.end_option):
            piece = work.pieces[work.options[option]]
            fixed = max(fixed, abs(piece.fixed))
            scale = max(scale, piece.rate, piece.carry)
        size += fixed + scale * (store.goods + store.carriage)
        size += abs(store.value) + state.store_price
        longest = max(longest, store.end_segment - store.first_segment)
    for k in range(state.segments):
        products += abs(work.worth[work.segments[k].product]) * work.segments[k].room
    for bundle in work.live_bundles[: state.bundles]:  # its worth is a sum, whose terms may cancel
        first, end = contents_range(work, bundle)
        for position in range(first, end):
            worth = work.worth[work.contents[position].product] * _covered(work, position)
            products += abs(worth) * work.need[bundle] * (end - first)
    return _EPSILON * ((len(work.quantity) + state.stores + longest + 8) * size + 6 * products)
