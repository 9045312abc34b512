"""A least value for a store's orders at two rates, and the search for the best rates."""

import numpy as np

from heuristics.core.ranks import sort_ranks
from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.certificates.certifier.certifier_tuning import TUNING
from ishop_mip.certificates.certifier.lots import credit_for, items_in, least_lot
from ishop_mip.certificates.certifier.workspace import FIRST, KNOWN, NONE, SECOND, Workspace

SUM_ERROR = 2.0**-44  # of a float sum, relative to its terms


@helper
def probe_at(
    workspace: Workspace, store: Record, slot: int, goods_rate: float, item_rate: float
) -> None:
    probe = workspace.probes[slot]
    state = workspace.state[0]
    probe.goods_rate = goods_rate
    probe.item_rate = item_rate
    is_carried = (store.high if state.sign * store.rate > 0 else store.low) < store.carried_below
    probe.carriage_rate = state.sign * store.rate if is_carried else 0.0
    probe.value = probe.goods = probe.items = probe.carriage = probe.credit = probe.size = 0.0
    if store.is_plain:
        _add_plain_lines(workspace, store, slot)
    k = store.end_line if store.is_plain else store.first_line
    while k < store.end_line:
        line = workspace.lines[k]
        multiplier = 0.0 if line.product == NONE else workspace.multipliers[line.product]
        if line.rivals:
            _add_rivals(workspace, slot, k)
        else:
            value, units, goods = least_lot(workspace, line, line.low, line.high, multiplier, probe)
            workspace.trial[slot, k] = units
            credit = credit_for(workspace, line, units, multiplier)
            probe.value += value
            probe.credit += credit
            probe.size += abs(credit)
            _add_lot(workspace, probe, line, units, goods)
        k += 1 + line.rivals
    _add_bill(workspace, store, slot)


@inline
def _add_plain_lines(workspace: Workspace, store: Record, slot: int) -> None:
    """Add the best lots of a store whose lines have nothing special, without branches."""
    probe = workspace.probes[slot]
    lines = workspace.lines
    multipliers = workspace.multipliers
    trial = workspace.trial[slot]
    goods_rate = probe.goods_rate
    item_rate = probe.item_rate
    goods = items = credit = size = 0.0
    for k in range(np.uint64(store.first_line), np.uint64(store.end_line)):
        line = lines[k]
        multiplier = multipliers[np.uint32(line.product)]
        cost = goods_rate * line.price + item_rate + line.toll
        units = line.high if cost < multiplier else line.low
        trial[k] = units
        goods += units * line.price
        items += units
        credit += multiplier * (units - line.base) - line.toll * units
        size += (abs(multiplier) + abs(line.toll)) * units
    probe.goods = goods
    probe.items = items
    probe.credit = credit
    probe.size = size
    probe.value = goods_rate * goods + item_rate * items - credit


@inline
def _add_lot(workspace: Workspace, probe: Record, line: Record, units: float, goods: float) -> None:
    probe.goods += goods
    probe.items += units * items_in(workspace, line)
    probe.carriage += units * line.carriage
    probe.credit -= units * line.toll
    probe.size += units * abs(line.toll)


@helper
def own_multiplier(workspace: Workspace, probe: Record, first: int) -> tuple[float, float]:
    """What a product is worth at a store that lists it several times, and the need that is left.

    Such rivals would each cover the whole need, so there it is only worth what the last needed unit
    costs. Those that would sell more than their smallest lot are ranked by what a unit costs.
    """
    product = workspace.lines[first].product
    count = workspace.lines[first].rivals + 1
    multiplier = workspace.multipliers[product]
    need = workspace.need[product]
    left = need
    for k in range(first, first + count):
        line = workspace.lines[k]
        rank = workspace.ranks[k - first]
        value, units, _ = least_lot(workspace, line, line.low, line.high, multiplier, probe)
        covered = min(need, line.low - line.base)
        rank.key = np.inf
        rank.index = k
        left -= covered
        if min(need, units - line.base) > covered:
            gain = least_lot(workspace, line, line.low, line.low, multiplier, probe)[0] - value
            rank.key = multiplier - gain / (min(need, units - line.base) - covered)
    sort_ranks(workspace.ranks, count)
    # Below zero a multiplier counts the units that are allowed, which with spares are more.
    floor = min(multiplier, 0.0)
    if workspace.room[product] == need:
        floor = multiplier - np.ceil(workspace.state[0].enough)
    if left < 0:
        return floor, left
    rest = left
    for position in range(count):
        rank = workspace.ranks[position]
        if rank.key < multiplier:
            line = workspace.lines[rank.index]
            units = least_lot(workspace, line, line.low, line.high, multiplier, probe)[1]
            rest -= min(need, units - line.base) - min(need, line.low - line.base)
            if rest < 0:
                return max(floor, min(multiplier - 1, np.rint(rank.key) + 1)), left
    return multiplier, left


