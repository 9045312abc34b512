"""What the relaxation may buy in place of a subproblem's lines.

A *segment* covers up to so many wanted units, each at one price, and any number of them may be
taken. Most lines are just one segment. All that makes a line more than that is dealt with here, so
that the relaxation itself knows nothing of it:

- A lot that overshoots the need is a segment whose wanted units each pay for more than one.
- A lot fee is spread over the most units that the lot can cover.
- Units beyond the need are a segment of their own, whose multiplier is zero.
- Of a store's several lines of one product, only the cheapest units up to the need are kept.
- A product with a multiplier for each size of lot has segments of its own kind: see lot_sizes.py.

For every order, some choice of segments covers the same units with no more goods, carriage or
items. What the order holds beyond that choice is within the store's *padding*, which the
relaxation may add at the full rate in order to reach a threshold.

A variant's tolls may be below zero, so fewer units would not do there. A line with a term in some
row has segments that make up each of its lots exactly.
"""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.float_error import EPSILON
from ishop_mip.exact.lagrangian.kernels.lot_sizes import add_group, is_sized
from ishop_mip.exact.lagrangian.kernels.propagation import smallest_lot
from ishop_mip.exact.lagrangian.kernels.side_rows import has_terms, have_same_terms, is_variant
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace


@helper
def build_segments(workspace: Workspace) -> None:
    """Cut each store's lines into segments with one cost for each unit, after `propagate`."""
    state = workspace.state[0]
    lines = workspace.lines
    state.segments = state.bundles = state.free_lines = 0
    for index in range(state.stores):
        store = workspace.stores[index]
        store.first_segment = state.segments
        first = store.first_line
        store.padding = store.item_padding = store.blur = 0.0
        store.item_price = np.inf
        store.has_groups = False
        bundles = state.bundles
        while first < store.end_line:
            line = lines[first]
            end = first + 1
            while end < store.end_line and lines[end].product == line.product:
                end += 1
            is_simple = end == first + 1 and not (line.in_lots or line.fee)
            if is_sized(workspace, line.product):
                add_group(workspace, store, first, end)
            elif is_simple and 0 < line.room <= workspace.need[line.product]:
                link = workspace.links[first]
                link.first = state.segments
                link.end = state.segments + 1
                link.own = state.segments
                link.fills_need = line.room == workspace.need[line.product]
                _add(workspace, first, line.product, line.room, 1.0, 0.0)
                state.free_lines += 1
            else:
                _add_product(workspace, store, first, end)
            if line.product >= len(workspace.quantity) and line.room:
                workspace.live_bundles[state.bundles] = line.product
                state.bundles += 1
            first = end
        store.end_segment = state.segments
        store.has_bundles = state.bundles > bundles and store.end_line > store.first_line + 1
        store.blur *= 4 * EPSILON * (store.end_segment - store.first_segment + 8)
    if is_variant(workspace):
        for k in range(state.segments):
            workspace.segments[k].slot = len(workspace.need) + k


@inline
def _add(workspace: Workspace, k: int, product: int, room: int, units: float, fee: float) -> None:
    """Add a segment of line k, in which a wanted unit takes `units` of the line and this fee."""
    line = workspace.lines[k]
    segment = workspace.segments[workspace.state[0].segments]
    segment.line = k
    segment.product = product
    segment.slot = product
    segment.sizes = 0
    segment.room = room
    segment.price = line.price * units + fee
    segment.carriage = line.carriage * units
    segment.items = line.items * units
    workspace.state[0].segments += 1


