"""The best order at one store in one piece of its tariff, at the multipliers."""

import numpy as np

from heuristics.core.ranks import sort_ranks
from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.float_error import EPSILON
from ishop_mip.exact.lagrangian.kernels.knapsack import cover
from ishop_mip.exact.lagrangian.kernels.lot_sizes import keep_best_sizes
from ishop_mip.exact.lagrangian.kernels.overlaps import overlap_loss
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING


@inline
def reduced_cost(workspace: Workspace, segment: Record, rate: float, carry: float) -> float:
    return rate * segment.price + carry * segment.carriage - workspace.multipliers[segment.slot]


@helper
def order_value(workspace: Workspace, store: Record, piece: Record, limit: float) -> float:
    """A lower bound on an order's bill less its multipliers in this piece, if below `limit`.

    The order takes every unit that pays, and a knapsack then brings it within the limit of the
    piece that it breaks. Where that breaks the other, goods keep their knapsack and items get a
    charge. Leaves the order in `trial`.
    """
    state = workspace.state[0]
    state.charge = 0.0
    state.unconstrained = value = _take_what_pays(workspace, store, piece, piece.rate, 0.0)
    if value >= limit:
        return value
    # An order that must reach a threshold does better without charges for overlaps. Deciding that
    # by the order and not by the piece would make the bound jump, which the ascent cannot follow.
    if not store.has_bundles or piece.low > store.goods:
        return _within_limits(workspace, store, piece, value, limit)
    if state.goods > piece.high or state.items > piece.most:
        # Those charges make units free to remove, so here the knapsack alone may do better.
        charged = value + overlap_loss(workspace, store)
        _take_what_pays(workspace, store, piece, piece.rate, 0.0)
        uncharged = _within_limits(workspace, store, piece, value, limit)
        if uncharged >= charged:
            return uncharged
        _take_what_pays(workspace, store, piece, piece.rate, 0.0)
    return _within_limits(workspace, store, piece, value + overlap_loss(workspace, store), limit)


@helper
def _within_limits(
    workspace: Workspace, store: Record, piece: Record, value: float, limit: float
) -> float:
    state = workspace.state[0]
    off = _items_off(state, store, piece)
    by_count = off != 0
    off = off if by_count else _goods_off(state, store, piece)
    if value >= limit or not off:
        return value
    value += _mend(workspace, store, piece.rate, by_count, off, limit - value)
    off = _goods_off(state, store, piece) if by_count else _items_off(state, store, piece)
    if value >= limit or not off:
        return value
    return _with_items_charged(workspace, store, piece, by_count, value, limit)


@helper
def _with_items_charged(
    workspace: Workspace, store: Record, piece: Record, by_count: bool, best: float, limit: float
) -> float:
    """Search for the charge on each item that gives the highest bound, by cutting planes.

    The bound is concave in the charge, and its slope is the number of items too many.
    """
    state = workspace.state[0]
    guess = abs(workspace.state[0].charge)
    value = best
    slope = -_items_off(state, store, piece)
    was_padded = _keep_trial(workspace, store)
    # Below this, padding would be a gain.
    least = -piece.rate * store.item_price if store.item_padding else -np.inf
    charge = near = near_value = near_slope = far = far_value = far_slope = 0.0
    for round_ in range(TUNING.charge_rounds):
        if round_ or by_count:
            value = _at_charge(workspace, store, piece, charge, limit)
            slope = state.items - (piece.most if charge > 0 else piece.fewest)
            slope = slope if charge else -_items_off(state, store, piece)
            if value >= best:
                best = value
                was_padded = _keep_trial(workspace, store)
        if best >= limit or not slope or charge == least:
            break
        if slope * near_slope >= 0:
            near = charge
            near_value = value
            near_slope = slope
        else:
            far = charge
            far_value = value
            far_slope = slope
        if far_slope:
            crossing = far_value - near_value + near * near_slope - far * far_slope
            charge = min(max(crossing / (near_slope - far_slope), min(near, far)), max(near, far))
        else:
            guess = guess or 0.1 * (abs(state.unconstrained) + state.goods) / max(1.0, state.items)
            charge = max(least, 4 * charge if charge else np.sign(slope) * guess)
    for k in range(store.first_segment, store.end_segment):
        workspace.trial[k] = workspace.saved[k - store.first_segment]
    state.is_padded = was_padded
    return best


