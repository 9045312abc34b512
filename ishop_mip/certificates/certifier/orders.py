"""A store's least value, by a small tree of its own. Written down, that tree is its hint."""

import numpy as np

from heuristics.core.market import Record
from heuristics.jit.decorators import embedded, helper, inline
from ishop_mip.certificates.certifier.certifier_tuning import TUNING
from ishop_mip.certificates.certifier.lots import credit_for, lot_above, lot_at_most, lots_within
from ishop_mip.certificates.certifier.probes import (
    along,
    is_high_enough,
    is_within,
    own_worth,
    piece_value,
    probe_at,
    raise_value,
    take_mix,
)
from ishop_mip.certificates.certifier.workspace import (
    GOODS,
    ITEMS,
    NONE,
    OWN_WORTH,
    RATES,
    Workspace,
)


@helper
def search_orders(work: Workspace, index: int, ceiling: float) -> None:
    """Sets the store's value and best order. A reduction keeps what lies within `ceiling`."""
    state = work.state[0]
    store = work.stores[index]
    store.value = 0.0 if store.may_close else np.inf
    store.is_open = False
    state.target = min(store.value, state.enough)
    if store.known_bill < np.inf:
        _start_from_known_order(work, store)
    goods_rate = store.goods_rate
    item_rate = store.item_rate
    depth = 0
    splits = 0
    while True:
        # Shipping per unit only counts once it is known on which side of free shipping we are.
        what = GOODS
        cut = store.carried_below - 1
        if not store.low <= cut < store.high:
            best, other, share = _bound_orders(work, store, goods_rate, item_rate)
            probe = work.probes[best]
            what = NONE
            goods_rate = probe.goods_rate
            item_rate = probe.item_rate
            if depth == 0 and not state.is_final and probe.value < state.enough:
                store.goods_rate = goods_rate
                store.item_rate = item_rate
            if depth + 1 < len(work.frames):
                may_split_line = splits < TUNING.splits and depth < TUNING.depth
                what, cut = _choose_split(work, store, best, other, share, may_split_line)
            if what == NONE:
                _end_branch(work, index, best, other, share, ceiling)
        if what != NONE:
            frame = work.frames[depth]
            depth = depth + 1
            splits = splits + (what >= 0)
            frame.what = what
            frame.cut = cut
            frame.is_above = False
            frame.goods_rate = goods_rate
            frame.item_rate = item_rate
            frame.low, frame.high = range_of(work, store, what)
            limit(work, store, what, frame.low, below(work, what, cut))
            _note(work, store, what if what < 0 else work.lines[what].number, cut, 0.0)
            continue
        while depth and work.frames[depth - 1].is_above:
            frame = work.frames[depth - 1]
            depth = depth - 1
            limit(work, store, frame.what, frame.low, frame.high)
        if not depth:
            return
        frame = work.frames[depth - 1]
        frame.is_above = True
        goods_rate = frame.goods_rate
        item_rate = frame.item_rate
        limit(work, store, frame.what, above(work, frame.what, frame.cut), frame.high)


@embedded
def _start_from_known_order(work: Workspace, store: Record) -> None:
    """The last search's best order is often the best again, and then prunes most of this one."""
    value = store.known_bill
    more = 0.0
    for k in range(store.first_line, store.end_line):
        line = work.lines[k]
        units = work.take[2, k]
        if line.rivals:
            more += units - line.base
        elif units + more > line.base:
            worth = 0.0 if line.product == NONE else work.worth[line.product]
            value = value - credit_for(work, line, units + more, worth)
            more = 0.0
    if value < work.state[0].target:
        work.state[0].target = value
        store.is_open = True
        store.share = 1.0
        store.first_choice = store.second_choice = store.known_piece
        for k in range(store.first_line, store.end_line):
            work.take[0, k] = work.take[2, k]


@inline
def range_of(work: Workspace, store: Record, what: int) -> tuple[float, float]:
    if what >= 0:
        return work.lines[what].low, work.lines[what].high
    return (store.low, store.high) if what == GOODS else (store.fewest, store.most)


@inline
def limit(work: Workspace, store: Record, what: int, low: float, high: float) -> None:
    if what >= 0:
        work.lines[what].low = low
        work.lines[what].high = high
    elif what == GOODS:
        store.low = low
        store.high = high
    else:
        store.fewest = low
        store.most = high


@inline
def below(work: Workspace, what: int, cut: float) -> float:
    return lot_at_most(work, work.lines[what], cut) if what >= 0 else cut


