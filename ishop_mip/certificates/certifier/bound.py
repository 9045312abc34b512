"""The bound of a region, the ascent of its multipliers, and the step that is written down."""

import numpy as np

from heuristics.core.ranks import sort_ranks
from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.certificates.certifier.certifier_tuning import TUNING, VOLUME
from ishop_mip.certificates.certifier.orders import search_orders
from ishop_mip.certificates.certifier.probes import SUM_ERROR
from ishop_mip.certificates.certifier.tolls import count_in_rows, set_tolls
from ishop_mip.certificates.certifier.workspace import FIRST, NONE, SECOND, Workspace
from ishop_mip.exact.branch_and_bound.volume import next_step_size, squared_length, turn


@kernel
def slack_at(workspace: Workspace) -> float:
    """How far the bound at the multipliers stays under the limit. Below zero it closes."""
    workspace = by_pointer(workspace)
    state = workspace.state[0]
    credit = 0.0
    size = 0.0
    if len(workspace.side.rows):
        set_tolls(workspace)
    for product in range(len(workspace.multipliers)):
        multiplier = workspace.multipliers[product]
        units = workspace.need[product] if multiplier > 0 else workspace.room[product]
        credit += multiplier * units
        size += abs(multiplier * units)
    state.enough = 4 * (abs(state.limit) + size) + 1000 * state.weight
    state.hints = 0
    slack = state.limit - credit
    for index in range(state.stores):
        search_orders(workspace, index, _ceiling(workspace, workspace.stores[index]))
    _price_stores(workspace)
    for index in range(state.stores):
        value = _priced_value(workspace, workspace.stores[index])
        slack -= value
        size += abs(value)
    size += abs(state.limit) + state.store_price * state.max_stores
    slack += state.store_price * state.max_stores
    return slack + SUM_ERROR * size + 2 if size < np.inf else -np.inf


@inline
def _priced_value(workspace: Workspace, store: Record) -> float:
    value = store.value + workspace.state[0].store_price
    return min(0.0, value) if store.may_close else value


@inline
def _ceiling(workspace: Workspace, store: Record) -> float:
    """The most that an order may have as its value, by the same evaluation done just before."""
    state = workspace.state[0]
    return _priced_value(workspace, store) - state.store_price + state.gap


@helper
def _price_stores(workspace: Workspace) -> None:
    """Keep the best stores that max_stores allows. The first one left out sets their price."""
    state = workspace.state[0]
    count = 0
    free = workspace.state[0].max_stores
    state.store_price = 0.0
    if state.stores > free:
        for index in range(state.stores):
            store = workspace.stores[index]
            if not store.may_close:
                free -= 1
            elif store.value < 0:
                workspace.ranks[count].key = store.value
                workspace.ranks[count].index = index
                count += 1
    if free < 0:
        state.store_price = np.ceil(1000 * state.enough)
    elif count > free:
        sort_ranks(workspace.ranks, count)
        state.store_price = np.floor(-workspace.ranks[free].key)
        for rank in range(free, count):
            workspace.stores[workspace.ranks[rank].index].is_open = False


@kernel
def ascend(workspace: Workspace, steps: int) -> float:
    """Improve the multipliers by the volume algorithm, and return their slack.

    It leaves a fractional plan in the means.
    """
    workspace = by_pointer(workspace)
    state = workspace.state[0]
    scale = _begin(workspace)
    best = np.inf
    weight = 1.0
    for step in range(steps):
        state.tolerance = TUNING.tolerance * min(best, state.gap, 0.1 * scale)
        _move(workspace, min(best, 0.1 * scale), scale, step > 0)
        slack = slack_at(workspace)
        _find_shortfall(workspace)
        if step:
            _adapt_strides(workspace)
        share, agreement, is_met = turn(
            VOLUME, workspace.subgradient, workspace.direction, workspace.stride, step == 0
        )
        weight /= 1.0 - share if step else 1.0
        _add_to_means(workspace, share * weight)
        state.step = next_step_size(VOLUME, state.step, slack < best, agreement)
        if slack < best:
            best = slack
            for product in range(len(workspace.multipliers)):
                workspace.best_multipliers[product] = workspace.multipliers[product]
        if best < 0 or (is_met and slack == best):
            break
    _scale_means(workspace, 1 / weight)
    _move(workspace, 0.0, scale, False)
    return best


@helper
def _begin(workspace: Workspace) -> float:
    """Set the first strides, and return the size of the numbers in the bound."""
    _scale_means(workspace, 0.0)
    for index in range(workspace.state[0].stores):
        workspace.stores[index].known_bill = np.inf
    usual = 1e-9
    scale = max(abs(workspace.state[0].limit), workspace.state[0].weight)
    products = len(workspace.wanted)
    for product in range(products):
        usual += abs(workspace.best_multipliers[product]) / products
    if len(workspace.side.rows):
        usual += 1e-3 * scale / products
    for product in range(len(workspace.multipliers)):
        size = abs(workspace.best_multipliers[product]) / usual + 0.1
        spread = workspace.need[product]
        if product >= products:
            spread = workspace.side.rows[product - products].spread
        workspace.stride[product] = np.sqrt(size / max(1.0, spread))
    return scale


