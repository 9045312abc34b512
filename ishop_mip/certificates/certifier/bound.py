"""The bound of a region, the ascent of its multipliers, and the step that is written down."""

import numpy as np

from heuristics.core.market import Record
from heuristics.core.ranks import sort_ranks
from heuristics.jit.decorators import embedded, helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.certificates.certifier.certifier_tuning import TUNING, VOLUME
from ishop_mip.certificates.certifier.orders import search_orders
from ishop_mip.certificates.certifier.workspace import NONE, Workspace
from ishop_mip.exact.branch_and_bound.volume import next_step_size, squared_length, turn


@kernel
def slack_at(work: Workspace) -> float:
    """How far the bound at the products' `worth` stays under the limit. Below zero it closes."""
    work = by_pointer(work)
    state = work.state[0]
    credit = 0.0
    size = 0.0
    for product in range(len(work.worth)):
        worth = work.worth[product]
        credit += worth * (work.need[product] if worth > 0 else work.room[product])
        size += abs(worth) * (work.need[product] if worth > 0 else work.room[product])
    state.enough = 4 * (abs(state.limit) + size) + 1000 * state.weight
    state.hints = 0
    slack = state.limit - credit
    for index in range(state.stores):
        search_orders(work, index, _ceiling(work, work.stores[index]))
    _price_stores(work)
    for index in range(state.stores):
        value = _priced_value(work, work.stores[index])
        slack = slack - value
        size = size + abs(value)
    size += abs(state.limit) + state.store_price * state.max_stores
    slack += state.store_price * state.max_stores
    return slack + 2.0**-44 * size + 2 if size < np.inf else -np.inf


@inline
def _priced_value(work: Workspace, store: Record) -> float:
    value = store.value + work.state[0].store_price
    return min(0.0, value) if store.may_close else value


@inline
def _ceiling(work: Workspace, store: Record) -> float:
    """The most that an order may be worth, by the same evaluation done just before."""
    state = work.state[0]
    return _priced_value(work, store) - state.store_price + state.gap


@embedded
def _price_stores(work: Workspace) -> None:
    """Keep the best stores that max_stores allows. The first one left out sets their price."""
    state = work.state[0]
    count = 0
    free = work.state[0].max_stores
    state.store_price = 0.0
    for index in range(state.stores if state.stores > free else 0):
        store = work.stores[index]
        if not store.may_close:
            free -= 1
        elif store.value < 0:
            work.ranks[count].key = store.value
            work.ranks[count].index = index
            count = count + 1
    if free < 0:
        state.store_price = np.ceil(1000 * state.enough)
    elif count > free:
        sort_ranks(work.ranks, count)
        state.store_price = np.floor(-work.ranks[free].key)
        for rank in range(free, count):
            work.stores[work.ranks[rank].index].is_open = False


@kernel
def ascend(work: Workspace, steps: int) -> float:
    """Improve the multipliers by the volume algorithm, and return their slack. Leaves a fractional
    plan in the means."""
    work = by_pointer(work)
    state = work.state[0]
    scale = _begin(work)
    best = np.inf
    weight = 1.0
    for step in range(steps):
        state.tolerance = TUNING.tolerance * min(best, state.gap, 0.1 * scale)
        _move(work, min(best, 0.1 * scale), scale, step > 0)
        slack = slack_at(work)
        _find_shortfall(work)
        if step:
            _adapt_strides(work)
        share, agreement, is_met = turn(
            VOLUME, work.shortfall, work.direction, work.stride, step == 0
        )
        weight /= 1.0 - share if step else 1.0
        _add_to_means(work, share * weight)
        state.step = next_step_size(VOLUME, state.step, slack < best, agreement)
        if slack < best:
            best = slack
            for product in range(len(work.worth)):
                work.multipliers[product] = work.worth[product]
        if best < 0 or (is_met and slack == best):
            break
    _scale_means(work, 1 / weight)
    _move(work, 0.0, scale, False)
    return best


