"""The region in the workspace: what follows from its ranges, and how it shrinks."""

import numpy as np

from heuristics.core.market import Record
from heuristics.jit.decorators import embedded, helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.certificates.certifier.lots import items_in, lot_at_most
from ishop_mip.certificates.certifier.orders import above, below, limit, range_of
from ishop_mip.certificates.certifier.probes import is_within
from ishop_mip.certificates.certifier.workspace import NONE, Workspace


@kernel
def tighten(work: Workspace) -> bool:
    """Drop what can sell nothing more, as the checker does before each bound. False if the region
    plainly holds no plan."""
    work = by_pointer(work)
    state = work.state[0]
    lines = 0
    stores = 0
    if not _find_demand(work):
        return False
    for index in range(state.stores):
        work.stores[stores] = work.stores[index]
        store = work.stores[stores]
        first = lines
        goods = 0.0
        items = 0.0
        for k in range(store.first_line, store.end_line):
            work.lines[lines] = work.lines[k]
            line = work.lines[lines]
            line.high = _largest_lot(work, line)
            line.base = line.low
            if line.high:
                fee = 0.0 if line.terms == NONE else work.terms[line.terms].fee
                goods += line.high * line.price + fee
                items = items + line.high * items_in(work, line)
                lines = lines + 1
        store.first_line = first
        store.end_line = lines
        store.high = min(store.high, goods if goods < 2.0**52 else goods * (1 + 1e-9))
        store.most = min(store.most, items)
        if _pieces_in(work, store, store):
            _describe_lines(work, store)
            stores += 1
        elif store.may_close:
            lines = first
        else:
            return False
    state.lines = lines
    state.stores = stores
    return True


@embedded
def _find_demand(work: Workspace) -> bool:
    for product in range(len(work.need)):
        work.room[product] = work.allowed[product]
    for k in range(work.state[0].lines):
        line = work.lines[k]
        if line.low and line.product != NONE:
            work.room[line.product] -= line.low
        elif line.low:
            for position in range(work.terms[line.terms].first, work.terms[line.terms].end):
                work.room[work.contents[position].product] -= (
                    line.low * work.contents[position].units
                )
    fits = True
    for product in range(len(work.need)):
        spares = work.allowed[product] - work.wanted[product]
        work.need[product] = max(0.0, work.room[product] - spares)
        fits &= work.room[product] >= 0
    return fits


@inline
def _largest_lot(work: Workspace, line: Record) -> float:
    if line.terms == NONE:
        return min(line.high, line.low + work.room[line.product])
    high = line.high
    for position in range(work.terms[line.terms].first, work.terms[line.terms].end):
        content = work.contents[position]
        high = min(high, line.low + np.floor(work.room[content.product] / content.units))
    return lot_at_most(work, line, high)


@helper
def _pieces_in(work: Workspace, store: Record, orders: Record) -> int:
    count = 0
    for k in range(store.first_piece, store.end_piece):
        count += is_within(orders, work.pieces[k])
    return count


@inline
def _describe_lines(work: Workspace, store: Record) -> None:
    store.is_plain = True
    for k in range(store.end_line - 1, store.first_line - 1, -1):
        line = work.lines[k]
        has_rival = k + 1 < store.end_line and NONE != line.product == work.lines[k + 1].product
        line.rivals = work.lines[k + 1].rivals + 1 if has_rival else 0
        if has_rival or line.terms != NONE or line.carriage:
            store.is_plain = False
        else:
            store.is_plain &= line.high - line.low <= work.need[line.product]


@kernel
def forget_kept(work: Workspace) -> None:
    work = by_pointer(work)
    for k in range(work.state[0].lines):
        work.kept[0, k] = np.inf
        work.kept[1, k] = 0.0
    for index in range(work.state[0].stores):
        kept = work.kept_stores[index]
        kept.low = np.inf
        kept.high = -1.0
        kept.fewest = np.inf
        kept.most = 0.0


@kernel
def keep(work: Workspace, most_share: float) -> bool:
    """Shrink the region to the kept ranges, if that leaves at most a share of its choices."""
    work = by_pointer(work)
    state = work.state[0]
    before = 0.0
    after = 0.0
    for index in range(state.stores):
        store = work.stores[index]
        kept = work.kept_stores[index]
        kept.low = max(kept.low, store.low)
        kept.high = min(kept.high, store.high)
        kept.fewest = max(kept.fewest, store.fewest)
        kept.most = min(kept.most, store.most)
        least = min(0.0, store.value + state.store_price)
        kept.may_close = store.may_close and least + state.gap >= 0
        before += _pieces_in(work, store, store) + store.may_close - 1
        after += _pieces_in(work, store, kept) + kept.may_close - 1
        for k in range(store.first_line, store.end_line):
            work.kept[0, k] = 0.0 if kept.may_close else min(work.kept[0, k], work.kept[1, k])
            before += np.log2(1 + work.lines[k].high - work.lines[k].low)
            after += np.log2(1 + work.kept[1, k] - work.kept[0, k])
    if after >= most_share * before:
        return False
    for index in range(state.stores):
        store = work.stores[index]
        kept = work.kept_stores[index]
        store.low = kept.low
        store.high = kept.high
        store.fewest = kept.fewest
        store.most = kept.most
        store.may_close = kept.may_close
    for k in range(state.lines):
        work.lines[k].low = work.kept[0, k]
        work.lines[k].high = work.kept[1, k]
    return True


@kernel
def take_side(work: Workspace, index: int, what: int, cut: float, is_above: bool) -> None:
    work = by_pointer(work)
    store = work.stores[index]
    low, high = range_of(work, store, what)
    if is_above:
        store.may_close = False
        limit(work, store, what, max(low, above(work, what, cut)), high)
    else:
        limit(work, store, what, low, min(high, below(work, what, cut)))