@helper
def _move(workspace: Workspace, gap: float, scale: float, is_step: bool) -> None:
    """Step from the multipliers so far that a linear bound would close part of the gap."""
    state = workspace.state[0]
    length = 0.0
    if is_step:
        overshoot = min(TUNING.overshoot * scale, TUNING.overshoot_of_gap * gap + 1e-7 * scale)
        overshoot += TUNING.least_overshoot * state.grid * len(workspace.multipliers)
        gain = state.step * (gap + overshoot if state.has_goal else scale)
        length = gain / (squared_length(workspace.direction, workspace.stride) + 1e-9)
    for product in range(len(workspace.multipliers)):
        before = workspace.best_multipliers[product]
        multiplier = before + length * workspace.direction[product] * workspace.stride[product]
        # With spares the bound has a kink at zero, which is only passed if too much is bought.
        has_spares = workspace.room[product] > workspace.need[product]
        if has_spares and before >= 0 and workspace.surplus[product] <= 0:
            multiplier = max(0.0, multiplier)
        multiplier = multiplier if workspace.need[product] else min(0.0, multiplier)
        workspace.multipliers[product] = np.rint(multiplier / state.grid) * state.grid


@helper
def _find_shortfall(workspace: Workspace) -> None:
    for product in range(len(workspace.multipliers)):
        workspace.subgradient[product] = workspace.need[product]
        workspace.surplus[product] = -workspace.room[product]
    bills = 0.0
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        if store.is_open:
            for side in range(2 if store.share < 1 else 1):
                share = 1 - store.share if side else store.share
                _count_order(workspace, store, side, share)
                if len(workspace.side.rows):
                    bills += count_in_rows(workspace, store, side, share)
    products = len(workspace.wanted)
    for dual in range(products, len(workspace.multipliers)):
        workspace.surplus[dual] += workspace.side.rows[dual - products].bills * bills
        is_idle = workspace.multipliers[dual] == 0 and workspace.surplus[dual] < 0
        is_met = abs(workspace.surplus[dual]) < 1e-9
        workspace.subgradient[dual] = 0.0 if is_idle or is_met else -workspace.surplus[dual]
    for product in range(products):
        multiplier = workspace.multipliers[product]
        surplus = workspace.surplus[product]
        if multiplier < 0 or (multiplier == 0 and workspace.subgradient[product] <= 0):
            least = -workspace.need[product] - 1 if multiplier else 0.0
            workspace.subgradient[product] = -max(surplus, least)
        if abs(workspace.subgradient[product]) < 1e-9:
            workspace.subgradient[product] = 0.0


@inline
def _count_order(workspace: Workspace, store: Record, side: int, share: float) -> None:
    rivals = 0.0
    for k in range(store.first_line, store.end_line):
        line = workspace.lines[k]
        more = rivals + workspace.take[side, k] - line.base
        rivals = 0.0
        if line.rivals:
            rivals = more
        elif more and line.product != NONE:
            _count_units(workspace, line.product, more, share)
        elif more:
            terms = workspace.terms[line.terms]
            for position in range(terms.first, terms.end):
                content = workspace.contents[position]
                _count_units(workspace, content.product, more * content.units, share)


@inline
def _count_units(workspace: Workspace, product: int, units: float, share: float) -> None:
    workspace.subgradient[product] -= share * min(units, workspace.need[product])
    workspace.surplus[product] += share * units


@inline
def _adapt_strides(workspace: Workspace) -> None:
    for product in range(len(workspace.multipliers)):
        agreement = workspace.subgradient[product] * workspace.direction[product]
        if agreement:
            change = TUNING.longer_stride if agreement > 0 else TUNING.shorter_stride
            stride = max(workspace.stride[product] * change, 1 / TUNING.stride_range)
            workspace.stride[product] = min(stride, TUNING.stride_range)


@helper
def _add_to_means(workspace: Workspace, weight: float) -> None:
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        if store.is_open:
            first = weight * store.share
            second = weight * (1 - store.share)
            workspace.pieces[store.first_choice].mean += first
            workspace.pieces[store.second_choice].mean += second
            for k in range(store.first_line, store.end_line):
                workspace.lines[k].mean += (
                    first * workspace.take[FIRST, k] + second * workspace.take[SECOND, k]
                )


@helper
def _scale_means(workspace: Workspace, factor: float) -> None:
    for k in range(workspace.state[0].lines):
        workspace.lines[k].mean *= factor
    for index in range(workspace.state[0].stores):
        for k in range(workspace.stores[index].first_piece, workspace.stores[index].end_piece):
            workspace.pieces[k].mean *= factor