@inline
def above(work: Workspace, what: int, cut: float) -> float:
    return lot_above(work, work.lines[what], cut) if what >= 0 else cut + 1


@embedded
def _bound_orders(
    work: Workspace, store: Record, goods_rate: float, item_rate: float
) -> tuple[int, int, float]:
    """The best probe, and another with which it mixes to an order within the limits."""
    probe_at(work, store, 0, goods_rate, item_rate)
    best = 0
    other = 0
    share = 1.0
    for turn in range(4):
        first = work.probes[best]
        second = work.probes[other]
        by_items = turn % 2 == 1
        slope = share * along(first, by_items)[1] + (1 - share) * along(second, by_items)[1]
        if is_high_enough(work, first.value) or first.piece != second.piece:
            break
        if abs(slope) > 1e-6 and along(first, by_items)[1]:
            best, other = raise_value(work, store, best, by_items)
            near = along(work.probes[best], by_items)[1]
            far = along(work.probes[other], by_items)[1]
            share = 1.0 if best == other else far / (far - near)
    return best, other, share


@embedded
def _choose_split(
    work: Workspace, store: Record, best: int, other: int, share: float, may_split_line: bool
) -> tuple[int, float]:
    probe = work.probes[best]
    state = work.state[0]
    if is_high_enough(work, probe.value):
        return NONE, 0.0
    if probe.piece != work.probes[other].piece:
        one = work.pieces[probe.piece]
        two = work.pieces[work.probes[other].piece]
        if min(one.high, two.high) < max(one.low, two.low):
            return GOODS, min(one.high, two.high)
        return ITEMS, min(one.most, two.most)
    what = NONE
    cut = 0.0
    widest = 0.0
    is_worthwhile = may_split_line and probe.value < state.target - state.tolerance
    for k in range(store.first_line, store.end_line if is_worthwhile else 0):
        line = work.lines[k]
        one_lot = work.trial[best, k]
        two_lot = work.trial[other, k]
        width = (abs(one_lot - two_lot) + one_lot % 1) * (line.price + 1)
        if width > widest and line.low < line.high:
            mean = np.floor(share * one_lot + (1 - share) * two_lot)
            what = k
            widest = width
            cut = max(line.low, min(mean, np.ceil(max(one_lot, two_lot)) - 1))
    return what, cut


@embedded
def _end_branch(
    work: Workspace, index: int, best: int, other: int, share: float, ceiling: float
) -> None:
    state = work.state[0]
    store = work.stores[index]
    probe = work.probes[best]
    if probe.value < min(store.value, state.target - state.tolerance):
        take_mix(work, store, best, other, share)
    store.value = min(store.value, probe.value)
    if state.is_final:
        _note(work, store, RATES, probe.goods_rate, probe.item_rate)
        _write_leaf(work, index, probe, ceiling - probe.value)


@helper
def _write_leaf(work: Workspace, index: int, probe: Record, slack: float) -> None:
    """Note the leaf's own worths, and widen the ranges that are kept to those within `slack`."""
    store = work.stores[index]
    kept = work.kept_stores[index]
    survives = work.state[0].is_reducing and slack >= 0
    first = store.first_line
    while first < store.end_line:
        product = work.lines[first].product
        end = first + 1 + work.lines[first].rivals
        worth = 0.0 if product == NONE else work.worth[product]
        if end > first + 1:
            worth = own_worth(work, probe, first)[0]
            if worth != work.worth[product]:
                _note(work, store, OWN_WORTH, float(product), worth)
        for k in range(first, end if survives else 0):
            low, high = lots_within(work, work.lines[k], worth, probe, slack)
            work.kept[0, k], work.kept[1, k] = min(work.kept[0, k], low), max(work.kept[1, k], high)
        first = end
    for k in range(store.first_piece, store.end_piece if survives else 0):
        piece = work.pieces[k]
        least = piece_value(work, store, work.pieces[probe.piece], probe)[0]
        if is_within(store, piece) and piece_value(work, store, piece, probe)[0] <= least + slack:
            # Whole pieces are kept, so that the store's own splits leave no trace.
            kept.low = min(kept.low, piece.low)
            kept.high = max(kept.high, piece.high)
            kept.fewest = min(kept.fewest, piece.fewest)
            kept.most = max(kept.most, piece.most)


@inline
def _note(work: Workspace, store: Record, kind: int, first: float, second: float) -> None:
    state = work.state[0]
    if state.is_final:
        if state.hints < len(work.hints):
            hint = work.hints[state.hints]
            hint.store = store.number
            hint.kind = kind
            hint.first = first
            hint.second = second
        state.hints += 1