@inline
def _keep_trial(workspace: Workspace, store: Record) -> bool:
    """Save the order under trial, and return whether it is padded."""
    for k in range(store.first_segment, store.end_segment):
        workspace.saved[k - store.first_segment] = workspace.trial[k]
    return workspace.state[0].is_padded


@helper
def _at_charge(
    workspace: Workspace, store: Record, piece: Record, charge: float, limit: float
) -> float:
    value = value_at_prices(workspace, store, piece, piece.rate, charge)
    off = _goods_off(workspace.state[0], store, piece)
    if off and value < limit:
        # Under a charge below zero, the items in the padding make its goods cheaper.
        padding_rate = 0.0 if charge < 0 and store.item_padding else piece.rate
        value += _mend(workspace, store, padding_rate, False, off, limit - value)
    return value


@inline
def value_at_prices(
    workspace: Workspace, store: Record, piece: Record, rate: float, charge: float
) -> float:
    """A lower bound on an order in this piece, in which prices stand in for the piece's limits.

    Goods cost this `rate`, which is not negative, and each item bears a `charge`.
    """
    on_goods = (rate - piece.rate) * (piece.high if rate > piece.rate else piece.low)
    on_items = charge * (piece.most if charge > 0 else piece.fewest)
    value = _take_what_pays(workspace, store, piece, rate, charge) - on_goods - on_items
    cancelled = abs(on_goods) + abs(on_items)
    return value - 16 * EPSILON * (store.end_segment - store.first_segment + 8) * cancelled


@helper
def _take_what_pays(
    workspace: Workspace, store: Record, piece: Record, rate: float, charge: float
) -> float:
    """Take each unit that pays, with goods at this rate and a charge on each item."""
    state = workspace.state[0]
    segments = workspace.segments
    costs = workspace.cost
    trial = workspace.trial
    goods = float(store.goods)
    items = float(store.items)
    carry = piece.carry
    value = piece.fixed + rate * goods + carry * store.carriage + charge * items
    for k in range(np.uint64(store.first_segment), np.uint64(store.end_segment)):
        segment = segments[k]
        costs[k] = cost = reduced_cost(workspace, segment, rate, carry) + charge * segment.items
        units = segment.room if cost < 0 else 0
        trial[k] = units
        value += cost * units
        goods += segment.price * units
        items += segment.items * units
    state.is_padded = False
    state.goods = goods
    state.items = items
    if store.has_groups:
        value += keep_best_sizes(workspace, store)
    state.work += 8 + 2 * (store.end_segment - store.first_segment)
    return value


@inline
def _off(amount: float, low: int, high: int, blur: float) -> float:
    """What must be added, or if negative taken away, to bring an amount within its limits."""
    error = blur * max(amount, low)
    return max(0.0, low - amount - error) - max(0.0, amount - high - error)


@inline
def _goods_off(state: Record, store: Record, piece: Record) -> float:
    return _off(state.goods, piece.low, piece.high, store.blur)


@inline
def _items_off(state: Record, store: Record, piece: Record) -> float:
    off = _off(state.items, piece.fewest, piece.most, store.blur)
    return off if store.has_item_limits else max(0.0, off)


@helper
def _mend(
    workspace: Workspace, store: Record, rate: float, by_count: bool, off: float, budget: float
) -> float:
    if not (store.is_ranked or by_count):
        # One order serves all of a store's pieces, and changes little from step to step.
        ranks = workspace.by_ratio[store.first_segment : store.end_segment]
        for rank in range(len(ranks)):
            segment = workspace.segments[ranks[rank].index]
            ranks[rank].key = -workspace.multipliers[segment.slot] / (segment.price + 1e-9)
        sort_ranks(ranks, len(ranks))
        store.is_ranked = True
    return cover(workspace, store, rate, 1 if off > 0 else -1, by_count, abs(off), budget)
