"""Draw the plain consequences of a subproblem's limits, and index it by store."""

import numpy as np

from heuristics.core.jit import helper, kernel
from heuristics.core.pointer import by_pointer
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_ROUNDS = 8


@kernel
def propagate(work: Workspace) -> bool:
    """Tighten and compact the subproblem in place. False if it holds no plan."""
    work = by_pointer(work)
    for round_ in range(_ROUNDS):
        lines = work.state[0].lines
        if not _meet_demand(work) or not _index_stores(work):
            return False
        if round_ and work.state[0].lines == lines:
            break
    return _count_needs(work)


@helper
def _count_needs(work: Workspace) -> bool:
    for product in range(len(work.need)):
        work.need[product], work.supply[product] = work.quantity[product], 0
    for k in range(work.state[0].lines):
        work.need[work.lines[k].product] -= work.lines[k].forced
    for k in range(work.state[0].lines):
        line = work.lines[k]
        line.room = max(0, min(line.room, work.need[line.product]))
        work.supply[line.product] += line.room
    for product in range(len(work.need)):  # noqa: SIM110 (Numba has no `all`)
        if not 0 <= work.need[product] <= work.supply[product]:
            return False
    return True


@helper
def _meet_demand(work: Workspace) -> bool:
    """Force the units that the other lines of a product cannot supply."""
    if not _count_needs(work):
        return False
    for k in range(work.state[0].lines):
        line = work.lines[k]
        units = max(0, work.need[line.product] - (work.supply[line.product] - line.room))
        line.forced += units
        line.room -= units
    return True


@helper
def _index_stores(work: Workspace) -> bool:
    """Keep the options that some order can reach, and the lines of stores that can open."""
    state = work.state[0]
    line_count, option_count, next_line, next_option = state.lines, state.options, 0, 0
    state.lines = state.options = state.stores = 0
    state.spare_stores = work.max_stores
    while next_option < option_count:
        index, store = work.pieces[work.options[next_option]].store, work.stores[state.stores]
        store.first_line, store.first_option = state.lines, state.options
        store.goods = store.items = 0
        store.has_copies = store.may_close = False
        store.least_rate = store.least_fixed = np.inf
        most_goods = most_items = 0
        while next_line < line_count and work.lines[next_line].store == index:
            line = work.lines[next_line]
            next_line += 1
            if line.forced + line.room:
                store.goods = min(store.goods + line.price * line.forced, 2**60)
                store.items += line.forced
                most_goods = min(most_goods + line.price * (line.forced + line.room), 2**60)
                most_items += line.forced + line.room
                if state.lines > store.first_line:
                    store.has_copies |= work.lines[state.lines - 1].product == line.product
                work.lines[state.lines] = line
                state.lines += 1
        while next_option < option_count and work.pieces[work.options[next_option]].store == index:
            piece = work.pieces[work.options[next_option]]
            holds_goods = store.goods <= piece.high and piece.low <= most_goods
            if holds_goods and store.items <= piece.most and piece.fewest <= most_items:
                work.options[state.options] = work.options[next_option]
                state.options += 1
                store.may_close |= piece.most == 0
                if piece.most:
                    store.least_rate = min(store.least_rate, piece.rate)
                    store.least_fixed = min(store.least_fixed, piece.fixed)
            next_option += 1
        store.end_line, store.end_option = state.lines, state.options
        if store.first_option == store.end_option:
            return False
        if store.least_rate == np.inf:
            state.lines, state.options = store.first_line, store.first_option
        else:
            state.stores += 1
            state.spare_stores -= not store.may_close
    return state.spare_stores >= 0
