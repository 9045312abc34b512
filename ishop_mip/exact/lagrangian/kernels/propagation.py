"""Draw the plain consequences of a subproblem's limits, and index it by store."""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.row_limits import find_row_slacks, narrow_to_rows
from ishop_mip.exact.lagrangian.kernels.side_rows import is_variant
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING

_HUGE = 2**60


@helper
def propagate(workspace: Workspace) -> bool:
    """Tighten and compact the subproblem in place. False if it holds no plan."""
    state = workspace.state[0]
    for round_ in range(TUNING.propagation_rounds):
        lines = state.lines
        if not _count_needs(workspace):
            return False
        _meet_demand(workspace)
        if not (_order_twins(workspace) and _index_stores(workspace)):
            return False
        has_narrowed = _fit_orders(workspace)
        if is_variant(workspace) and round_ + 1 < TUNING.propagation_rounds:
            if not find_row_slacks(workspace):
                return False
            has_narrowed |= narrow_to_rows(workspace)
        if round_ and state.lines == lines and not has_narrowed:
            break
    # Rounding to lots can force more units, which the stores' sums must hold.
    return _count_needs(workspace) and (not state.lot_lines or _index_stores(workspace))


@inline
def contents_range(workspace: Workspace, bundle: int) -> tuple[int, int]:
    """The positions of a bundle's contents. `bundle` is its position by demand."""
    entry = workspace.bundles[bundle - len(workspace.quantity)]
    return entry.first, entry.end


@inline
def covered_units(workspace: Workspace, position: int) -> int:
    """The wanted units among one of a bundle's contents."""
    return min(
        workspace.contents[position].units, workspace.need[workspace.contents[position].product]
    )


@inline
def first_open_option(store: Record) -> int:
    """A store's first option that has an order. One that may stay closed has that first."""
    return store.first_option + 1 if store.may_close else store.first_option


@inline
def smallest_lot(line: Record) -> int:
    """The fewest further units that a line can sell."""
    return line.step if line.forced else line.least


@helper
def _count_needs(workspace: Workspace) -> bool:
    state = workspace.state[0]
    products = len(workspace.quantity)
    for product in range(products):
        workspace.need[product] = workspace.quantity[product]
        workspace.supply[product] = 0
    state.lot_lines = 0
    for k in range(state.lines):
        line = workspace.lines[k]
        if line.in_lots or line.fee > 0:
            state.lot_lines += 1
        if line.forced and line.in_lots and not _keep_to_lot(workspace, k):
            return False
        if line.forced and line.product < products:
            workspace.need[line.product] -= line.forced
        elif line.forced:
            for position in range(*contents_range(workspace, line.product)):
                content = workspace.contents[position]
                workspace.need[content.product] -= content.units * line.forced
    for product in range(products):
        workspace.allowed[product] = workspace.need[product] + workspace.spares[product]
        workspace.need[product] = max(0, workspace.need[product])
        if workspace.allowed[product] < 0:
            return False
    for k in range(state.lines):
        line = workspace.lines[k]
        if line.product >= products:
            _fit_bundle(workspace, line)
            continue
        line.room = max(0, min(line.room, workspace.allowed[line.product]))
        if line.in_lots:
            line.room = line.room // line.step * line.step if line.room >= smallest_lot(line) else 0
        workspace.supply[line.product] += line.room
    for product in range(products):  # noqa: SIM110 (Numba has no `all`)
        if workspace.need[product] > workspace.supply[product]:
            return False
    return True


