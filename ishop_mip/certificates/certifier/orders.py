"""A store's least value, by a small tree of its own. Written down, that tree is its hint."""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.certificates.certifier.certifier_tuning import TUNING
from ishop_mip.certificates.certifier.lots import credit_for, lot_above, lot_at_most, lots_within
from ishop_mip.certificates.certifier.probes import (
    along,
    is_high_enough,
    is_within,
    own_multiplier,
    piece_value,
    probe_at,
    raise_value,
    take_mix,
)
from ishop_mip.certificates.certifier.workspace import (
    FIRST,
    GOODS,
    HIGH,
    ITEMS,
    KNOWN,
    LOW,
    NONE,
    OWN_MULTIPLIER,
    RATES,
    Workspace,
)


@helper
def search_orders(workspace: Workspace, index: int, ceiling: float) -> None:
    """Sets the store's value and best order. A reduction keeps what lies within `ceiling`."""
    state = workspace.state[0]
    store = workspace.stores[index]
    store.value = 0.0 if store.may_close else np.inf
    store.is_open = False
    state.target = min(store.value, state.enough)
    if store.known_bill < np.inf:
        _start_from_known_order(workspace, store)
    goods_rate = store.goods_rate
    item_rate = store.item_rate
    depth = 0
    splits = 0
    while True:
        # Shipping per unit only counts once it is known on which side of free shipping we are.
        what = GOODS
        cut = store.carried_below - 1
        if not store.low <= cut < store.high:
            best, other, share = _bound_orders(workspace, store, goods_rate, item_rate)
            probe = workspace.probes[best]
            what = NONE
            goods_rate = probe.goods_rate
            item_rate = probe.item_rate
            if depth == 0 and not state.is_final and probe.value < state.enough:
                store.goods_rate = goods_rate
                store.item_rate = item_rate
            if depth + 1 < len(workspace.frames):
                may_split_line = splits < TUNING.splits and depth < TUNING.depth
                what, cut = _choose_split(workspace, store, best, other, share, may_split_line)
            if what == NONE:
                _end_branch(workspace, index, best, other, share, ceiling)
        if what != NONE:
            frame = workspace.frames[depth]
            depth += 1
            if what >= 0:
                splits += 1
            frame.what = what
            frame.cut = cut
            frame.is_above = False
            frame.goods_rate = goods_rate
            frame.item_rate = item_rate
            frame.low, frame.high = range_of(workspace, store, what)
            limit(workspace, store, what, frame.low, below(workspace, what, cut))
            _note(workspace, store, what if what < 0 else workspace.lines[what].number, cut, 0.0)
            continue
        while depth and workspace.frames[depth - 1].is_above:
            frame = workspace.frames[depth - 1]
            depth -= 1
            limit(workspace, store, frame.what, frame.low, frame.high)
        if not depth:
            return
        frame = workspace.frames[depth - 1]
        frame.is_above = True
        goods_rate = frame.goods_rate
        item_rate = frame.item_rate
        limit(workspace, store, frame.what, above(workspace, frame.what, frame.cut), frame.high)


@helper
def _start_from_known_order(workspace: Workspace, store: Record) -> None:
    """Begin with the last search's best order, which is often the best again."""
    value = store.known_bill
    more = 0.0
    for k in range(store.first_line, store.end_line):
        line = workspace.lines[k]
        units = workspace.take[KNOWN, k]
        if line.rivals:
            more += units - line.base
        elif units + more > line.base:
            multiplier = 0.0 if line.product == NONE else workspace.multipliers[line.product]
            value -= credit_for(workspace, line, units + more, multiplier)
            more = 0.0
    if value < workspace.state[0].target:
        workspace.state[0].target = value
        store.is_open = True
        store.share = 1.0
        store.first_choice = store.second_choice = store.known_piece
        for k in range(store.first_line, store.end_line):
            workspace.take[FIRST, k] = workspace.take[KNOWN, k]


@inline
def range_of(workspace: Workspace, store: Record, what: int) -> tuple[float, float]:
    if what >= 0:
        return workspace.lines[what].low, workspace.lines[what].high
    return (store.low, store.high) if what == GOODS else (store.fewest, store.most)


@inline
def limit(workspace: Workspace, store: Record, what: int, low: float, high: float) -> None:
    if what >= 0:
        workspace.lines[what].low = low
        workspace.lines[what].high = high
    elif what == GOODS:
        store.low = low
        store.high = high
    else:
        store.fewest = low
        store.most = high


@inline
def below(workspace: Workspace, what: int, cut: float) -> float:
    return lot_at_most(workspace, workspace.lines[what], cut) if what >= 0 else cut


@inline
def above(workspace: Workspace, what: int, cut: float) -> float:
    return lot_above(workspace, workspace.lines[what], cut) if what >= 0 else cut + 1