@embedded
def _begin(work: Workspace) -> float:
    """Returns the size of the numbers in the bound."""
    _scale_means(work, 0.0)
    for index in range(work.state[0].stores):
        work.stores[index].known_bill = np.inf
    usual = 1e-9
    scale = max(abs(work.state[0].limit), work.state[0].weight)
    for product in range(len(work.worth)):
        usual += abs(work.multipliers[product]) / len(work.worth)
    for product in range(len(work.worth)):
        size = abs(work.multipliers[product]) / usual + 0.1
        work.stride[product] = np.sqrt(size / max(1.0, work.need[product]))
    return scale


@helper
def _move(work: Workspace, gap: float, scale: float, is_step: bool) -> None:
    """Step from the multipliers so far that a linear bound would close part of the gap."""
    state = work.state[0]
    length = 0.0
    if is_step:
        overshoot = min(TUNING.overshoot * scale, TUNING.overshoot_of_gap * gap + 1e-7 * scale)
        overshoot += TUNING.least_overshoot * state.grid * len(work.worth)
        gain = state.step * (gap + overshoot if state.sign else scale)
        length = gain / (squared_length(work.direction, work.stride) + 1e-9)
    for product in range(len(work.worth)):
        before = work.multipliers[product]
        worth = before + length * work.direction[product] * work.stride[product]
        # With spares the bound has a kink at zero, which is only passed if too much is bought.
        if work.room[product] > work.need[product] and before >= 0 and work.surplus[product] <= 0:
            worth = max(0.0, worth)
        worth = worth if work.need[product] else min(0.0, worth)
        work.worth[product] = np.rint(worth / state.grid) * state.grid


@embedded
def _find_shortfall(work: Workspace) -> None:
    for product in range(len(work.worth)):
        work.shortfall[product] = work.need[product]
        work.surplus[product] = -work.room[product]
    for index in range(work.state[0].stores):
        store = work.stores[index]
        for side in range(1 + (store.share < 1) if store.is_open else 0):
            _count_order(work, store, side, 1 - store.share if side else store.share)
    for product in range(len(work.worth)):
        worth = work.worth[product]
        surplus = work.surplus[product]
        if worth < 0 or (worth == 0 and work.shortfall[product] <= 0):
            work.shortfall[product] = -max(surplus, -work.need[product] - 1 if worth else 0.0)
        if abs(work.shortfall[product]) < 1e-9:
            work.shortfall[product] = 0.0


@inline
def _count_order(work: Workspace, store: Record, side: int, share: float) -> None:
    rivals = 0.0
    for k in range(store.first_line, store.end_line):
        line = work.lines[k]
        more = rivals + work.take[side, k] - line.base
        rivals = 0.0
        if line.rivals:
            rivals = more
        elif more and line.product != NONE:
            _count_units(work, line.product, more, share)
        elif more:
            for position in range(work.terms[line.terms].first, work.terms[line.terms].end):
                content = work.contents[position]
                _count_units(work, content.product, more * content.units, share)


@inline
def _count_units(work: Workspace, product: int, units: float, share: float) -> None:
    work.shortfall[product] -= share * min(units, work.need[product])
    work.surplus[product] += share * units


@inline
def _adapt_strides(work: Workspace) -> None:
    for product in range(len(work.worth)):
        agreement = work.shortfall[product] * work.direction[product]
        if agreement:
            change = TUNING.longer_stride if agreement > 0 else TUNING.shorter_stride
            stride = max(work.stride[product] * change, 1 / TUNING.stride_range)
            work.stride[product] = min(stride, TUNING.stride_range)


@embedded
def _add_to_means(work: Workspace, weight: float) -> None:
    for index in range(work.state[0].stores):
        store = work.stores[index]
        if store.is_open:
            first = weight * store.share
            second = weight * (1 - store.share)
            work.pieces[store.first_choice].mean += first
            work.pieces[store.second_choice].mean += second
            for k in range(store.first_line, store.end_line):
                work.lines[k].mean += first * work.take[0, k] + second * work.take[1, k]


@helper
def _scale_means(work: Workspace, factor: float) -> None:
    for k in range(work.state[0].lines):
        work.lines[k].mean *= factor
    for index in range(work.state[0].stores):
        for k in range(work.stores[index].first_piece, work.stores[index].end_piece):
            work.pieces[k].mean *= factor
