"""The relaxed problem: every store on its own picks its best order at the multipliers."""

import numpy as np

from heuristics.core.ranks import sort_ranks
from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.float_error import EPSILON
from ishop_mip.exact.lagrangian.kernels.lot_sizes import find_slopes_of_sizes, value_sizes
from ishop_mip.exact.lagrangian.kernels.orders import order_value
from ishop_mip.exact.lagrangian.kernels.propagation import contents_range, covered_units
from ishop_mip.exact.lagrangian.kernels.side_rows import (
    count_order,
    is_variant,
    set_slopes,
    sizes_of_rows,
    toll_segments,
    weigh_stores,
)
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING


@helper
def evaluate(workspace: Workspace, is_first: bool) -> float:
    """The bound at the duals under trial. Leaves their slopes behind."""
    state = workspace.state[0]
    bound = 0.0
    if is_variant(workspace):
        weigh_stores(workspace)
    is_stale = is_first
    if len(workspace.sized):
        is_stale |= value_sizes(workspace)
    is_stale |= _value_bundles(workspace)
    if is_variant(workspace):
        toll_segments(workspace)
        bound = state.side_value
        is_stale = True
    if is_stale:
        _gather_near_segments(workspace)
    for k in range(state.stores):
        _choose_order(workspace, workspace.stores[k])
    state.store_price = 0.0
    if state.stores > state.spare_stores:
        _limit_stores(workspace)
    for product in range(len(workspace.quantity)):
        bound += workspace.multipliers[product] * workspace.need[product]
    for k in range(state.stores):
        if is_open(workspace.stores[k]):
            bound += workspace.stores[k].value
    _find_subgradient(workspace)
    if is_variant(workspace):
        _find_slopes_of_rows(workspace)
    if len(workspace.sized):
        find_slopes_of_sizes(workspace)
    return bound


@helper
def _find_subgradient(workspace: Workspace) -> None:
    """Count the units that the stores' best orders leave unbought, by demand and by size."""
    state = workspace.state[0]
    unbought = workspace.subgradient
    products = len(workspace.quantity)
    for product in range(products):
        unbought[product] = workspace.need[product]
    for k in range(state.stores):
        store = workspace.stores[k]
        if is_open(store):
            for position in range(store.first_segment, store.end_segment):
                segment = workspace.segments[position]
                demand = segment.slot if segment.sizes else segment.product
                unbought[demand] -= workspace.take[position]
    for bundle in workspace.live_bundles[: state.bundles]:
        for position in range(*contents_range(workspace, bundle)):
            product = workspace.contents[position].product
            unbought[product] += unbought[bundle] * covered_units(workspace, position)
    for product in range(products):
        # Where spares are allowed, a multiplier stays at zero or above.
        if workspace.spares[product] and workspace.multipliers[product] <= 0:
            unbought[product] = max(0.0, unbought[product])


@helper
def _find_slopes_of_rows(workspace: Workspace) -> None:
    for row in range(len(workspace.activity)):
        workspace.activity[row] = 0.0
    bills = 0.0
    for k in range(workspace.state[0].stores):
        if is_open(workspace.stores[k]):
            bills += count_order(workspace, workspace.stores[k])
    set_slopes(workspace, bills)


@helper
def _value_bundles(workspace: Workspace) -> bool:
    """Value each bundle by its contents, and say whether any multiplier is beyond its `reach`."""
    is_beyond = False
    for product in range(len(workspace.quantity)):
        is_beyond |= workspace.multipliers[product] > workspace.reach[product]
    for bundle in workspace.live_bundles[: workspace.state[0].bundles]:
        workspace.multipliers[bundle] = workspace.subgradient[bundle] = 0.0
        for position in range(*contents_range(workspace, bundle)):
            workspace.multipliers[bundle] += workspace.multipliers[
                workspace.contents[position].product
            ] * covered_units(workspace, position)
            workspace.state[0].work += 2
        is_beyond |= workspace.multipliers[bundle] > workspace.reach[bundle]
    return is_beyond


@helper
def _gather_near_segments(workspace: Workspace) -> None:
    """Gather the segments that bear on `least_value` until a multiplier passes its `reach`."""
    state = workspace.state[0]
    multipliers = workspace.multipliers
    for slot in range(len(workspace.subgradient)):
        workspace.reach[slot] = multipliers[slot] + TUNING.reach * abs(multipliers[slot]) + 1
    for index in range(state.stores):
        store = workspace.stores[index]
        store.end_near = store.first_segment
        latest = NONE
        for k in range(store.first_segment, store.end_segment):
            segment = workspace.segments[k]
            cost = store.least_rate * segment.price
            if cost < workspace.reach[segment.slot]:
                near = workspace.near[store.end_near]
                near.cost = cost
                near.slot = segment.slot
                near.room = segment.room
                workspace.is_rival[store.end_near] = latest > k - segment.room and segment.sizes > 0
                store.end_near += 1
                latest = k
    state.work += 2 * state.segments


@inline
def _within_group(gain: float, held: float, is_rival: bool) -> tuple[float, float]:
    """What a segment gains over the best of its group so far, and the best with it."""
    before = held if is_rival else 0.0
    best = min(before, gain)
    return best - before, best


@inline
def least_value(workspace: Workspace, store: Record, charge: float) -> float:
    """A lower bound on an order's value without its piece's constant, at a charge on each unit."""
    value = store.least_rate * store.goods
    multipliers = workspace.multipliers
    held = 0.0  # the best in the present group
    for k in range(np.uint64(store.first_segment), np.uint64(store.end_near)):
        near = workspace.near[k]
        gain = min(0.0, near.cost + charge - multipliers[near.slot]) * near.room
        if store.has_groups:
            gain, held = _within_group(gain, held, workspace.is_rival[k])
        value += gain
    workspace.state[0].work += 4 + (store.end_near - store.first_segment) // 2
    return value


