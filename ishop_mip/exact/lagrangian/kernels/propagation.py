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
        if not (_meet_demand(work) and _order_twins(work) and _index_stores(work)):
            return False
        if round_ and work.state[0].lines == lines:
            break
    # Rounding to lots can force more units, which the stores' sums must hold.
    return _count_needs(work) and (not work.has_lots or _index_stores(work))


@helper
def _count_needs(work: Workspace) -> bool:
    for product in range(len(work.need)):
        work.need[product], work.supply[product] = work.quantity[product], 0
    if work.has_lots and not _keep_to_lots(work):
        return False
    for k in range(work.state[0].lines):
        work.need[work.lines[k].product] -= work.lines[k].forced
    for product in range(len(work.need)):
        work.allowed[product] = work.need[product] + work.spares[product]
        work.need[product] = max(0, work.need[product])
    for k in range(work.state[0].lines):
        line = work.lines[k]
        line.room = max(0, min(line.room, work.allowed[line.product]))
        if work.has_lots:
            line.room = line.room // line.step * line.step
            fewest = line.step if line.forced else line.least
            line.room *= line.room >= fewest
            line.share = min(1.0, max(1, work.need[line.product]) / fewest)
        work.supply[line.product] += line.room
    for product in range(len(work.need)):
        if work.allowed[product] < 0 or work.need[product] > work.supply[product]:
            return False
    return True


@helper
def _keep_to_lots(work: Workspace) -> bool:
    """Round forced units up to a lot that is sold. It rules out the offer's other prices."""
    lines, count = work.lines, work.state[0].lines
    for k in range(count):
        line = lines[k]
        if line.forced:
            added = max(line.least, -(-line.forced // line.step) * line.step) - line.forced
            line.forced, line.room = line.forced + added, line.room - added
            if line.room < 0:
                return False
            for direction in (-1, 1):
                other = k + direction
                while 0 <= other < count and lines[other].product == line.product:
                    if lines[other].origin == line.origin:
                        if lines[other].forced:
                            return False
                        lines[other].room = 0
                    other += direction
    return True


@helper
def _order_twins(work: Workspace) -> bool:
    """Of two identical stores, the later one is not in a later piece."""
    twins, state = work.twins, work.state[0]
    if not len(twins):
        return True
    for index in range(len(twins)):
        twins[index].lowest, twins[index].highest = -1, 0
    for k in range(state.options):
        twin = twins[work.pieces[work.options[k]].store]
        twin.highest = work.options[k] - twin.first_option
        twin.lowest = twin.highest if twin.lowest < 0 else twin.lowest
    for index in range(len(twins)):
        if twins[index].earlier >= 0:
            twins[index].highest = min(twins[index].highest, twins[twins[index].earlier].highest)
    for index in range(len(twins) - 1, -1, -1):
        twin = twins[index]
        if twin.lowest > twin.highest:
            return False
        if twin.earlier >= 0:
            twins[twin.earlier].lowest = max(twins[twin.earlier].lowest, twin.lowest)
    kept, count, has_any = 0, state.options, False
    for k in range(count):
        option = work.options[k]
        index = work.pieces[option].store
        is_last = k + 1 == count or work.pieces[work.options[k + 1]].store != index
        if twins[index].lowest <= option - twins[index].first_option <= twins[index].highest:
            work.options[kept], kept, has_any = option, kept + 1, True
        if is_last and not has_any:
            return False
        has_any &= not is_last
    state.options = kept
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
        store.goods = store.items = store.carriage = store.padding = 0
        has_carriage = False
        store.has_copies = store.may_close = False
        store.least_rate = store.least_fixed = np.inf
        most_goods = most_items = 0
        while next_line < line_count and work.lines[next_line].store == index:
            line = work.lines[next_line]
            next_line += 1
            if line.forced + line.room:
                store.goods = min(store.goods + line.price * line.forced, 2**60)
                store.items += line.forced
                store.carriage += line.carriage * line.forced
                has_carriage |= line.carriage > 0
                if work.spares[line.product]:
                    store.padding = min(store.padding + line.price * line.room, 2**60)
                    store.has_copies = True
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
        store.padding *= not has_carriage
        store.end_line, store.end_option = state.lines, state.options
        if store.first_option == store.end_option:
            return False
        store.worth_rate = store.least_rate
        if store.least_rate == np.inf:
            state.lines, state.options = store.first_line, store.first_option
        else:
            state.stores += 1
            state.spare_stores -= not store.may_close
    return state.spare_stores >= 0