@helper
def _fit_bundle(workspace: Workspace, line: Record) -> None:
    """Set a bundle's need to the count that covers its contents, and its room to what fits."""
    first, end = contents_range(workspace, line.product)
    if end == first + 1:  # a bundle of one product is a lot of it
        workspace.state[0].lot_lines += 1
    covering = 0
    for position in range(first, end):
        content = workspace.contents[position]
        line.room = max(0, min(line.room, workspace.allowed[content.product] // content.units))
        covering = max(covering, -(-workspace.need[content.product] // content.units))
    workspace.need[line.product] = min(covering, line.room)
    workspace.allowed[line.product] = line.room
    for position in range(first, end):
        workspace.supply[workspace.contents[position].product] += (
            workspace.contents[position].units * line.room
        )


@helper
def _keep_to_lot(workspace: Workspace, k: int) -> bool:
    """Round a line's forced units up to a lot that is sold. It rules out its other prices."""
    lines = workspace.lines
    line = workspace.lines[k]
    added = max(line.least, -(-line.forced // line.step) * line.step) - line.forced
    if added > line.room:
        return False
    line.forced += added
    line.room -= added
    for direction in (-1, 1):
        other = k + direction
        while 0 <= other < workspace.state[0].lines and lines[other].product == line.product:
            if lines[other].origin == line.origin:
                if lines[other].forced:
                    return False
                lines[other].room = 0
            other += direction
    return True


@helper
def _order_twins(workspace: Workspace) -> bool:
    """Keep the later of two identical stores out of later pieces. False if no plan is left."""
    twins = workspace.twins
    state = workspace.state[0]
    if not len(twins):
        return True
    for index in range(len(twins)):
        twins[index].lowest = -1
        twins[index].highest = 0
    for k in range(state.options):
        twin = twins[workspace.pieces[workspace.options[k]].store]
        twin.highest = workspace.options[k] - twin.first_option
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
    kept = 0
    count = state.options
    has_any = False
    for k in range(count):
        option = workspace.options[k]
        index = workspace.pieces[option].store
        is_last = k + 1 == count or workspace.pieces[workspace.options[k + 1]].store != index
        if twins[index].lowest <= option - twins[index].first_option <= twins[index].highest:
            workspace.options[kept] = option
            kept += 1
            has_any = True
        if is_last and not has_any:
            return False
        has_any &= not is_last
    state.options = kept
    return True


@helper
def _meet_demand(workspace: Workspace) -> None:
    """Force the units that the other lines of a product cannot supply."""
    for k in range(workspace.state[0].lines):
        line = workspace.lines[k]
        units = 0
        if line.product < len(workspace.quantity):
            units = line.room - (workspace.supply[line.product] - workspace.need[line.product])
        else:
            for position in range(*contents_range(workspace, line.product)):
                content = workspace.contents[position]
                surplus = workspace.supply[content.product] - workspace.need[content.product]
                units = max(units, line.room - surplus // content.units)
        if units > 0:
            line.forced += units
            line.room -= units


@helper
def _index_stores(workspace: Workspace) -> bool:
    """Keep the options that some order can reach, and the lines of stores that can open."""
    state = workspace.state[0]
    line_count = state.lines
    option_count = state.options
    next_line = 0
    next_option = 0
    state.lines = state.options = state.stores = 0
    state.spare_stores = workspace.max_stores
    while next_option < option_count:
        index = workspace.pieces[workspace.options[next_option]].store
        store = workspace.stores[state.stores]
        store.first_line = state.lines
        store.first_option = state.options
        store.goods = store.items = store.carriage = 0
        most_goods = most_items = 0
        while next_line < line_count and workspace.lines[next_line].store == index:
            line = workspace.lines[next_line]
            next_line += 1
            if line.forced:
                store.goods = min(store.goods + line.price * line.forced + line.fee, _HUGE)
                store.items += line.items * line.forced
                store.carriage += line.carriage * line.forced
            units = line.forced + line.room
            if units:
                most_goods = min(most_goods + line.price * units + line.fee, _HUGE)
                most_items = min(most_items + line.items * units, _HUGE)
                if state.lines + 1 < next_line:  # or it is in its place
                    workspace.lines[state.lines] = line
                state.lines += 1
        store.may_close = False
        store.has_item_limits = False
        store.is_capped = True
        store.least_rate = store.least_fixed = np.inf
        while (
            next_option < option_count
            and workspace.pieces[workspace.options[next_option]].store == index
        ):
            _keep_if_reachable(
                workspace, store, workspace.options[next_option], most_goods, most_items
            )
            next_option += 1
        store.end_line = state.lines
        store.end_option = state.options
        if store.first_option == store.end_option:
            return False
        store.marginal_rate = store.least_rate
        if store.least_rate == np.inf:
            state.lines = store.first_line
            state.options = store.first_option
        else:
            state.stores += 1
            if not store.may_close:
                state.spare_stores -= 1
    return state.spare_stores >= 0


@helper
def _fit_orders(workspace: Workspace) -> bool:
    """Cut each line's room to its store's largest order. Returns whether any had more."""
    has_narrowed = False
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        goods = 0
        items = 0
        for option in range(store.first_option, store.end_option):
            goods = max(goods, workspace.pieces[workspace.options[option]].high - store.goods)
            items = max(items, workspace.pieces[workspace.options[option]].most - store.items)
        if store.is_capped:
            for k in range(store.first_line, store.end_line):
                line = workspace.lines[k]
                left = max(0, goods - (0 if line.forced else line.fee))
                room = min(items // line.items, left // line.price if line.price else line.room)
                if room < line.room:
                    line.room = room
                    has_narrowed = True
    return has_narrowed


@inline
def _keep_if_reachable(
    workspace: Workspace, store: Record, option: int, most_goods: int, most_items: int
) -> None:
    piece = workspace.pieces[option]
    state = workspace.state[0]
    holds_goods = store.goods <= piece.high and piece.low <= most_goods
    if holds_goods and store.items <= piece.most and piece.fewest <= most_items:
        workspace.options[state.options] = option
        state.options += 1
        store.may_close |= piece.most == 0
        if piece.most:
            store.least_rate = min(store.least_rate, piece.rate)
            store.least_fixed = min(store.least_fixed, piece.fixed)
            store.is_capped &= piece.high < most_goods or piece.most < most_items
            store.has_item_limits |= piece.fewest > max(1, store.items) or piece.most < most_items