@helper
def _add_rivals(workspace: Workspace, slot: int, first: int) -> None:
    probe = workspace.probes[slot]
    product = workspace.lines[first].product
    multiplier = workspace.multipliers[product]
    need = workspace.need[product]
    count = workspace.lines[first].rivals + 1
    own, left = own_multiplier(workspace, probe, first)
    more = 0.0
    probe.value += (own - multiplier) * need
    is_capped = own < multiplier and left >= 0 and (own > 0 or workspace.room[product] == need)
    for position in range(count):
        k = workspace.ranks[position].index
        line = workspace.lines[k]
        value, units, goods = least_lot(workspace, line, line.low, line.high, own, probe)
        probe.value += value
        if is_capped:  # the line whose unit costs just that sells what is still needed
            gain = min(need, units - line.base) - min(need, line.low - line.base)
            if gain > left:
                least = least_lot(workspace, line, line.low, line.low, own, probe)[2]
                goods = least + (goods - least) * left / gain
                units = line.low + (units - line.low) * left / gain
            left = max(0.0, left - gain)
        workspace.trial[slot, k] = units
        more = more + units - line.base
        _add_lot(workspace, probe, line, units, goods)
    probe.credit += multiplier * (min(more, need) if multiplier > 0 else more)
    probe.size += abs(own) * (need + more)


@inline
def is_within(store: Record, piece: Record) -> bool:
    has_goods = max(store.low, piece.low) <= min(store.high, piece.high)
    return has_goods and max(store.fewest, piece.fewest) <= min(store.most, piece.most)


@inline
def _cheapest_end(slope: float, low: float, high: float, preferred: float) -> float:
    """Where a line is lowest in a range. If it is level, the point nearest to `preferred`."""
    if slope > 0:
        return low
    if slope < 0:
        return high
    return min(high, max(low, preferred))


@inline
def piece_value(
    workspace: Workspace, store: Record, piece: Record, probe: Record
) -> tuple[float, float, float]:
    """The least of the bill less what it gets back, and the goods and items at which that is."""
    sign = workspace.state[0].sign
    slope = sign * piece.rate - probe.goods_rate
    low = max(store.low, piece.low)
    high = min(store.high, piece.high)
    goods = _cheapest_end(slope, low, high, probe.goods)
    fewest = max(store.fewest, piece.fewest)
    most = min(store.most, piece.most)
    items = _cheapest_end(-probe.item_rate, fewest, most, probe.items)
    first = sign * piece.fixed
    second = slope * goods
    third = -probe.item_rate * items
    margin = SUM_ERROR * (abs(first) + abs(second) + abs(third))
    return first + second + third - margin, goods, items


@inline
def _add_bill(workspace: Workspace, store: Record, slot: int) -> None:
    probe = workspace.probes[slot]
    state = workspace.state[0]
    least = np.inf
    probe.piece = probe.holder = NONE
    probe.goods_slope = probe.item_slope = 0.0
    for k in range(store.first_piece, store.end_piece):
        piece = workspace.pieces[k]
        if is_within(store, piece):
            value, goods, items = piece_value(workspace, store, piece, probe)
            has_goods = max(store.low, piece.low) <= probe.goods <= min(store.high, piece.high)
            fewest = max(store.fewest, piece.fewest)
            if has_goods and fewest <= probe.items <= min(store.most, piece.most):
                probe.holder = k
            if value < least or (value == least and probe.holder == k):
                least = value
                probe.piece = k
                probe.goods_slope = probe.goods - goods
                probe.item_slope = probe.items - items
    size = abs(probe.goods_rate) * probe.goods + abs(probe.item_rate) * probe.items
    size += abs(store.rate) * probe.carriage + probe.size + abs(probe.value)
    probe.value += least - SUM_ERROR * size - 2  # the checker rounds down, too
    if probe.holder != NONE:
        piece = workspace.pieces[probe.holder]
        carriage = store.rate * probe.carriage if probe.goods < store.carried_below else 0.0
        bill = state.sign * (piece.rate * probe.goods + piece.fixed + carriage)
        value = bill - probe.credit
        if value < state.target:
            state.target = value
            if not state.is_final:
                store.known_bill = bill
                store.known_piece = probe.holder
                for k in range(store.first_line, store.end_line):
                    workspace.take[KNOWN, k] = workspace.trial[slot, k]
            if value < store.value + state.tolerance:
                take_mix(workspace, store, slot, slot, 1.0)
                store.first_choice = store.second_choice = probe.holder


