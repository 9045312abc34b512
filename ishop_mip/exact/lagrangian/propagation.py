"""Draw the plain consequences of a subproblem's limits, and index it by store."""

import numpy as np

from heuristics.jit import helper, kernel
from heuristics.reference import by_reference
from ishop_mip.exact.lagrangian.workspace import Workspace

_ROUNDS = 8


@kernel
def propagate(work: Workspace) -> bool:
    """Tighten and compact the subproblem in place. False if it holds no plan."""
    work = by_reference(work)
    for round_ in range(_ROUNDS):
        lines = work.state[0].lines
        if not _meet_demand(work) or not _index_shops(work):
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
def _index_shops(work: Workspace) -> bool:
    """Keep the options that some order can reach, and the lines of stores that can open."""
    state = work.state[0]
    line_count, option_count, next_line, next_option = state.lines, state.options, 0, 0
    state.lines = state.options = state.shops = 0
    state.spare_stores = work.max_stores
    while next_option < option_count:
        store, shop = work.pieces[work.options[next_option]].store, work.shops[state.shops]
        shop.first_line, shop.first_option = state.lines, state.options
        shop.goods = shop.items = 0
        shop.has_copies = shop.may_close = False
        shop.least_rate = shop.least_fixed = np.inf
        most_goods = most_items = 0
        while next_line < line_count and work.lines[next_line].store == store:
            line = work.lines[next_line]
            next_line += 1
            if line.forced + line.room:
                shop.goods = min(shop.goods + line.price * line.forced, 2**60)
                shop.items += line.forced
                most_goods = min(most_goods + line.price * (line.forced + line.room), 2**60)
                most_items += line.forced + line.room
                if state.lines > shop.first_line:
                    shop.has_copies |= work.lines[state.lines - 1].product == line.product
                work.lines[state.lines] = line
                state.lines += 1
        while next_option < option_count and work.pieces[work.options[next_option]].store == store:
            piece = work.pieces[work.options[next_option]]
            holds_goods = shop.goods <= piece.high and piece.low <= most_goods
            if holds_goods and shop.items <= piece.most and piece.fewest <= most_items:
                work.options[state.options] = work.options[next_option]
                state.options += 1
                shop.may_close |= piece.most == 0
                if piece.most:
                    shop.least_rate = min(shop.least_rate, piece.rate)
                    shop.least_fixed = min(shop.least_fixed, piece.fixed)
            next_option += 1
        shop.end_line, shop.end_option = state.lines, state.options
        if shop.first_option == shop.end_option:
            return False
        if shop.least_rate == np.inf:
            state.lines, state.options = shop.first_line, shop.first_option
        else:
            state.shops += 1
            state.spare_stores -= not shop.may_close
    return state.spare_stores >= 0