@inline
def _lots_around(line: Record, need: int) -> tuple[int, int, int]:
    """The units that a line can cover, its largest lot within those, and its smallest that has
    them all."""
    covered = min(line.room, need)
    within = covered // line.step * line.step if covered >= smallest_lot(line) else 0
    beyond = max(smallest_lot(line), -(-covered // line.step) * line.step) if covered > 0 else 0
    return covered, within, beyond


@helper
def _add_product(workspace: Workspace, store: Record, first: int, end: int) -> None:
    """Add the segments of lines `first` to `end`, which are all that a store has of a product."""
    state = workspace.state[0]
    product = workspace.lines[first].product
    need = workspace.need[product]
    start = state.segments
    free = 0
    stock = 0
    supply = 0
    has_tolls = False
    for k in range(first, end):
        line = workspace.lines[k]
        covered, within, beyond = _lots_around(line, need)
        if line.room > 0:
            free += 1
        stock += line.room
        has_tolls |= has_terms(workspace, line)
        supply += covered
        workspace.links[k].own = state.segments if covered else NONE
        fee = line.fee / covered if covered and not line.forced else 0.0
        if within:
            _add(workspace, k, product, within, 1.0, fee)
        if within < covered:
            _add(
                workspace, k, product, covered - within, (beyond - within) / (covered - within), fee
            )
        if fee or within < covered:
            store.blur = max(store.blur, 1.0)
    # With spares, a unit that another line pushes out may still be bought for its toll.
    keeps_all = has_tolls and workspace.allowed[product] > need
    has_dropped = supply > need and not keeps_all and _drop_dominated(workspace, store, start, need)
    for k in range(first, end):
        link = workspace.links[k]
        link.first = start
        link.end = state.segments
        link.fills_need = supply >= need and not keeps_all
        link.own = NONE if has_dropped else link.own
    state.free_lines += free
    surplus = min(workspace.allowed[product], stock) - need
    for k in range(first, end):
        if workspace.lines[k].room:
            _add_spares(workspace, store, k, max(0, surplus), free == 1, keeps_all)


@inline
def _add_spares(
    workspace: Workspace, store: Record, k: int, surplus: int, is_alone: bool, is_exact: bool
) -> None:
    """Add all that a lot of line k can hold beyond its segments so far."""
    line = workspace.lines[k]
    covered, within, beyond = _lots_around(line, workspace.need[line.product])
    spares = line.room - beyond if is_alone or is_exact else min(line.room, surplus)
    has_a_segment_left = (is_alone or within == covered) and not 0 < within < covered
    if spares and (is_exact or has_a_segment_left):
        _add(workspace, k, len(workspace.need) - 1, spares, 1.0, 0.0)
    elif spares:
        store.padding += line.price * spares
        store.item_padding += spares
        store.item_price = min(store.item_price, line.price)
    if line.fee and not line.forced:
        is_one_lot = is_alone and covered and smallest_lot(line) >= covered
        store.padding += 0 if is_one_lot else line.fee


@inline
def _dominates(
    workspace: Workspace, store: Record, one: Record, other: Record, is_earlier: bool
) -> bool:
    if one.price > other.price or one.carriage > other.carriage:
        return False
    if store.has_item_limits and one.items != other.items:
        return False
    lines = workspace.lines
    if is_variant(workspace) and not have_same_terms(workspace, lines[one.line], lines[other.line]):
        return False
    return is_earlier or one.price < other.price or one.carriage < other.carriage


@helper
def _drop_dominated(workspace: Workspace, store: Record, start: int, need: int) -> bool:
    """Drop the segments from `start` that an order has no use for, and say whether there were any.

    An order holds at most `need` units of them, and might as well hold the cheapest.
    """
    segments = workspace.segments
    state = workspace.state[0]
    rooms = workspace.trial
    dropped = 0.0
    lowest = np.inf
    highest = 0.0
    for k in range(start, state.segments):
        left = float(need)
        for other in range(start, state.segments):
            if other != k and _dominates(workspace, store, segments[other], segments[k], other < k):
                left -= segments[other].room
                if left <= 0:
                    break
        rooms[k] = max(0.0, min(segments[k].room, left))
        dropped += segments[k].room - rooms[k]
        lowest = min(lowest, segments[k].price)
        highest = max(highest, segments[k].price)
    kept = start
    for k in range(start, state.segments):
        if rooms[k]:
            segments[kept] = segments[k]
            segments[kept].room = rooms[k]
            kept += 1
    state.segments = kept
    store.padding += min(dropped, need) * (highest - lowest)
    return dropped > 0