@helper
def take_mix(workspace: Workspace, store: Record, first: int, second: int, share: float) -> None:
    store.is_open = True
    store.share = share
    store.first_choice = workspace.probes[first].piece
    store.second_choice = workspace.probes[second].piece
    for k in range(store.first_line, store.end_line):
        workspace.take[FIRST, k] = workspace.trial[first, k]
        workspace.take[SECOND, k] = workspace.trial[second, k]


@inline
def along(probe: Record, by_items: bool) -> tuple[float, float]:
    """A probe's rate for goods or for items, and the slope of its value along that."""
    if by_items:
        return probe.item_rate, probe.item_slope
    return probe.goods_rate, probe.goods_slope


@inline
def is_high_enough(workspace: Workspace, value: float) -> bool:
    state = workspace.state[0]
    return value >= state.target + state.slack - state.tolerance


@inline
def _probe_along(
    workspace: Workspace, store: Record, slot: int, start: Record, by_items: bool, rate: float
) -> None:
    goods_rate = start.goods_rate if by_items else rate
    probe_at(workspace, store, slot, goods_rate, rate if by_items else start.item_rate)


@helper
def raise_value(workspace: Workspace, store: Record, near: int, by_items: bool) -> tuple[int, int]:
    """Raise a store's value by moving one rate, from the probe in slot `near`.

    The value is concave in that rate, so tangents on both sides of the top close in on it. Returns
    their slots, the better first, or one slot twice.
    """
    state = workspace.state[0]
    probes = workspace.probes
    far = (near + 1) % 3
    spare = (near + 2) % 3
    move = TUNING.first_move * max(abs(store.rate), 1e-3 * state.weight)
    if by_items:
        move *= 1 + 3 * (probes[near].goods + store.low) / max(1.0, probes[near].items)
    is_enclosed = False
    for _ in range(TUNING.moves):
        rate, slope = along(probes[near], by_items)
        if slope == 0 or is_high_enough(workspace, probes[near].value):
            break
        # Where no limit binds, the best rate is the bill's own.
        holder = probes[near].holder
        if by_items:
            own = 0.0
        elif holder == NONE:
            own = rate
        else:
            own = state.sign * workspace.pieces[holder].rate
        rate = own if (own - rate) * slope > 0 else np.floor(rate + np.sign(slope) * (move + 1))
        _probe_along(workspace, store, far, probes[near], by_items, rate)
        is_enclosed = along(probes[far], by_items)[1] * slope < 0
        if is_enclosed:
            break
        near, far = far, near
        move *= 4
    if not is_enclosed:
        return near, near
    for _ in range(TUNING.moves):
        if probes[far].value > probes[near].value:
            near, far = far, near
        rate, slope = along(probes[near], by_items)
        far_rate, far_slope = along(probes[far], by_items)
        rise = probes[far].value - probes[near].value - far_slope * (far_rate - rate)
        move = rise / (slope - far_slope)
        top = probes[near].value + slope * move
        must_split = probes[near].piece != probes[far].piece and top < state.target
        is_done = slope * move <= state.tolerance or abs(far_rate - rate) < 2
        if is_done or must_split or is_high_enough(workspace, probes[near].value):
            return near, far
        rate = min(max(np.rint(rate + move), min(rate, far_rate) + 1), max(rate, far_rate) - 1)
        _probe_along(workspace, store, spare, probes[near], by_items, rate)
        if along(probes[spare], by_items)[1] == 0:
            return spare, spare
        if along(probes[spare], by_items)[1] * slope > 0:
            near, spare = spare, near
        else:
            far, spare = spare, far
    return near, far
