"""The region in the workspace: what follows from its ranges, and how it shrinks."""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.certificates.certifier.lots import items_in, lot_at_most
from ishop_mip.certificates.certifier.orders import above, below, limit, range_of
from ishop_mip.certificates.certifier.probes import is_within
from ishop_mip.certificates.certifier.workspace import HIGH, LOW, NONE, Workspace


@kernel
def tighten(workspace: Workspace) -> bool:
    """Drop what can sell nothing more, as the checker does before each bound.

    Returns False if the region plainly holds no plan.
    """
    workspace = by_pointer(workspace)
    state = workspace.state[0]
    lines = 0
    stores = 0
    if not _find_demand(workspace):
        return False
    for index in range(state.stores):
        workspace.stores[stores] = workspace.stores[index]
        store = workspace.stores[stores]
        first = lines
        goods = 0.0
        items = 0.0
        for k in range(store.first_line, store.end_line):
            workspace.lines[lines] = workspace.lines[k]
            line = workspace.lines[lines]
            line.high = _largest_lot(workspace, line)
            line.base = line.low
            if line.high:
                fee = 0.0 if line.terms == NONE else workspace.terms[line.terms].fee
                goods += line.high * line.price + fee
                items += line.high * items_in(workspace, line)
                lines += 1
        store.first_line = first
        store.end_line = lines
        store.high = min(store.high, goods if goods < 2.0**52 else goods * (1 + 1e-9))
        store.most = min(store.most, items)
        if _pieces_in(workspace, store, store):
            _describe_lines(workspace, store)
            stores += 1
        elif store.may_close:
            lines = first
        else:
            return False
    state.lines = lines
    state.stores = stores
    return True


@helper
def _find_demand(workspace: Workspace) -> bool:
    for product in range(len(workspace.wanted)):
        workspace.room[product] = workspace.allowed[product]
    for k in range(workspace.state[0].lines):
        line = workspace.lines[k]
        if line.low and line.product != NONE:
            workspace.room[line.product] -= line.low
        elif line.low:
            terms = workspace.terms[line.terms]
            for position in range(terms.first, terms.end):
                content = workspace.contents[position]
                workspace.room[content.product] -= line.low * content.units
    fits = True
    for product in range(len(workspace.wanted)):
        spares = workspace.allowed[product] - workspace.wanted[product]
        workspace.need[product] = max(0.0, workspace.room[product] - spares)
        fits &= workspace.room[product] >= 0
    return fits


@inline
def _largest_lot(workspace: Workspace, line: Record) -> float:
    if line.terms == NONE:
        return min(line.high, line.low + workspace.room[line.product])
    high = line.high
    for position in range(workspace.terms[line.terms].first, workspace.terms[line.terms].end):
        content = workspace.contents[position]
        high = min(high, line.low + np.floor(workspace.room[content.product] / content.units))
    return lot_at_most(workspace, line, high)


@helper
def _pieces_in(workspace: Workspace, store: Record, orders: Record) -> int:
    count = 0
    for k in range(store.first_piece, store.end_piece):
        if is_within(orders, workspace.pieces[k]):
            count += 1
    return count


@inline
def _describe_lines(workspace: Workspace, store: Record) -> None:
    store.is_plain = True
    for k in range(store.end_line - 1, store.first_line - 1, -1):
        line = workspace.lines[k]
        may_have_rival = k + 1 < store.end_line and line.product != NONE
        has_rival = may_have_rival and line.product == workspace.lines[k + 1].product
        line.rivals = workspace.lines[k + 1].rivals + 1 if has_rival else 0
        if has_rival or line.terms != NONE or line.carriage:
            store.is_plain = False
        else:
            store.is_plain &= line.high - line.low <= workspace.need[line.product]


@kernel
def forget_kept(workspace: Workspace) -> None:
    workspace = by_pointer(workspace)
    for k in range(workspace.state[0].lines):
        workspace.kept[LOW, k] = np.inf
        workspace.kept[HIGH, k] = 0.0
    for index in range(workspace.state[0].stores):
        kept = workspace.kept_stores[index]
        kept.low = np.inf
        kept.high = -1.0
        kept.fewest = np.inf
        kept.most = 0.0


@kernel
def keep(workspace: Workspace, most_share: float) -> bool:
    """Shrink the region to the kept ranges, if that leaves at most a share of its choices."""
    workspace = by_pointer(workspace)
    state = workspace.state[0]
    before = 0.0
    after = 0.0
    for index in range(state.stores):
        store = workspace.stores[index]
        kept = workspace.kept_stores[index]
        kept.low = max(kept.low, store.low)
        kept.high = min(kept.high, store.high)
        kept.fewest = max(kept.fewest, store.fewest)
        kept.most = min(kept.most, store.most)
        least = min(0.0, store.value + state.store_price)
        kept.may_close = store.may_close and least + state.gap >= 0
        before += _pieces_in(workspace, store, store) - (0 if store.may_close else 1)
        after += _pieces_in(workspace, store, kept) - (0 if kept.may_close else 1)
        for k in range(store.first_line, store.end_line):
            low = min(workspace.kept[LOW, k], workspace.kept[HIGH, k])
            workspace.kept[LOW, k] = 0.0 if kept.may_close else low
            before += np.log2(1 + workspace.lines[k].high - workspace.lines[k].low)
            after += np.log2(1 + workspace.kept[HIGH, k] - workspace.kept[LOW, k])
    if after >= most_share * before:
        return False
    for index in range(state.stores):
        store = workspace.stores[index]
        kept = workspace.kept_stores[index]
        store.low = kept.low
        store.high = kept.high
        store.fewest = kept.fewest
        store.most = kept.most
        store.may_close = kept.may_close
    for k in range(state.lines):
        workspace.lines[k].low = workspace.kept[LOW, k]
        workspace.lines[k].high = workspace.kept[HIGH, k]
    return True


@kernel
def take_side(workspace: Workspace, index: int, what: int, cut: float, is_above: bool) -> None:
    workspace = by_pointer(workspace)
    store = workspace.stores[index]
    low, high = range_of(workspace, store, what)
    if is_above:
        store.may_close = False
        limit(workspace, store, what, max(low, above(workspace, what, cut)), high)
    else:
        limit(workspace, store, what, low, min(high, below(workspace, what, cut)))