@inline
def _value_at_rate(workspace: Workspace, store: Record, rate: float) -> float:
    """The bound of `least_value`, with goods at any rate that is not negative."""
    value = rate * store.goods
    multipliers = workspace.multipliers
    held = 0.0
    for k in range(np.uint64(store.first_segment), np.uint64(store.end_segment)):
        segment = workspace.segments[k]
        gain = min(0.0, rate * segment.price - multipliers[segment.slot]) * segment.room
        if store.has_groups:
            gain, held = _within_group(gain, held, segment.sizes > 0 and segment.room > 1)
        value += gain
    workspace.state[0].work += 4 + store.end_segment - store.first_segment
    return value


@inline
def piece_floor(store: Record, piece: Record, least: float) -> float:
    return least + piece.fixed + (piece.rate - store.least_rate) * max(piece.low, store.goods)


@helper
def _choose_order(workspace: Workspace, store: Record) -> None:
    latest = store.choice
    state = workspace.state[0]
    store.value = 0.0 if store.may_close else np.inf
    store.choice = store.first_option
    least = least_value(workspace, store, 0.0)
    store.is_ranked = False
    store.is_padded = False
    if least + store.least_fixed >= store.value:
        return
    # Goods priced as the last knapsack priced them give a far closer floor, for one more pass.
    rate = store.marginal_rate
    closer = -np.inf
    kept = store.marginal_rate
    if rate != store.least_rate and rate >= 0:
        closer = _value_at_rate(workspace, store, rate)
    first = store.first_option + 1 if store.may_close else store.first_option
    count = store.end_option - first
    nearest = np.inf
    favourite = latest if first <= latest < store.end_option else store.end_option - 1
    for turn in range(count):
        option = first + (favourite - first - turn + count) % count
        piece = workspace.pieces[workspace.options[option]]
        charge = workspace.charges[workspace.options[option]]
        edge = max(piece.low, store.goods) if piece.rate >= rate else piece.high
        floor = closer + piece.fixed + (piece.rate - rate) * edge
        floor = max(floor, piece_floor(store, piece, least))
        if floor < store.value and charge > 0 and store.has_item_limits:
            floor = piece_floor(store, piece, least_value(workspace, store, charge))
            floor -= charge * (piece.most - store.items)
        if floor < store.value:
            value = order_value(workspace, store, piece, store.value)
            workspace.charges[workspace.options[option]] = state.charge
            kept = store.marginal_rate if value < nearest or nearest == np.inf else kept
            nearest = min(nearest, value)
            if value < store.value:
                store.value = value
                store.choice = option
                store.is_padded = state.is_padded
                for k in range(store.first_segment, store.end_segment):
                    workspace.take[k] = workspace.trial[k]
    store.marginal_rate = kept


@inline
def is_open(store: Record) -> bool:
    return not store.may_close or store.choice != store.first_option


@helper
def _limit_stores(workspace: Workspace) -> None:
    """Keep the best stores that max_stores allows; the first one left out sets their price."""
    state = workspace.state[0]
    count = 0
    for k in range(state.stores):
        if workspace.stores[k].may_close and is_open(workspace.stores[k]):
            workspace.ranks[count].key = workspace.stores[k].value
            workspace.ranks[count].index = k
            count += 1
    if count > state.spare_stores:
        sort_ranks(workspace.ranks, count)
        state.store_price = -workspace.ranks[state.spare_stores].key
        for rank in range(state.spare_stores, count):
            store = workspace.stores[workspace.ranks[rank].index]
            store.value = 0.0
            store.choice = store.first_option


@helper
def rounding_margin(workspace: Workspace) -> float:
    """A bound on the float error of `evaluate`: a sum of n terms errs by under n ε Σ|term|."""
    state = workspace.state[0]
    size = 0.0
    products = 0.0
    longest = 0
    for product in range(len(workspace.quantity)):
        size += abs(workspace.multipliers[product]) * workspace.need[product]
    for k in range(state.stores):
        store = workspace.stores[k]
        fixed = 0.0
        scale = 0.0
        for option in range(store.first_option, store.end_option):
            piece = workspace.pieces[workspace.options[option]]
            fixed = max(fixed, abs(piece.fixed))
            scale = max(scale, piece.rate, piece.carry)
        size += fixed + scale * (store.goods + store.carriage)
        size += abs(store.value) + state.store_price
        longest = max(longest, store.end_segment - store.first_segment)
    for k in range(state.segments):
        segment = workspace.segments[k]
        products += abs(workspace.multipliers[segment.product]) * segment.room
        if segment.sizes:
            products += 2 * abs(workspace.multipliers[segment.slot]) * segment.room
    for bundle in workspace.live_bundles[
        : state.bundles
    ]:  # its multiplier is a sum, whose terms may cancel
        first, end = contents_range(workspace, bundle)
        for position in range(first, end):
            multiplier = workspace.multipliers[
                workspace.contents[position].product
            ] * covered_units(workspace, position)
            products += abs(multiplier) * workspace.need[bundle] * (end - first)
    rows = len(workspace.row_limits)
    rows_size, rows_gross = sizes_of_rows(workspace)
    terms = len(workspace.quantity) + state.stores + longest + rows + len(workspace.choices) + 8
    return EPSILON * (terms * (size + rows_size) + 6 * products + (6 + rows) * rows_gross)