@helper
def _bound_orders(
    workspace: Workspace, store: Record, goods_rate: float, item_rate: float
) -> tuple[int, int, float]:
    """The best probe, and another with which it mixes to an order within the limits."""
    probe_at(workspace, store, 0, goods_rate, item_rate)
    best = 0
    other = 0
    share = 1.0
    for turn in range(4):
        first = workspace.probes[best]
        second = workspace.probes[other]
        by_items = turn % 2 == 1
        slope = share * along(first, by_items)[1] + (1 - share) * along(second, by_items)[1]
        if is_high_enough(workspace, first.value) or first.piece != second.piece:
            break
        if abs(slope) > 1e-6 and along(first, by_items)[1]:
            best, other = raise_value(workspace, store, best, by_items)
            near = along(workspace.probes[best], by_items)[1]
            far = along(workspace.probes[other], by_items)[1]
            share = 1.0 if best == other else far / (far - near)
    return best, other, share


@helper
def _choose_split(
    workspace: Workspace, store: Record, best: int, other: int, share: float, may_split_line: bool
) -> tuple[int, float]:
    probe = workspace.probes[best]
    state = workspace.state[0]
    if is_high_enough(workspace, probe.value):
        return NONE, 0.0
    if probe.piece != workspace.probes[other].piece:
        one = workspace.pieces[probe.piece]
        two = workspace.pieces[workspace.probes[other].piece]
        if min(one.high, two.high) < max(one.low, two.low):
            return GOODS, min(one.high, two.high)
        return ITEMS, min(one.most, two.most)
    what = NONE
    cut = 0.0
    widest = 0.0
    is_worthwhile = may_split_line and probe.value < state.target - state.tolerance
    if is_worthwhile:
        for k in range(store.first_line, store.end_line):
            line = workspace.lines[k]
            one_lot = workspace.trial[best, k]
            two_lot = workspace.trial[other, k]
            width = (abs(one_lot - two_lot) + one_lot % 1) * (line.price + 1)
            if width > widest and line.low < line.high:
                mean = np.floor(share * one_lot + (1 - share) * two_lot)
                what = k
                widest = width
                cut = max(line.low, min(mean, np.ceil(max(one_lot, two_lot)) - 1))
    return what, cut


@helper
def _end_branch(
    workspace: Workspace, index: int, best: int, other: int, share: float, ceiling: float
) -> None:
    state = workspace.state[0]
    store = workspace.stores[index]
    probe = workspace.probes[best]
    if probe.value < min(store.value, state.target - state.tolerance):
        take_mix(workspace, store, best, other, share)
    store.value = min(store.value, probe.value)
    if state.is_final:
        _note(workspace, store, RATES, probe.goods_rate, probe.item_rate)
        _write_leaf(workspace, index, probe, ceiling - probe.value)


@helper
def _write_leaf(workspace: Workspace, index: int, probe: Record, slack: float) -> None:
    """Note the leaf's own multipliers, and widen the kept ranges to those within `slack`."""
    store = workspace.stores[index]
    kept = workspace.kept_stores[index]
    survives = workspace.state[0].is_reducing and slack >= 0
    first = store.first_line
    while first < store.end_line:
        product = workspace.lines[first].product
        end = first + 1 + workspace.lines[first].rivals
        multiplier = 0.0 if product == NONE else workspace.multipliers[product]
        if end > first + 1:
            multiplier = own_multiplier(workspace, probe, first)[0]
            if multiplier != workspace.multipliers[product]:
                _note(workspace, store, OWN_MULTIPLIER, float(product), multiplier)
        if survives:
            for k in range(first, end):
                low, high = lots_within(workspace, workspace.lines[k], multiplier, probe, slack)
                workspace.kept[LOW, k] = min(workspace.kept[LOW, k], low)
                workspace.kept[HIGH, k] = max(workspace.kept[HIGH, k], high)
        first = end
    if survives:
        most = piece_value(workspace, store, workspace.pieces[probe.piece], probe)[0] + slack
        for k in range(store.first_piece, store.end_piece):
            piece = workspace.pieces[k]
            if is_within(store, piece) and piece_value(workspace, store, piece, probe)[0] <= most:
                # Whole pieces are kept, so that the store's own splits leave no trace.
                kept.low = min(kept.low, piece.low)
                kept.high = max(kept.high, piece.high)
                kept.fewest = min(kept.fewest, piece.fewest)
                kept.most = max(kept.most, piece.most)


@inline
def _note(workspace: Workspace, store: Record, kind: int, first: float, second: float) -> None:
    state = workspace.state[0]
    if state.is_final:
        if state.hints < len(workspace.hints):
            hint = workspace.hints[state.hints]
            hint.store = store.number
            hint.kind = kind
            hint.first = first
            hint.second = second
        state.hints += 1
